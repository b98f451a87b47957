"""§10.11.2: what someone without an account can do with a link, through `/e` or the share page."""

import hmac
import math
from dataclasses import dataclass, field

from aionda_tui.base import limits
from aionda_tui.base.database import Database
from aionda_tui.base.network import network_of
from aionda_tui.base.text import counted
from aionda_tui.crypto.links import verifier_hash
from aionda_tui.protocol.command import Done
from aionda_tui.protocol.drive import links as wire
from aionda_tui.protocol.drive.commands import Chunk
from aionda_tui.protocol.drive.links import Event, LinkState, Mode
from aionda_tui.protocol.errors import ErrorCode, RefusedError
from server_stub.config import Config
from server_stub.core.expiring import Expiring, RateLimit
from server_stub.drive.blobs import Blobs, chunk_length
from server_stub.drive.links import Link, Links, Visitor


@dataclass
class _Download:
    link: str
    served: dict[int, tuple[int, float]] = field(default_factory=dict)
    """For each chunk, how many others went out before it first did, and when that was."""
    retries: int = 0

    def take(self, index: int, now: float) -> bool:
        """A chunk goes out again only as it would after a lost answer: soon, and seldom."""
        count = len(self.served)
        if index not in self.served:
            self.served[index] = (count, now)
            return True
        position, first = self.served[index]
        if count - position > limits.LINK_RETRY_CHUNKS or now - first > limits.LINK_RETRY_WINDOW:
            return False
        self.retries += 1
        return self.retries <= limits.LINK_RETRIES + count // limits.LINK_CHUNKS_PER_EXTRA_RETRY


def _unavailable() -> RefusedError:
    """One answer for a link that is unknown, expired, revoked or used up."""
    return RefusedError(ErrorCode.LINK_UNAVAILABLE, "This link is not available.")


class Visits:
    def __init__(self, db: Database, links: Links, blobs: Blobs, config: Config) -> None:
        self._db = db
        self._links = links
        self._blobs = blobs
        self._domain = config.domain
        self._clock = config.clock
        clock, window = config.clock, limits.UNLOCK_WINDOW
        self._tokens = Expiring[_Download](limits.UNLOCK_TOKEN_LIFETIME, clock)
        self._visits = RateLimit(limits.LINK_VISITS_PER_ADDRESS, window, clock)
        self._failures_by_address = RateLimit(limits.FAILED_UNLOCKS_PER_ADDRESS, window, clock)
        self._failures_by_link = RateLimit(limits.FAILED_UNLOCKS_PER_LINK, window, clock)
        self._logged_views = RateLimit(1, window, clock)

    def meta(self, request: wire.FetchMeta, visitor: Visitor) -> wire.LinkMeta:
        link = self._visit(request.link, visitor)
        if not self._logged_views.charge(f"{link.id} {network_of(visitor.address)}"):
            self._links.log(link, Event.VIEWED, visitor)
        username = self._db.value("SELECT username FROM accounts WHERE id = ?", link.owner)
        envelope = link.envelope
        return wire.LinkMeta(
            mode=envelope.mode, gate=envelope.gate, sender=f"{username}@{self._domain}"
        )

    def unlock(self, request: wire.Unlock, visitor: Visitor) -> wire.Unlocked:
        link = self._visit(request.link, visitor)
        envelope, network = link.envelope, network_of(visitor.address)
        # Charged first and refunded on success, so that guesses sent together all count.
        _refuse_if_limited(self._failures_by_address.charge(network))
        if envelope.mode is Mode.PASSWORD:  # A key cannot be guessed, so nobody may lock it out.
            _refuse_if_limited(self._failures_by_link.charge(link.id))
        if not hmac.compare_digest(verifier_hash(request.verifier), envelope.verifier_hash):
            self._links.log(link, Event.PASSWORD_FAIL, visitor)
            raise RefusedError(ErrorCode.LINK_LOCKED, "That does not unlock this link.")
        self._failures_by_address.refund(network)
        self._failures_by_link.refund(link.id)
        self._links.log(link, Event.UNLOCKED, visitor)
        return wire.Unlocked(
            unlock_token=self._tokens.add(_Download(link.id)),
            wrapped_share_key=envelope.wrapped_share_key,
            wrapped_file_key=envelope.wrapped_file_key,
            parcel=envelope.parcel,
            expires_at=link.expires_at,
            downloads_left=link.max_downloads - link.downloads,
            allow_preview=bool(link.allow_preview),
        )

    def chunk(self, request: wire.DownloadChunk, visitor: Visitor) -> Chunk:
        download = self._tokens.get(request.unlock_token)
        if download is None:
            raise _unavailable()
        with self._db.transaction():  # One at a time, so that the count is exact.
            link = self._links.find(download.link)
            allowed = {LinkState.LIVE, LinkState.USED_UP} if download.served else {LinkState.LIVE}
            if link is None or self._links.state(link) not in allowed:
                raise _unavailable()
            size = self._db.value("SELECT size FROM drive_items WHERE version = ?", link.version)
            chunk_length(size, request.index)
            if not download.served:
                self._start(link, visitor, preview=request.preview)
            if not download.take(request.index, self._clock()):
                raise _unavailable()
        return Chunk(data=self._blobs.read(link.version, size, request.index))

    def confirm(self, request: wire.ConfirmDownload, visitor: Visitor) -> Done:
        download = self._tokens.take(request.unlock_token)
        link = self._links.find(download.link) if download and download.served else None
        if link is None:
            raise _unavailable()
        event = Event.DOWNLOAD_CONFIRMED if request.intact else Event.INTEGRITY_BROKEN
        self._links.log(link, event, visitor)
        return Done()

    def sweep(self) -> None:
        for member in vars(self).values():
            if isinstance(member, Expiring | RateLimit):
                member.sweep()

    def _start(self, link: Link, visitor: Visitor, *, preview: bool) -> None:
        """A preview hands over the same bytes, so it counts too."""
        if preview and not link.allow_preview:
            raise RefusedError(ErrorCode.DRIVE_FORBIDDEN, "This link has no preview.")
        self._links.count_download(link)
        self._links.log(link, Event.PREVIEWED if preview else Event.DOWNLOAD_STARTED, visitor)

    def _visit(self, link_id: str, visitor: Visitor) -> Link:
        _refuse_if_limited(self._visits.charge(network_of(visitor.address)))
        link = self._links.find(link_id)
        if link is None or self._links.state(link) is not LinkState.LIVE:
            raise _unavailable()
        return link


def _refuse_if_limited(wait: float) -> None:
    if wait:
        minutes = counted(math.ceil(wait / limits.MINUTE), "minute")
        raise RefusedError(ErrorCode.RATE_LIMIT, f"Too many attempts. Try again in {minutes}.")
