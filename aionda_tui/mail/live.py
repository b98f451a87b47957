"""Keeping the store up to date while the app runs: sync on every push, change and retry."""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterable
from enum import Enum, auto
from typing import NamedTuple

from aionda_tui.base import limits
from aionda_tui.base.errors import AiondaError, ConnectionFailedError, describe_os_error
from aionda_tui.mail.service import Mail
from aionda_tui.mail.sync.engine import SyncReport
from aionda_tui.transport.backoff import backoff

_BODIES_AT_A_TIME = 40  # Between these, new mail and the user's changes get their turn.
_PROGRESS_INTERVAL = 0.25  # The UI reads its lists anew for each status.


class Link(Enum):
    SYNCING = auto()
    ONLINE = auto()
    OFFLINE = auto()
    FAILED = auto()


class Status(NamedTuple):
    link: Link
    received: int = 0
    """Messages that this sync has brought so far."""
    problem: str = ""
    bodies_left: int = 0


class _StoppedError(Exception):
    pass


class LiveSync:
    """The callbacks come from a thread of its own. `on_crash` gets what can only be a bug."""

    def __init__(
        self, mail: Mail, on_status: Callable[[Status], None], on_crash: Callable[[Exception], None]
    ) -> None:
        self._mail = mail
        mail.sync.beside_ui = True
        self._on_status = on_status
        self._on_crash = on_crash
        self._wanted = threading.Event()
        self._stopped = False
        self._thorough = False
        self._asked_for: deque[str] = deque()
        self._resume_in: float | None = None
        self._next_progress = 0.0
        self._thread = threading.Thread(target=self._run, name="mail-sync", daemon=True)
        self._thread.start()

    def poke(self, *, thorough: bool = False) -> None:
        self._thorough |= thorough
        self._wanted.set()

    def fetch(self, ids: Iterable[str]) -> None:
        """Complete these previews before anything else."""
        self._asked_for.extend(ids)
        self._wanted.set()

    def stop(self, patience: float = 1.5) -> None:
        """Give queued changes a moment to go out. They are on disk whether or not they do."""
        self._stopped = True
        self._wanted.set()
        self._thread.join(patience)

    def _run(self) -> None:
        try:
            watcher = self._mail.backend.watch(self.poke)
            try:
                self._loop()
            finally:
                watcher.stop()
        except _StoppedError:
            pass
        except AiondaError as error:
            self._on_status(Status(Link.FAILED, problem=str(error)))
        except Exception as error:  # noqa: BLE001 - handed to the owner
            if not self._stopped:
                self._on_crash(error)

    def _loop(self) -> None:
        failures = 0
        while not self._stopped:
            self._wanted.clear()
            status = self._sync_once()
            self._on_status(status)
            failures = 0 if status.link is Link.ONLINE and not status.problem else failures + 1
            retry = None if failures else self._mail.outbox.seconds_to_next_attempt()
            pause = min(
                one
                for one in (retry, self._resume_in, self._mail.backend.poll_interval)
                if one is not None
            )
            self._wanted.wait(backoff(failures, 2, limits.MINUTE) if failures else pause)
        if not failures:
            self._mail.outbox.flush()
            self._mail.sync.push()

    def _sync_once(self) -> Status:
        try:
            self._fetch_asked_for(SyncReport())
            thorough, self._thorough = self._thorough, False
            report = self._mail.exchange(self._step, thorough=thorough, bodies=_BODIES_AT_A_TIME)
        except ConnectionFailedError as error:
            return Status(Link.OFFLINE, problem=str(error))
        except OSError as error:
            return Status(Link.FAILED, problem=describe_os_error(error))
        except AiondaError as error:
            return Status(Link.FAILED, problem=str(error))
        # At least a second, as a preview whose message is gone stays until that is pulled.
        self._resume_in = max(report.resume_in, 1) if report.bodies_left else None
        return Status(Link.ONLINE, report.received, " ".join(report.problems), report.bodies_left)

    def _fetch_asked_for(self, report: SyncReport) -> None:
        while self._asked_for:
            report.run_collecting_errors(lambda: self._mail.sync.fetch_now(self._asked_for[0]))
            self._asked_for.popleft()
            self._on_status(Status(Link.SYNCING, problem=" ".join(report.problems)))

    def _step(self, report: SyncReport) -> None:
        if self._stopped:
            raise _StoppedError
        if report.bodies_left or time.monotonic() >= self._next_progress:
            self._next_progress = time.monotonic() + _PROGRESS_INTERVAL
            self._on_status(Status(Link.SYNCING, report.received, "", report.bodies_left))
        if report.bodies_left:  # While pulling, sync holds the lock that this needs.
            self._fetch_asked_for(report)
        report.run_collecting_errors(
            self._mail.outbox.flush
        )  # A long first sync must not hold mail back.
