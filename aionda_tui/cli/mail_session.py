"""`sync`, and the syncing that other commands do before they read or after they change."""

import click

from aionda_tui.base.errors import AiondaError
from aionda_tui.base.text import counted
from aionda_tui.cli.common import Progress, json_option, open_session, output_json, tell
from aionda_tui.mail.service import Mail
from aionda_tui.mail.sync import SyncReport


def open_mail(*, offline: bool) -> Mail:
    """The mailbox, synced first unless `offline`."""
    mail = Mail(open_session())
    if not offline:
        try:
            _sync(mail)
        except AiondaError as error:
            error.add_note("With --offline, the mail that is on this device can still be read.")
            raise
    return mail


def push_changes(mail: Mail, *, offline: bool) -> None:
    if offline:
        return
    try:
        refused = mail.sync.push()
    except AiondaError as error:
        error.add_note("The change is saved on this device, and the next sync sends it.")
        raise
    if refused:
        raise AiondaError(" ".join(refused))


def _sync(mail: Mail, *, retry_now: bool = False) -> SyncReport:
    with Progress() as progress:
        report = mail.exchange(
            lambda step: progress.show(f"Syncing: {step.received:,} new"), retry_now=retry_now
        )
    for problem in report.problems:
        tell(problem)
    if report.damaged:
        tell(
            f"{counted(report.damaged, 'message')} could not be decrypted. A placeholder is listed for each."
        )
    return report


@click.command()
@click.option(
    "--full", is_flag=True, help="Compare every message with the server, and retry damaged ones."
)
@json_option
def sync(*, full: bool, as_json: bool) -> None:
    """Send what is waiting, and fetch new mail."""
    mail = Mail(open_session())
    if full:
        mail.sync.start_over()
    report = _sync(mail, retry_now=True)
    unsent = mail.outbox.pending()
    for pending in unsent.values():
        tell(f"Outbox {pending.id[:8]}: {pending.status}")
    if as_json:
        output_json({"received": report.received, "damaged": report.damaged, "unsent": len(unsent)})
    else:
        tell(f"{counted(report.received, 'new message')}.")
    if report.problems:
        raise SystemExit(1)
