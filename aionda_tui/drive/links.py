"""§10.11: making, rotating and revoking public links, and checking their history."""

import base64
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Literal, NamedTuple
from uuid import uuid4

from aionda_tui.base import limits
from aionda_tui.base.errors import InputError, IntegrityError
from aionda_tui.base.text import clean_line
from aionda_tui.crypto import chain, kem, links
from aionda_tui.crypto.chunks import bound, open_record, seal_record
from aionda_tui.drive.service import Drive
from aionda_tui.drive.tree import Entry
from aionda_tui.protocol.command import Record
from aionda_tui.protocol.drive import links as wire
from aionda_tui.protocol.drive.links import Mode
from aionda_tui.protocol.transport.envelope import Codec

_NEEDS = {
    Mode.LINK_ONLY: "",
    Mode.PASSWORD: " Its password comes another way.",
    Mode.RECIPIENT: " It opens with your key and `aionda fetch`.",
}


class _Memo(Record):
    """What the owner's devices need to show a link again, or to rotate it."""

    format: Literal[1]
    name: str
    message: str
    chain: str
    """The first link of this line of rotations."""
    fragment: str = ""
    recipient: kem.PublicKey | None = None


class Link(NamedTuple):
    record: wire.LinkRecord
    url: str
    memo: _Memo

    def __repr__(self) -> str:
        return "<Link>"


class Happening(NamedTuple):
    time: datetime
    event: str
    link: str
    visitor: str
    """The same for one address within a day."""
    detail: str


