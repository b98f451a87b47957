"""What sync needs of a mail service. A backend deals in plaintext, and does its own cryptography."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from typing import NamedTuple, Protocol, runtime_checkable

from aionda_tui.account.capabilities import Capability
from aionda_tui.crypto import kem
from aionda_tui.mail.aliases import AliasService
from aionda_tui.mail.model import Condition, Folder, Origin
from aionda_tui.mail.store.changes import Delete, DeleteFolder, SaveFolder, Update
from aionda_tui.mail.store.index import Entry
from aionda_tui.mail.store.prepared import Prepared
from aionda_tui.protocol.errors import ErrorCode, RefusedError
from aionda_tui.protocol.mail.commands import MailState
from aionda_tui.protocol.mail.folder_shares import Role


class PostponedError(RefusedError):
    """This change cannot be made now. It stays queued, and changes to other mail may pass it."""

    def __init__(self, message: str) -> None:
        super().__init__(ErrorCode.INTERNAL, message)


class Pulled(NamedTuple):
    states: list[MailState]
    """Present states, not differences, so applying a page twice does no harm."""
    folders: dict[str, str] | None
    """Every custom folder's name by id, or None if nothing changed."""
    cursor: bytes
    has_more: bool
    went_back: bool = False
    """The service has lost recent changes, as by a restore, and lists everything anew from here."""
    upcoming: Sequence[str] = ()
    """Messages that the next page will probably list. Only a hint, for fetching ahead."""
    problems: Sequence[str] = ()
    """What could not be listed, such as one folder among many."""


class Content(NamedTuple):
    id: str
    raw: bytes
    condition: Condition
    has_attachments: bool = False
    """For a preview, which holds none."""
    gzipped: bytes = b""
    """`raw`, if it came compressed."""
    origin: Origin = Origin.UNKNOWN


class Prefetcher(Protocol):
    """Fetches beside the caller. It may leave out any message, and raises nothing."""

    def order(self, ids: Sequence[str]) -> None: ...
    def collect(self, ids: Collection[str]) -> Iterator[Prepared]: ...
    def stop(self) -> None: ...


@runtime_checkable
class CanPrefetch(Protocol):
    """A backend whose first sync is bound by the processor, and not by a rate limit."""

    def start_prefetcher(self) -> Prefetcher: ...


@runtime_checkable
class IsTheTruth(Protocol):
    """A backend whose service keeps no record of deletions. What it does not list was deleted."""

    def never_uploaded(self, ids: Sequence[str]) -> list[str]:
        """Those that the service has refused, and so cannot have deleted."""

    def count_only_here(self) -> int:
        """Messages that the service has refused, or may have lost by mistake."""


class Watcher(Protocol):
    @property
    def stop(self) -> Callable[[], None]: ...


class ShareService(Protocol):
    """Every call needs the network. What returns text returns a remark for the user, or nothing."""

    def public_key(self, username: str) -> kem.PublicKey: ...
    def share(self, folder: Folder, username: str, key: kem.PublicKey, role: Role) -> str: ...
    def revoke(self, folder: Folder, username: str) -> None: ...
    def transfer(self, folder: Folder, username: str) -> None: ...
    def leave(self, folder: Folder) -> None: ...
    def copy(self, ids: Sequence[str], folder: Folder) -> str: ...


class MailBackend(Protocol):
    @property
    def capabilities(self) -> frozenset[Capability]: ...

    @property
    def retry_window(self) -> float:
        """For how many seconds a repeated send is known to go out once."""

    @property
    def poll_interval(self) -> float:
        """Seconds between pulls when nothing is pushed."""

    @property
    def aliases(self) -> AliasService: ...

    @property
    def sharing(self) -> ShareService: ...

    def refresh_senders(self) -> None:
        """Bring the user's addresses and signature into the store."""

    def pull(self, cursor: bytes, *, fresh: bool, thorough: bool) -> Pulled:
        """The next page. From an empty cursor, that is the newest mail.

        `fresh` begins a sync. With `thorough`, even changes that are costly to find are wanted.
        """

    def fetch(self, ids: Sequence[str]) -> Iterator[Content]:
        """Each message whole, or a preview if that would be slow. One bad record raises nothing."""

    def fetch_whole(self, message_id: str, *, background: bool = False) -> Content | None:
        """None if the message is gone. In the `background` it may raise RateLimitedError."""

    def upload(self, request_id: str, entries: Iterable[Entry]) -> None: ...

    def apply(
        self, request_id: str, change: Update | Delete | SaveFolder | DeleteFolder
    ) -> None: ...

    def send(
        self, request_id: str, raw: bytes, recipients: Sequence[str], answers: str = ""
    ) -> None:
        """Returns once the service has accepted it. A repeated request id sends nothing."""

    def watch(self, on_change: Callable[[], None]) -> Watcher:
        """Call `on_change`, from any thread, whenever a pull may be worthwhile."""
