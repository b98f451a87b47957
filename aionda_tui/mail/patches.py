"""Patches: picking a series out of a thread, and writing messages so that `git am` takes them."""

import base64
import re
from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple

from aionda_tui.base.errors import DecryptionError, InputError
from aionda_tui.mail.model import Summary
from aionda_tui.mail.service import Mail
from aionda_tui.mail.transfer.mbox import mbox_entry
from aionda_tui.mime.compose import CRLF, with_body, with_subject, without_fields
from aionda_tui.mime.structure import split
from aionda_tui.pgp.model import verdict_on

_TAGS = re.compile(r"(?:\s*\[[^\[\]]*\])+")
_IS_PATCH = re.compile(r"\b(?:PATCH|RFC)(?:\b|(?=v\d))", re.IGNORECASE)
_VERSION = re.compile(r"(?:(?<![\w.-])|(?<=PATCH))v(\d{1,3})(?![\w.])", re.IGNORECASE)
_NUMBER = re.compile(r"(?<![\w./])(\d{1,4})/(\d{1,4})(?![\w./])")
_HUNK = re.compile(rb"^(?:@@ -\d|diff --git ).*?(\r?)$", re.MULTILINE)


class Series(NamedTuple):
    patches: list[Summary]
    """In the order in which they apply."""
    version: int
    missing: list[int]
    """The numbers of the patches that this version lacks."""

    def complete(self) -> list[Summary]:
        """The patches. Raises InputError if one is missing."""
        if self.missing:
            numbers = ", ".join(map(str, self.missing[:10])) + ", …" * (len(self.missing) > 10)
            raise InputError(f"Version {self.version} of this series lacks patch {numbers}.")
        return self.patches


class _Label(NamedTuple):
    is_final: bool
    """Versions begin anew after a request for comments."""
    version: int
    total: int
    number: int


def series_of(mail: Mail, message_id: str) -> Series:
    """The newest version of the series in this message's thread. Raises InputError if none."""
    return series_in(mail.library.thread(mail.library.find(message_id)))


def series_in(thread: Iterable[Summary]) -> Series:
    """The newest version, without its cover letter and the answers. Raises InputError if none.

    Whoever began the series decides which version is the newest, and a patch of theirs goes before
    another's with the same number.
    """
    labelled = [(label, one) for one in thread if (label := _label(one.subject))]
    if not labelled:
        raise InputError("There is no patch in this thread. A patch has [PATCH] in its subject.")
    labelled.sort(key=lambda pair: pair[1].date)
    author = labelled[0][1].sender.address.lower()
    labelled.sort(key=lambda pair: pair[1].sender.address.lower() == author)
    newest = max(label for label, one in labelled if one.sender.address.lower() == author)
    by_number = {label.number: one for label, one in labelled if label[:3] == newest[:3]}
    numbers = range(1, newest.total + 1)
    return Series(
        [by_number[number] for number in numbers if number in by_number],
        newest.version,
        [number for number in numbers if number not in by_number],
    )


def _label(subject: str) -> _Label | None:
    """An answer has Re: before its tags."""
    if not (tags := _TAGS.match(subject)) or not _IS_PATCH.search(tags[0]):
        return None
    version, place = _VERSION.search(tags[0]), _NUMBER.search(tags[0])
    number, total = (int(place[1]), int(place[2])) if place else (1, 1)
    is_final = "rfc" not in re.split(r"\W", tags[0].lower())
    return _Label(is_final, int(version[1]) if version else 1, total, number) if total else None


def as_mbox(mail: Mail, ids: Iterable[str]) -> bytes:
    """An mboxrd of these messages in this order, for `git am`. Encrypted ones are decrypted."""
    entries = []
    for one in ids:
        summary, raw, message = mail.whole(one), mail.library.raw(one), mail.read(one)
        if (verdict := verdict_on(message)) and verdict.encrypted:
            if verdict.failure:
                raise DecryptionError("This message could not be decrypted.")
            head = with_subject(message.header_block, message.subject)
            raw = with_body(head, message.text, message.attachments)
        entries.append(entry_for_git(raw, summary.date))
    return b"".join(entries)


def entry_for_git(raw: bytes, date: datetime) -> bytes:
    """One message of an mboxrd, with the line endings that its author's files had."""
    if raw[: raw.find(b"\n") + 1].endswith(CRLF):
        raw = raw.replace(CRLF, b"\n")
    root = split(raw)
    body = root.body() if root.media_type == "text/plain" else b""
    if b"\r" in body and (hunk := _HUNK.search(body)):
        # Git never ends its own lines so. If they are, then mail has added a CR to every line.
        body = body.replace(CRLF, b"\n") if hunk[1] else body
        # Those that are left belong to the files, and only in base64 does `git am` keep them.
        head = without_fields(root.header_block, b"Content-Transfer-Encoding").rstrip()
        raw = head + b"\nContent-Transfer-Encoding: base64\n\n" + base64.encodebytes(body)
    return mbox_entry(raw, date, None)
