"""An account's connections: one for all work, and one that waits for news if there is room."""

import threading
import time
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from aionda_tui.account.session import Session
from aionda_tui.base import limits
from aionda_tui.base.errors import AiondaError, ConnectionFailedError, UnreachableError
from aionda_tui.mail.backends.imap.errors import DroppedError, ThrottledError
from aionda_tui.mail.backends.imap.server import Server

T = TypeVar("T")
_STALE_AFTER = 4 * limits.MINUTE
"""A router may have forgotten a connection that was silent for longer, and would not say so."""
_CROWDED_FOR = limits.HOUR
_TIME_TO_LET_GO = 0.5
_links: "weakref.WeakKeyDictionary[Session, Link]" = weakref.WeakKeyDictionary()


def link_of(session: Session) -> "Link":
    """Shared by all users of the account in this process."""
    return _links.setdefault(session, Link(session))


class Link:
    def __init__(self, session: Session) -> None:
        self._session = weakref.ref(session)
        self._account = session.profile.address
        self._lock = threading.RLock()
        self._server: Server | None = None
        self._used_at = 0.0
        self._crowded_until = 0.0
        self.watching: Server | None = None
        """The second connection, which is given up if the first finds no room."""

    @property
    def may_watch(self) -> bool:
        """Only once a login has worked, so that a wrong password is not tried twice as often."""
        server = self._server
        is_ready = server is not None and server.is_open and server.offers(b"IDLE")
        return is_ready and time.time() > self._crowded_until

    def run(self, work: Callable[[Server], T], *, may_repeat: bool = True) -> T:
        """Work that `may_repeat` runs again if the server has dropped a kept connection."""
        with self._lock, self.reading_replies():
            if time.time() - self._used_at > _STALE_AFTER:
                self.hang_up()
            try:
                if self._server and self._server.is_open:
                    try:
                        return work(self._server)
                    except DroppedError:
                        if not may_repeat:
                            raise
                self._server = self._connect_for_work()
                return work(self._server)
            except ThrottledError:  # Exchange goes on refusing until the next login.
                self.hang_up()
                raise
            finally:
                self._used_at = time.time()

    def hang_up(self) -> None:
        """Unless another thread is using the connection."""
        if self._lock.acquire(blocking=False):
            if self._server:
                self._server.close()
            self._lock.release()

    def connect(self) -> Server:
        from aionda_tui.account.provider.imap_connection import open_imap

        session = self._session()
        if session is None:
            raise UnreachableError(f"{self._account} is closed.")
        client = open_imap(session)
        try:
            return Server(client, self._account)
        except (OSError, client.Error):
            client.shutdown()
            raise DroppedError(f"{self._account}: The IMAP server hung up.") from None

    def _connect_for_work(self) -> Server:
        """Servers word their cap on connections in many ways, so any failure may be that."""
        try:
            server = self.connect()
        except AiondaError:
            if not (watching := self.watching):
                raise
            before, self._crowded_until = self._crowded_until, time.time() + _CROWDED_FOR
            watching.interrupt()
            time.sleep(_TIME_TO_LET_GO)
            try:
                server = self.connect()
            except AiondaError:
                self._crowded_until = before
                raise
        server.introduce()
        return server

    @contextmanager
    def reading_replies(self) -> Iterator[None]:
        """A reply that is not of the expected shape fails where it is taken apart."""
        try:
            yield
        except (ValueError, TypeError, IndexError, AttributeError, OverflowError) as error:
            self.hang_up()
            raise ConnectionFailedError(
                f"{self._account}: A reply of the IMAP server could not be read."
            ) from error
