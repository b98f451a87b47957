"""The sync of each account, and one line for the status bar about them all."""

from collections.abc import Iterable

from aionda_tui.base.errors import about
from aionda_tui.base.text import counted
from aionda_tui.mail.mailboxes import Mailboxes
from aionda_tui.sync.events import Link, MailStatus
from aionda_tui.sync.runner import Runner
from aionda_tui.ui.notices import LinkChanged, Tone

_LINKS: dict[Link, tuple[str, Tone]] = {
    Link.FAILED: ("sync stopped", "error"),
    Link.OFFLINE: ("offline", "warning"),
    Link.SYNCING: ("syncing", "good"),
    Link.ONLINE: ("online", "good"),
}
"""The status bar shows the first of these that any account is in."""


class Connections:
    def __init__(self, mailboxes: Mailboxes, runner: Runner) -> None:
        self._mailboxes = mailboxes
        self._jobs = {mail.account: runner.mail(mail) for mail in mailboxes}
        self._statuses: dict[str, MailStatus] = {}
        self._in_first_round = set(self._jobs)
        self.is_started = False

    def start(self) -> None:
        self.is_started = True
        for job in self._jobs.values():
            job.start()

    def sync_now(self) -> None:
        for job in self._jobs.values():
            job.poke(thorough=True)

    def send_changes(self, account: str) -> None:
        """Sync that account, and any other that has something to send."""
        for mail in self._mailboxes:
            if mail.account == account or mail.sync.waiting or mail.outbox.pending():
                self._jobs[mail.account].poke()

    def fetch(self, account: str, ids: Iterable[str]) -> None:
        self._jobs[account].fetch(ids)

    def send_before_stopping(self, held: list[str]) -> None:
        for job in self._jobs.values():
            job.send_before_stopping(held)

    @property
    def have_all_synced(self) -> bool:
        """Each account's first round has ended, well or not."""
        return not self._in_first_round

    @property
    def tones(self) -> dict[str, Tone]:
        return {account: _LINKS[status.link][1] for account, status in self._statuses.items()}

    def take(self, status: MailStatus) -> LinkChanged:
        """Note one account's status, and sum up all of them."""
        self._statuses[status.account] = status
        if status.link is not Link.SYNCING:
            self._in_first_round.discard(status.account)
        statuses = self._statuses.values()
        link = next(one for one in _LINKS if any(status.link is one for status in statuses))
        alike = [one for one in statuses if one.link is link]
        label, tone = _LINKS[link]
        if left := sum(one.bodies_left for one in alike):
            label = f"fetching, {left:,} left"
        elif link is Link.SYNCING:
            label = f"{label} {sum(one.received for one in alike) or ''}".rstrip()
        elif link is not Link.ONLINE:
            if len(alike) < len(self._jobs):
                label = f"{len(alike)} of {len(self._jobs)} {label.removeprefix('sync ')}"
            if waiting := sum(self._mailboxes[one.account].sync.waiting for one in alike):
                label = f"{label}, {counted(waiting, 'change')} queued"
        problems = (self._problem(one) for one in (*alike, *statuses) if one.problem)
        return LinkChanged(label, tone, next(problems, ""))

    def _problem(self, status: MailStatus) -> str:
        return about(status.account, status.problem) if len(self._jobs) > 1 else status.problem
