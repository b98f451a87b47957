"""§10.11: the records of public links, and their audit log."""

from collections import Counter
from collections.abc import Callable
from datetime import UTC, datetime
from typing import NamedTuple

from aionda_tui.base import limits
from aionda_tui.base.database import Database
from aionda_tui.protocol.drive import links as wire
from aionda_tui.protocol.drive.links import Event, LinkState
from aionda_tui.protocol.errors import ErrorCode, RefusedError
from aionda_tui.protocol.transport.envelope import Codec
from server_stub.archive.companies import member_of
from server_stub.archive.trail import Origin, Trail
from server_stub.core.audit import AuditLog


class Visitor(NamedTuple):
    address: str = ""
    agent: str = ""


_OWNER = Visitor()


class Link(NamedTuple):
    id: str
    chain: str
    owner: int
    item: str
    version: str
    stored_envelope: bytes
    expires_at: int
    max_downloads: int
    allow_preview: int
    downloads: int = 0
    ended: str = ""

    @property
    def envelope(self) -> wire.Envelope:
        return Codec.MSGPACK.decode(self.stored_envelope, wire.Envelope)


class Links:
    def __init__(self, db: Database, audit: AuditLog, clock: Callable[[], float]) -> None:
        self._db = db
        self._audit = audit
        self._clock = clock

    def find(self, link_id: str) -> Link | None:
        return next(iter(self._where("id = ?", link_id)), None)

    def owned(self, owner: int, link_id: str) -> Link:
        link = self.find(link_id)
        if link is None or link.owner != owner:
            raise RefusedError(ErrorCode.NOT_FOUND, "You have no such link.")
        return link

    def state(self, link: Link) -> LinkState:
        if link.ended:
            return LinkState(link.ended)
        if link.expires_at <= self._clock():
            return LinkState.EXPIRED
        return LinkState.USED_UP if link.downloads >= link.max_downloads else LinkState.LIVE

    def live_by_item(self, owner: int) -> Counter[str]:
        links = self._where("owner = ? AND ended = ''", owner)
        return Counter(one.item for one in links if self.state(one) is LinkState.LIVE)

    def records(self, owner: int) -> list[wire.LinkRecord]:
        return [
            wire.LinkRecord(
                id=link.id,
                item=link.item,
                chain=link.chain,
                mode=link.envelope.mode,
                state=self.state(link),
                expires_at=link.expires_at,
                downloads=link.downloads,
                max_downloads=link.max_downloads,
                memo=link.envelope.memo,
            )
            for link in self._where("owner = ? ORDER BY rowid DESC", owner)
        ]

    def create(self, owner: int, request: wire.CreateLink) -> None:
        if self.live_by_item(owner).total() >= limits.LINKS:
            raise RefusedError(
                ErrorCode.TOO_LARGE, f"You have {limits.LINKS:,} links. Revoke some."
            )
        link_id, expiry = request.envelope.id, int(self._clock()) + request.days * limits.DAY
        if self._audit.blocks(link_id):
            raise RefusedError(ErrorCode.BAD_REQUEST, "That link id has been used.")
        link = Link(
            *(link_id, link_id, owner, request.item, request.version),
            *(Codec.MSGPACK.encode(request.envelope), expiry),
            *(request.max_downloads, request.allow_preview),
        )
        self._add(link)

    def rotate(self, old: Link, envelope: wire.Envelope) -> None:
        if self.state(old) is not LinkState.LIVE:
            raise RefusedError(ErrorCode.BAD_REQUEST, "That link has ended. Make a new one.")
        self._end(old, LinkState.REVOKED, Event.ROTATED, envelope.id)
        self._add(old._replace(id=envelope.id, stored_envelope=Codec.MSGPACK.encode(envelope)))

    def revoke(self, link: Link, reason: str = "") -> None:
        if not link.ended:
            self._end(link, LinkState.REVOKED, Event.REVOKED, reason)

    def revoke_orphans(self, owner: int, reason: str) -> None:
        """A link is for one version of a file, and ends with it."""
        gone = "NOT EXISTS (SELECT 1 FROM drive_items WHERE version = drive_links.version)"
        for link in self._where(f"owner = ? AND ended = '' AND {gone}", owner):
            self.revoke(link, reason)

    def count_download(self, link: Link) -> None:
        self._db.run("UPDATE drive_links SET downloads = downloads + 1 WHERE id = ?", link.id)

    def log(self, link: Link, event: Event, visitor: Visitor = _OWNER, detail: str = "") -> None:
        time = datetime.fromtimestamp(int(self._clock()), UTC).isoformat()
        hashes = [self._audit.pseudonym(link.chain, fact) for fact in visitor]
        self._audit.append(link.chain, [time, event, link.id, *hashes, detail])
        if owner := member_of(self._db, link.owner):
            trail = Trail(self._db, self._clock, owner.company)
            if visitor == _OWNER and event is not Event.EXPIRED:
                trail.record(event, owner, target=link.id, detail=detail)
            else:
                trail.record(event, None, Origin(*hashes), target=link.id, detail=detail)

    def history(self, link: Link) -> list[wire.AuditBlock]:
        self.sweep()  # So that an expiry shows at once.
        return [
            wire.AuditBlock(fields=tuple(block.fields), hash=block.hash)  # type: ignore[arg-type]
            for block in self._audit.blocks(link.chain)
        ]

    def sweep(self) -> None:
        now = self._clock()
        with self._db.transaction():
            for link in self._where("ended = '' AND expires_at <= ?", now):
                self._end(link, LinkState.EXPIRED, Event.EXPIRED)
            self._db.run(
                "DELETE FROM drive_links WHERE expires_at < ?", now - limits.LINK_RECORD_LIFETIME
            )

    def _add(self, link: Link) -> None:
        if self.find(link.id):
            raise RefusedError(ErrorCode.BAD_REQUEST, "That link id has been used.")
        self._db.run("INSERT INTO drive_links VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", *link)
        self.log(link, Event.CREATED, detail=link.envelope.mode)

    def _end(self, link: Link, state: LinkState, event: Event, detail: str = "") -> None:
        self._db.run("UPDATE drive_links SET ended = ? WHERE id = ?", state.value, link.id)
        self.log(link, event, detail=detail)

    def _where(self, condition: str, *parameters: object) -> list[Link]:
        rows = self._db.rows(f"SELECT * FROM drive_links WHERE {condition}", *parameters)
        return [Link(*row) for row in rows]
