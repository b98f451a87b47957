"""Keeping an account's mail up to date: a round of sync on every push, change and retry."""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial

from aionda_tui.base import limits
from aionda_tui.base.errors import StorageError
from aionda_tui.mail.compose.outbox import Pending
from aionda_tui.mail.service import Mail
from aionda_tui.mail.sync.engine import SyncReport
from aionda_tui.sync.events import (
    Link,
    Listener,
    MailArrived,
    MailNotSent,
    MailSent,
    MailStatus,
    MailSynced,
)
from aionda_tui.sync.job import Job
from aionda_tui.sync.loop import Failure, Loop, StoppedError
from aionda_tui.transport.backoff import backoff

_BODIES_AT_A_TIME = 40  # Between these, new mail and the user's changes get their turn.
_PROGRESS_INTERVAL = 0.25  # The UI reads its lists anew for each status.
_PATIENCE_FOR_HELD = 5


class MailJob(Job):
    def __init__(
        self, mail: Mail, report: Listener, keys_are_coming: Callable[[], bool] | None
    ) -> None:
        super().__init__(mail.session, report)
        self._mail = mail
        if keys_are_coming:
            mail.sync.beside_ui, mail.sync.keys_are_coming = True, keys_are_coming
        mail.outbox.on_attempted = self._attempted
        mail.on_arrived = lambda folders: report(MailArrived(self.account, folders))
        self._unsent: dict[str, Pending] = {}
        """The outbox as it was last seen."""
        self._is_watching = False
        self._thorough = False
        self._asked_for: deque[str] = deque()
        self._next_progress = 0.0
        self._loop = Loop(
            "mail-sync",
            self._round,
            self._after_round,
            self._crashed,
            retry_after=partial(backoff, first=2, longest=limits.MINUTE),
            last_step=self._send_what_waits,
        )
        self._loops = [self._loop]

    def run_once(self, *, thorough: bool = False, bodies: int | None = None) -> None:
        """One round on the caller's thread, in place of `start`. A failure is raised."""
        report = self._mail.exchange(self._progress, thorough=thorough, bodies=bodies)
        self._report_outbox()
        self._report(MailSynced(self.account, report))

    def poke(self, *, thorough: bool = False) -> None:
        self._thorough |= thorough
        self._loop.poke()

    def fetch(self, ids: Iterable[str]) -> None:
        """Complete these previews before anything else."""
        self._asked_for.extend(ids)
        self._loop.poke()

    def send_before_stopping(self, held: Iterable[str]) -> None:
        """End the wait of mail that is held for undo. What does not get out soon stays in the outbox."""

        def send() -> None:
            with suppress(Exception):  # Even the store may be closed under it.
                self._send_what_waits()

        if [one for one in held if self._mail.outbox.release(one)]:
            # The loop's own thread may be waiting for a long page.
            thread = threading.Thread(target=send, name="mail-last", daemon=True)
            thread.start()
            thread.join(_PATIENCE_FOR_HELD)

    def _send_what_waits(self) -> None:
        self._mail.outbox.flush()
        self._mail.sync.push()

    def _round(self) -> float | None:
        mail = self._mail
        if not self._is_watching:  # On this thread, as it imports the network's libraries.
            self._until_stopped(mail.backend.watch(self.poke).stop)
            self._is_watching = True
        self._report_outbox()
        self._fetch_asked_for(SyncReport())
        thorough, self._thorough = self._thorough, False
        report = mail.exchange(self._between_commits, thorough=thorough, bodies=_BODIES_AT_A_TIME)
        self._status(Link.ONLINE, report.received, " ".join(report.problems), report.bodies_left)
        if report.problems:
            return None
        # At least a second, as a preview whose message is gone stays until that is pulled.
        resume = max(report.resume_in, 1) if report.bodies_left else None
        timed = (mail.outbox.seconds_to_next_attempt(), mail.snoozes.seconds_to_next())
        pauses = (*timed, resume, mail.backend.poll_interval)
        return min(one for one in pauses if one is not None)

    def _after_round(self, failure: Failure | None) -> None:
        if failure:
            self._status(Link.OFFLINE if failure.is_offline else Link.FAILED, problem=failure.text)

    def _between_commits(self, report: SyncReport) -> None:
        if self._loop.stopping.is_set():
            raise StoppedError
        if report.bodies_left or time.monotonic() >= self._next_progress:
            self._next_progress = time.monotonic() + _PROGRESS_INTERVAL
            self._progress(report)
        if report.bodies_left:  # While pulling, sync holds the lock that this needs.
            self._fetch_asked_for(report)
        # A long first sync must not hold mail back.
        report.run_collecting_errors(self._mail.outbox.flush)

    def _fetch_asked_for(self, report: SyncReport) -> None:
        while self._asked_for:
            report.run_collecting_errors(lambda: self._mail.sync.fetch_now(self._asked_for[0]))
            self._asked_for.popleft()
            self._status(Link.SYNCING, problem=" ".join(report.problems))

    def _progress(self, report: SyncReport) -> None:
        self._status(Link.SYNCING, report.received, bodies_left=report.bodies_left)

    def _status(
        self, link: Link, received: int = 0, problem: str = "", bodies_left: int = 0
    ) -> None:
        with suppress(StorageError):  # Which may be the very problem that is being reported.
            self._report_outbox()
        self._report(MailStatus(self.account, link, received, problem, bodies_left))

    def _attempted(self, pending: Pending, went_out: bool) -> None:
        if went_out:
            self._unsent.pop(pending.id, None)
            self._report(MailSent(self.account, pending.id))
        else:
            self._unsent.setdefault(pending.id, pending)

    def _report_outbox(self) -> None:
        """New failures, and what another process on this profile has sent."""
        now = self._mail.outbox.pending()
        before, self._unsent = self._unsent, now
        for earlier in list(before.values()):
            if (later := now.get(earlier.id)) is None:
                if self._mail.library.summary(earlier.id):  # One that is taken back gets a new id.
                    self._report(MailSent(self.account, earlier.id))
            elif later.error and later.status != earlier.status:
                self._report(MailNotSent(self.account, later))
