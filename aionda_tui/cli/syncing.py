"""`aionda sync`, and telling the user what the runner reports while a command waits for it."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import click

from aionda_tui.base.text import counted
from aionda_tui.cli.common import Progress, json_option, output_json, tell
from aionda_tui.cli.unlocking import open_session
from aionda_tui.sync.events import ChatSynced, Event, MailStatus, MailSynced
from aionda_tui.sync.runner import Runner

if TYPE_CHECKING:
    from aionda_tui.mail.sync.engine import SyncReport


class _Narrator:
    def __init__(self, progress: Progress, *, fetches_all: bool) -> None:
        self._progress = progress
        self._fetches_all = fetches_all
        self.reports: list[SyncReport] = []

    def __call__(self, event: Event) -> None:
        match event:
            case MailStatus(bodies_left=0):
                self._progress.show(f"Syncing: {event.received:,} new")
            case MailStatus():
                self._progress.show(f"Fetching bodies: {event.bodies_left:,} left")
            case MailSynced():
                self._progress.clear()
                self.reports.append(event.report)
                self._tell_of_mail(event.report)
            case ChatSynced():
                for problem in event.problems:
                    tell(problem)
                for user in event.changed_keys:
                    tell(f"Check the new safety number of {user}: aionda chat verify {user}")

    def _tell_of_mail(self, report: "SyncReport") -> None:
        if report.bodies_left and not self._fetches_all:
            messages = counted(report.bodies_left, "message")
            tell(f"The text of {messages} is not here yet. `aionda sync` fetches it.")
        for problem in report.problems:
            tell(problem)
        if report.damaged:
            messages = counted(report.damaged, "message")
            tell(f"{messages} could not be decrypted. A placeholder is listed for each.")


@contextmanager
def narrated_runner(*, fetches_all: bool = True) -> Iterator[Runner]:
    with Progress() as progress:
        yield Runner(_Narrator(progress, fetches_all=fetches_all))


@click.command()
@click.option(
    "--full", is_flag=True, help="Compare every message with the server, and retry damaged ones."
)
@json_option
def sync(*, full: bool, as_json: bool) -> None:
    """Send what is waiting, and fetch new mail."""
    from aionda_tui.mail.service import Mail

    mail = Mail(open_session())
    if full:
        mail.sync.start_over()
    with Progress() as progress:
        narrator = _Narrator(progress, fetches_all=True)
        Runner(narrator).run_once(mail)
    [report], unsent = narrator.reports, mail.outbox.pending()
    for pending in unsent.values():
        tell(f"Outbox {pending.id[:8]}: {pending.status}")
    if as_json:
        output_json({"received": report.received, "damaged": report.damaged, "unsent": len(unsent)})
    else:
        tell(f"{counted(report.received, 'new message')}.")
    if report.problems:
        raise SystemExit(1)
