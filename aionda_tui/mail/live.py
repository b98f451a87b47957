"""Keeping the store up to date while the app runs: sync on every push, change and retry."""

import threading
from collections.abc import Callable
from enum import Enum, auto
from typing import NamedTuple

from aionda_tui.base import limits
from aionda_tui.base.errors import AiondaError, ConnectionFailedError, describe_os_error
from aionda_tui.mail.service import Mail
from aionda_tui.mail.sync import SyncReport
from aionda_tui.transport.backoff import backoff

_POLL_INTERVAL = 5 * limits.MINUTE  # For when a proxy holds the event stream back.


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


class _StoppedError(Exception):
    pass


class LiveSync:
    """The callbacks come from a thread of its own. `on_crash` gets what can only be a bug."""

    def __init__(
        self, mail: Mail, on_status: Callable[[Status], None], on_crash: Callable[[Exception], None]
    ) -> None:
        self._mail = mail
        self._on_status = on_status
        self._on_crash = on_crash
        self._wanted = threading.Event()
        self._stopped = False
        self._thread = threading.Thread(target=self._run, name="mail-sync", daemon=True)
        self._thread.start()

    def poke(self) -> None:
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
            pause = _POLL_INTERVAL if retry is None else min(retry, _POLL_INTERVAL)
            self._wanted.wait(backoff(failures, 2, limits.MINUTE) if failures else pause)
        if not failures:
            self._mail.outbox.flush()
            self._mail.sync.push()

    def _sync_once(self) -> Status:
        try:
            report = self._mail.exchange(self._step)
        except ConnectionFailedError as error:
            return Status(Link.OFFLINE, problem=str(error))
        except OSError as error:
            return Status(Link.FAILED, problem=describe_os_error(error))
        except AiondaError as error:
            return Status(Link.FAILED, problem=str(error))
        return Status(Link.ONLINE, report.received, " ".join(report.problems))

    def _step(self, report: SyncReport) -> None:
        if self._stopped:
            raise _StoppedError
        self._on_status(Status(Link.SYNCING, report.received))
        report.despite(self._mail.outbox.flush)  # A long first sync must not hold mail back.
