"""The syncing that mail commands do before they read or after they change."""

from collections.abc import Sequence

from aionda_tui.base.errors import AiondaError
from aionda_tui.cli.common import tell
from aionda_tui.cli.syncing import narrated_runner
from aionda_tui.cli.unlocking import open_session
from aionda_tui.mail.service import Mail

_BODIES_PER_COMMAND = 100


def open_mail(*, offline: bool, bodies: int | None = _BODIES_PER_COMMAND) -> Mail:
    """The mailbox, synced first unless `offline`."""
    mail = Mail(open_session())
    if not offline:
        try:
            with narrated_runner(fetches_all=not bodies) as runner:
                runner.mail(mail).run_once(bodies=bodies)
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
