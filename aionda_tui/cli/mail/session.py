"""The syncing that mail commands do before they read or after they change."""

from collections.abc import Sequence

import click

from aionda_tui.base.errors import AiondaError
from aionda_tui.cli.common import ALL_ACCOUNTS, account_name, tell
from aionda_tui.cli.syncing import fail_with, narrated_runner
from aionda_tui.cli.unlocking import open_session
from aionda_tui.mail.mailboxes import Mailboxes
from aionda_tui.mail.service import Mail
from aionda_tui.sync.together import side_by_side

_BODIES_PER_COMMAND = 100


def open_mail(
    *, offline: bool, bodies: int | None = _BODIES_PER_COMMAND, holding: str = ""
) -> Mail:
    """The account that `--account` names, else the one `holding` that message, else the first.

    It is synced first unless `offline`.
    """
    return synced(choose(open_mailboxes(), holding), offline=offline, bodies=bodies)


def open_mailboxes() -> Mailboxes:
    return Mailboxes(open_session())


def choose(mailboxes: Mailboxes, holding: str = "") -> Mail:
    if (name := account_name()) == ALL_ACCOUNTS:
        raise click.UsageError("--account all goes with `mail list`, `mail search` and `sync`.")
    if name:
        return mailboxes.named(name)
    return (mailboxes.holding(holding) if holding else None) or mailboxes.first


def synced(mail: Mail, *, offline: bool, bodies: int | None = _BODIES_PER_COMMAND) -> Mail:
    if not offline:
        try:
            with narrated_runner(fetches_all=not bodies) as runner:
                runner.mail(mail).run_once(bodies=bodies)
        except AiondaError as error:
            error.add_note("With --offline, the mail that is on this device can still be read.")
            raise
    return mail


def open_for_listing(*, offline: bool) -> list[Mail]:
    """As `open_mail`, or with `--account all` every account.

    One that cannot be synced is then listed as it is on this device, and the command ends with status 1.
    """
    if account_name() != ALL_ACCOUNTS:
        return [open_mail(offline=offline)]
    accounts = list(open_mailboxes())
    if not offline:
        with narrated_runner(fetches_all=False) as runner:
            failures = side_by_side(
                accounts, lambda mail: runner.mail(mail).run_once(bodies=_BODIES_PER_COMMAND)
            )
        if failures:
            click.get_current_context().call_on_close(lambda: fail_with(failures))
    return accounts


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
