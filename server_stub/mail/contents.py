"""The ciphertexts of messages, as rows and as records."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from aionda_tui.base import limits
from aionda_tui.base.database import Database, Row, marks
from aionda_tui.protocol.mail.commands import CONTENT_FIELDS, Fetched, SealedAttachment, SealedMail
from aionda_tui.protocol.mail.folder_shares import SharedKey

_ATTACHMENT_FIELDS = SealedAttachment.__struct_fields__
_ORIGINAL = ("wrapped_ephemeral_key", "encrypted_original")
_PREVIEW = ("wrapped_ephemeral_key", "encrypted_headers", "encrypted_body_text")
_KEY_AND_HEADERS = _PREVIEW[:-1]
_READ_AT_ONCE = 50
_SMALL_BYTES = 64 * limits.KIB


class Stored(NamedTuple):
    uuid: str
    id: int
    folder: str
    holder: int
    """The row that has its content: its own, or in a shared folder the owner's."""
    shared: int
    """Its row in `shared_mail`, or 0."""
    shared_key: SharedKey | None


def add(db: Database, emails: Sequence[tuple[int, SealedMail]]) -> None:
    """Each with the row that is to hold it."""
    db.run_many(
        f"INSERT INTO mail_content (mail, {', '.join(CONTENT_FIELDS)}) VALUES (?, {marks(CONTENT_FIELDS)})",
        [(holder, *[getattr(email, name) for name in CONTENT_FIELDS]) for holder, email in emails],
    )
    db.run_many(
        f"INSERT INTO attachments VALUES (?, {marks(_ATTACHMENT_FIELDS)})",
        [
            (holder, *[getattr(attachment, name) for name in _ATTACHMENT_FIELDS])
            for holder, email in emails
            for attachment in email.attachments
        ],
    )


def copy(db: Database, row: Stored, holder: int, wrapped_key: bytes) -> None:
    names = ", ".join(CONTENT_FIELDS[1:])
    db.run(
        f"INSERT INTO mail_content (mail, wrapped_ephemeral_key, sealed_as, {names}) SELECT ?,"
        f" ?, iif(sealed_as = '', ?, sealed_as), {names} FROM mail_content WHERE mail = ?",
        *(holder, wrapped_key, row.uuid, row.holder),
    )
    db.run(
        f"INSERT INTO attachments SELECT ?, {', '.join(_ATTACHMENT_FIELDS)} FROM attachments"
        " WHERE mail = ? ORDER BY rowid",
        *(holder, row.holder),
    )


def remove(db: Database, holder: int) -> None:
    db.run("DELETE FROM attachments WHERE mail = ?", holder)
    db.run("DELETE FROM mail_content WHERE mail = ?", holder)


def original(db: Database, row: Stored) -> SealedMail:
    return _read(db, row, _ORIGINAL)


def fields(db: Database, row: Stored) -> SealedMail:
    """All but the original."""
    email, names = _read(db, row, CONTENT_FIELDS[:-1]), _ATTACHMENT_FIELDS[1:]
    rows = db.rows(
        f"SELECT uuid, {_as_blobs(names)} FROM attachments WHERE mail = ? ORDER BY rowid",
        row.holder,
    )
    email.attachments = [SealedAttachment(uuid=one[0], **_blobs(names, one[1:])) for one in rows]
    return email


def page(
    db: Database, uuids: Sequence[str], stored: Mapping[str, Stored], *, keys_only: bool
) -> Fetched:
    emails: list[SealedMail] = []
    size, small = 0, dict[int, Row]()
    for handled, uuid in enumerate(uuids):
        if handled % _READ_AT_ONCE == 0 and not keys_only:
            some = (stored.get(one) for one in uuids[handled : handled + _READ_AT_ONCE])
            small = _small_originals(db, [one.holder for one in some if one])
        if (row := stored.get(uuid)) is None:
            continue
        if row.holder in small:
            email = _record(row, _ORIGINAL, small[row.holder])
        else:
            email = _read(db, row, _KEY_AND_HEADERS if keys_only else _what_fits(db, row))
        size += email.size()
        if emails and size > limits.PAGE_BYTES:
            return Fetched(emails=emails, handled=handled)
        emails.append(email)
    return Fetched(emails=emails, handled=len(uuids))


def _small_originals(db: Database, holders: list[int]) -> dict[int, Row]:
    rows = db.rows_for(
        f"SELECT mail, {_as_blobs(_ORIGINAL)}, sealed_as FROM mail_content"
        " WHERE length(encrypted_original) <= ? AND mail IN",
        holders,
        min(_SMALL_BYTES, limits.INLINE_ORIGINAL_BYTES),
    )
    return {row[0]: row[1:] for row in rows}


def _what_fits(db: Database, row: Stored) -> Sequence[str]:
    original_bytes, text_bytes = db.row(
        "SELECT length(encrypted_original), length(encrypted_body_text) FROM mail_content"
        " WHERE mail = ?",
        row.holder,
    ) or (0, 0)
    if original_bytes <= limits.INLINE_ORIGINAL_BYTES:
        return _ORIGINAL
    return _PREVIEW if text_bytes <= limits.INLINE_ORIGINAL_BYTES else _KEY_AND_HEADERS


def _read(db: Database, row: Stored, columns: Sequence[str]) -> SealedMail:
    sealed_as = "sealed_as" if columns is _ORIGINAL else "''"
    cells = db.row(
        f"SELECT {_as_blobs(columns)}, {sealed_as} FROM mail_content WHERE mail = ?", row.holder
    )
    return _record(row, columns, cells or (*(b"" for _ in columns), ""))


def _record(row: Stored, columns: Sequence[str], cells: Row) -> SealedMail:
    """`cells` end with the UUID that the original is bound to."""
    blobs = _blobs(columns, cells[:-1])
    if row.holder != row.id:
        blobs["wrapped_ephemeral_key"] = b""
    return SealedMail(
        uuid=row.uuid, attachments=[], shared_key=row.shared_key, sealed_as=cells[-1], **blobs
    )


def _as_blobs(columns: Sequence[str]) -> str:
    """A cell that damage has turned into text must spoil one record, not the page that it is on."""
    return ", ".join(f"CAST({column} AS BLOB)" for column in columns)


def _blobs(names: Sequence[str], row: Row) -> dict[str, bytes]:
    return {name: value or b"" for name, value in zip(names, row, strict=True)}