class Links:
    def __init__(self, drive: Drive) -> None:
        self._drive = drive
        self._session = drive.session
        self._memo_key = drive.session.vault.link_memo_key()

    def all(self) -> list[Link]:
        """Newest first."""
        found = []
        for record in self._session.call(wire.ListLinks()).links:
            opened = open_record(self._memo_key, record.memo, bound("memo", record.id, record.item))
            memo = Codec.MSGPACK.decode(opened, _Memo)
            url = f"{self._session.profile.server.url}/s/{record.id}"
            found.append(Link(record, f"{url}#{memo.fragment}" if memo.fragment else url, memo))
        return found

    def find(self, start: str) -> Link:
        """By its id, or the first four or more characters of that."""
        found = [
            one for one in self.all() if len(start) >= 4 and one.record.id.startswith(start.lower())
        ]
        if len(found) != 1:
            raise InputError("Several links begin so." if found else "You have no such link.")
        return found[0]

    def create(
        self,
        entry: Entry,
        lock: str | kem.PublicKey | None = None,
        *,
        days: int = limits.LINK_DAYS,
        max_downloads: int = limits.LINK_DOWNLOADS,
        message: str = "",
        allow_preview: bool = True,
    ) -> Link:
        """`lock` is a password, a recipient's key, or nothing for a link that is its own key."""
        if entry.is_folder:
            raise InputError("A link is for one file, not a folder.")
        check_terms(days, max_downloads, message)

        def attempt() -> str:
            now = self._drive.tree.current(entry)
            envelope = self._envelope(now, lock, message)
            self._session.call(
                wire.CreateLink(
                    item=now.id,
                    version=now.version,
                    envelope=envelope,
                    days=days,
                    max_downloads=max_downloads,
                    allow_preview=allow_preview,
                )
            )
            return envelope.id

        return self.find(self._drive.change(attempt))

    def rotate(self, link: Link, password: str | None = None) -> Link:
        """§10.11.5: a new address and share key, on the same terms. A password is never kept."""
        entry = self._drive.refresh().tree.get(link.record.item)
        if entry is None or link.record.state is not wire.LinkState.LIVE:
            raise InputError("That link has ended. Make a new one.")
        lock = password or link.memo.recipient
        if not lock and not link.memo.fragment:
            raise InputError("The new link needs a password.")
        envelope = self._envelope(entry, lock, link.memo.message, link.memo.chain)
        self._session.call(wire.RotateLink(link=link.record.id, envelope=envelope))
        return self.find(envelope.id)

    def revoke(self, link: Link) -> None:
        self._session.call(wire.RevokeLink(link=link.record.id))

    def mail(self, link: Link, send: Callable[[str, str], None]) -> None:
        """`send` takes a subject and a text, and raises unless the server has accepted them."""
        record = link.record
        if record.state is not wire.LinkState.LIVE:
            raise InputError("That link has ended. Make a new one.")
        end = datetime.fromtimestamp(record.expires_at, UTC)
        terms = f"It works until {end:%Y-%m-%d %H:%M} UTC.{_NEEDS[record.mode]}"
        paragraphs = [link.memo.message, f"Here is a link to “{link.memo.name}”:", link.url, terms]
        send(f"A file for you: {link.memo.name}", "\n\n".join(filter(None, paragraphs)) + "\n")
        self._session.call(wire.NoteLinkMailed(link=record.id))

    def history(self, link: Link) -> list[Happening]:
        """Verified, also against the head that this device saw last."""
        store, name = self._session.store, link.memo.chain
        blocks = self._session.call(wire.GetLinkHistory(link=link.record.id)).blocks
        broken = chain.first_break(chain.Block(one.fields, one.hash) for one in blocks)
        if broken is not None:
            raise IntegrityError(f"The link's history was altered at entry {broken + 1}.")
        head = store.value("SELECT hash FROM drive_audit_heads WHERE chain = ?", name)
        if not blocks or (head and head not in {one.hash for one in blocks}):
            raise IntegrityError(
                "The link's history was cut short or rewritten since you last saw it."
            )
        store.run("REPLACE INTO drive_audit_heads VALUES (?, ?)", name, blocks[-1].hash)
        try:
            return [
                Happening(datetime.fromisoformat(time), event, link_id, address, detail)
                for time, event, link_id, address, _, detail in (
                    map(clean_line, one.fields) for one in blocks
                )
            ]
        except ValueError:
            raise IntegrityError("The link's history holds a time that is none.") from None

    def _envelope(
        self, entry: Entry, lock: str | kem.PublicKey | None, message: str, first: str = ""
    ) -> wire.Envelope:
        """§10.11.1."""
        link_id, share_key = str(uuid4()), links.ShareKey.generate()
        memo = _Memo(format=1, name=entry.name, message=message, chain=first or link_id)
        if lock is None:
            mode, gate, public = Mode.LINK_ONLY, links.GateKey(share_key.reveal()), b""
            memo.fragment = base64.urlsafe_b64encode(share_key.reveal()).decode().rstrip("=")
        elif isinstance(lock, str):
            mode, public = Mode.PASSWORD, links.new_salt()
            gate = links.password_gate(lock, public)
        else:
            mode, (gate, public), memo.recipient = Mode.RECIPIENT, links.gate_for(lock), lock
            memo.fragment = links.recipient_fragment(public)
        parcel = wire.Parcel(
            format=1,
            item=entry.id,
            version=entry.version,
            name=entry.name,
            media_type=entry.description.media_type,
            size=entry.size,
            digest=entry.description.digest,
            message=message,
        )
        return wire.Envelope(
            id=link_id,
            mode=mode,
            gate=public,
            verifier_hash=links.verifier_hash(gate.verifier(link_id)),
            wrapped_share_key=b"" if lock is None else gate.wrap(share_key, link_id),
            wrapped_file_key=share_key.wrap(entry.key, link_id),
            parcel=seal_record(share_key, Codec.JSON.encode(parcel), bound("parcel", link_id)),
            memo=seal_record(
                self._memo_key, Codec.MSGPACK.encode(memo), bound("memo", link_id, entry.id)
            ),
        )


def check_terms(days: int, max_downloads: int, message: str) -> None:
    if not 1 <= days <= limits.LINK_MOST_DAYS:
        raise InputError(f"A link lasts 1 to {limits.LINK_MOST_DAYS} days.")
    if not 1 <= max_downloads <= limits.LINK_MOST_DOWNLOADS:
        raise InputError(f"A link allows 1 to {limits.LINK_MOST_DOWNLOADS:,} downloads.")
    if len(message) > limits.LINK_MESSAGE_CHARACTERS:
        raise InputError(f"A message is {limits.LINK_MESSAGE_CHARACTERS:,} characters at most.")


def event_words(event: str) -> str:
    words = event.removeprefix("EXT_SHARE_").replace("_", " ").lower()
    return "wrong password or key" if event == wire.Event.PASSWORD_FAIL else words
