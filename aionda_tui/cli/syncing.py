"""`aionda sync`, and telling the user what the runner reports while a command waits for it."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, NoReturn

import click

from aionda_tui.base.errors import AiondaError, about, describe_error
from aionda_tui.base.text import counted
from aionda_tui.cli.common import (
    ALL_ACCOUNTS,
    Progress,
    account_name,
    json_option,
    output_json,
    tell,
)
from aionda_tui.cli.unlocking import open_session
from aionda_tui.sync.events import ChatSynced, Event, MailStatus, MailSynced
from aionda_tui.sync.runner import Runner

if TYPE_CHECKING:
    from aionda_tui.mail.sync.engine import SyncReport


class _Narrator:
    def __init__(
        self, progress: Progress, *, fetches_all: bool, names_accounts: bool = False
    ) -> None:
        self._names_accounts = names_accounts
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
                self._tell_of_mail(event.account, event.report)
            case ChatSynced():
                for problem in event.problems:
                    tell(problem)
                for user in event.changed_keys:
                    tell(f"Check the new safety number of {user}: aionda chat verify {user}")

    def _tell_of_mail(self, account: str, report: "SyncReport") -> None:
        if report.bodies_left and not self._fetches_all:
            messages = counted(report.bodies_left, "message")
            tell(f"The text of {messages} is not here yet. `aionda sync` fetches it.")
        for problem in report.problems:
            tell(about(account, problem) if self._names_accounts else problem)
        if report.damaged:
            messages = counted(report.damaged, "message")
            tell(f"{messages} could not be decrypted. A placeholder is listed for each.")


def fail_with(failures: Mapping[str, AiondaError | OSError]) -> NoReturn:
    """After the other accounts have been served."""
    for account, error in failures.items():
        tell(f"aionda: {about(account, describe_error(error))}")
    raise SystemExit(max((getattr(one, "exit_status", 1) for one in failures.values()), default=1))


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
    """Send what is waiting, and fetch new mail, for all accounts unless one is named."""
    from aionda_tui.mail.mailboxes import Mailboxes

    mailboxes, name = Mailboxes(open_session()), account_name() or ALL_ACCOUNTS
    accounts = list(mailboxes) if name == ALL_ACCOUNTS else [mailboxes.named(name)]
    for mail in accounts if full else ():
        mail.sync.start_over()
    with Progress() as progress:
        narrator = _Narrator(progress, fetches_all=True, names_accounts=len(accounts) > 1)
        failures = Runner(narrator).run_once(accounts)
    if failures and len(accounts) == 1:
        raise failures[accounts[0].account]
    reports = narrator.reports
    unsent = [pending for mail in accounts for pending in mail.outbox.pending().values()]
    for pending in unsent:
        tell(f"Outbox {pending.id[:8]}: {pending.status}")
    received, damaged = sum(one.received for one in reports), sum(one.damaged for one in reports)
    if as_json:
        output_json({"received": received, "damaged": damaged, "unsent": len(unsent)})
    else:
        tell(f"{counted(received, 'new message')}.")
    if failures or any(one.problems for one in reports):
        fail_with(failures)
