"""The commands on more than the message that is being read: its replies, or its whole conversation."""

from aionda_tui.mail.model import ARCHIVE, DRAFTS, OUTBOX, TRASH
from aionda_tui.mail.store.merged import IdsByAccount
from aionda_tui.ui.commands.command import Command
from aionda_tui.ui.mail.pane import MailPane


def _is_reading_several(pane: MailPane) -> bool:
    reader = pane.view.reader
    is_filed = reader.row is not None and reader.row.folder not in (DRAFTS, OUTBOX)
    return pane.view.is_reading and reader.has_several and is_filed


def _in_this_folder(pane: MailPane) -> IdsByAccount:
    reader = pane.view.reader
    folder = reader.row.folder if reader.row else None
    summaries = (node.summary for node in reader.conversation.all)
    return {pane.mail.account: [one.id for one in summaries if one.folder == folder]}


def _archive(pane: MailPane) -> None:
    pane.filing.move(_in_this_folder(pane), pane.mail.library.folder(ARCHIVE))


def _delete(pane: MailPane) -> None:
    if (row := pane.view.reader.row) and row.folder == TRASH:
        pane.filing.delete_forever(_in_this_folder(pane))
    else:
        pane.filing.move(_in_this_folder(pane), pane.mail.library.folder(TRASH))


def _mark_read(pane: MailPane, ids: list[str], *, leave: bool = False) -> None:
    pane.filing.change(
        {pane.mail.account: ids},
        lambda mail, some: mail.organiser.mark_read(some),
        "marked read",
        leave=leave,
    )


def _mark_all_read(pane: MailPane) -> None:
    _mark_read(pane, pane.view.reader.conversation.unread_ids(), leave=True)


def _mark_replies_read(pane: MailPane) -> None:
    reader = pane.view.reader
    if current := reader.current:
        ids = [one.id for one in (current, *reader.conversation.replies_to(current.id))]
        _mark_read(pane, ids)
        reader.fold(ids)
        reader.turn_to_unread()


COMMANDS: list[Command[MailPane]] = [
    Command(
        "mail.archive_conversation",
        "E",
        "Archive the whole conversation",
        run=_archive,
        when=_is_reading_several,
        hint="archive all",
    ),
    Command(
        "mail.delete_conversation",
        "",
        "Delete the whole conversation",
        run=_delete,
        when=_is_reading_several,
    ),
    Command(
        "mail.skip_conversation",
        "ctrl+t",
        "Mark the whole conversation read, and go back",
        run=_mark_all_read,
        when=_is_reading_several,
    ),
    Command(
        "mail.skip_replies",
        "ctrl+e",
        "Mark this message and its replies read, and go on",
        run=_mark_replies_read,
        when=_is_reading_several,
    ),
]
