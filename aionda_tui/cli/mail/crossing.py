"""`mail move --to-account`."""

from collections.abc import Sequence

from aionda_tui.base.errors import InputError
from aionda_tui.base.text import counted
from aionda_tui.cli.common import Progress, account_name, tell
from aionda_tui.cli.mail.session import choose, open_mailboxes, push_changes, synced
from aionda_tui.mail.crossing import Crossing
from aionda_tui.mail.mailboxes import Mailboxes
from aionda_tui.mail.passage import copy_id
from aionda_tui.mail.service import Mail


def move_to_account(ids: Sequence[str], folder_name: str, address: str) -> None:
    mailboxes = open_mailboxes()
    target = synced(mailboxes.named(address), offline=False, bodies=0)
    folder = target.library.folder(folder_name)
    found, unknown = _find(mailboxes, ids, target)
    if inside := found.pop(target, None):
        target.organiser.move(inside, folder.id)
        push_changes(target, offline=False)
    with Progress() as progress:
        crossing = Crossing(target, lambda done, total: progress.show("Moving", done / total))
        report = crossing.move(found, folder)
    moved = counted(len(report.moved) + len(inside or ()), "message")
    tell(f"Moved {moved} to {folder.name} in {target.account}.")
    for problem in (*unknown, *report.problems):
        tell(f"aionda: {problem}")
    if report.stopped_by:
        report.stopped_by.add_note("Nothing is lost. Run the same command again to go on.")
        raise report.stopped_by
    if unknown or report.problems:
        raise SystemExit(1)


def _find(
    mailboxes: Mailboxes, ids: Sequence[str], target: Mail
) -> tuple[dict[Mail, list[str]], list[str]]:
    """The messages by account, and what to say of the rest. An earlier run may have moved some."""
    sources = [choose(mailboxes)] if account_name() else list(mailboxes)
    for source in sources:
        holds_one = account_name() or any(mailboxes.holding(one) is source for one in ids)
        if source is not target and (holds_one or source.sync.waiting):
            synced(source, offline=False, bodies=0)
    found: dict[Mail, list[str]] = {}
    unknown = []
    for typed in ids:
        source = choose(mailboxes, typed)
        try:
            message_id = source.library.find(typed).id
        except InputError as error:
            if not any(target.library.summary(copy_id(one, typed, target)) for one in sources):
                unknown.append(str(error))
        else:
            found.setdefault(source, []).append(message_id)
    return found, unknown
