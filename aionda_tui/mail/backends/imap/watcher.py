"""Learning of new mail at once, by IDLE on the inbox. The other folders are polled."""

import threading
from collections.abc import Callable
from contextlib import suppress

from aionda_tui.base import limits
from aionda_tui.base.errors import AiondaError
from aionda_tui.mail.backends.imap.link import Link
from aionda_tui.transport.backoff import backoff

_RENEWED_AFTER = 4 * limits.MINUTE
"""RFC 2177 allows 29 minutes, but routers forget a silent connection much sooner."""
_LOOK_AGAIN = 0.5


class IdleWatcher:
    def __init__(self, link: Link, on_change: Callable[[], None]) -> None:
        self._link = link
        self._on_change = on_change
        self._failures = 0
        self._stopping = threading.Event()
        threading.Thread(target=self._run, name="imap-idle", daemon=True).start()

    def stop(self) -> None:
        self._stopping.set()
        if server := self._link.watching:
            server.interrupt()
        self._link.hang_up()

    def _run(self) -> None:
        pause = _LOOK_AGAIN
        while not self._stopping.wait(pause):
            pause = _LOOK_AGAIN
            if self._link.may_watch:
                # Sync meets the same trouble and reports it. If it does not, polling goes on.
                with suppress(AiondaError), self._link.reading_replies():
                    self._watch()
                self._failures += 1
                pause = backoff(self._failures, 2, 30 * limits.MINUTE)

    def _watch(self) -> None:
        server = self._link.watching = self._link.connect()
        try:
            server.open(b"INBOX")
            has_news = True  # Mail may have come while nobody was watching.
            while not self._stopping.is_set():
                if has_news:
                    self._on_change()
                has_news = server.idle(_RENEWED_AFTER)
                self._failures = 0
        finally:
            self._link.watching = None
            server.close()
