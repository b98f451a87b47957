"""`sync`, and the syncing that other commands do before they read or after they change."""

from collections.abc import Sequence

import click

from aionda_tui.account.capabilities import Capability
from aionda_tui.base.errors import AiondaError
from aionda_tui.base.text import counted
from aionda_tui.cli.common import Progress, json_option, output_json, tell
from aionda_tui.cli.unlocking import open_session
from aionda_tui.mail.service import Mail
from aionda_tui.mail.sync.engine import SyncReport

_BODIES_PER_COMMAND = 100


def open_mail(*, offline: bool, bodies: int | None = _BODIES_PER_COMMAND) -> Mail:
    """The mailbox, synced first unless `offline`."""
    mail = Mail(open_session())
    if not offline:
        try:
            _sync(mail, bodies)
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


def fetch_whole(mail: Mail, ids: Sequence[str], *, offline: bool) -> None:
    """Complete the previews among messages that the user has named."""
    if not offline:
        for one in ids:
            mail.sync.fetch_now(one)
        for problem in mail.sync.push():
            tell(problem)


def _sync(mail: Mail, bodies: int | None, *, thorough: bool = False) -> SyncReport:
    with Progress() as progress:

        def show(step: SyncReport) -> None:
            progress.show(
                f"Fetching bodies: {step.bodies_left:,} left"
                if step.bodies_left
                else f"Syncing: {step.received:,} new"
            )

        report = mail.exchange(show, thorough=thorough, bodies=bodies)
    if report.bodies_left and bodies:
        tell(
            f"The text of {counted(report.bodies_left, 'message')} is not here yet. `aionda sync` fetches it."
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
    from aionda_tui.chat.service import Chat
    from aionda_tui.cli.chat.session import sync_chat

    mail = Mail(open_session())
    if full:
        mail.sync.start_over()
    report = _sync(mail, None, thorough=True)
    if mail.can(Capability.CHAT):
        sync_chat(Chat(mail.session))
    unsent = mail.outbox.pending()
    for pending in unsent.values():
        tell(f"Outbox {pending.id[:8]}: {pending.status}")
    if as_json:
        output_json({"received": report.received, "damaged": report.damaged, "unsent": len(unsent)})
    else:
        tell(f"{counted(report.received, 'new message')}.")
    if report.problems:
        raise SystemExit(1)
