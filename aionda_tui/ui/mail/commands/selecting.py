"""The commands of the list itself."""

from aionda_tui.ui.commands.command import Command
from aionda_tui.ui.mail.lists import folding
from aionda_tui.ui.mail.lists.message_list import MessageList

COMMANDS: list[Command[MessageList]] = [
    Command(
        "list.open",
        "enter,right",
        "Open",
        run=lambda rows: rows.post_message(rows.Chosen(rows)),
        hint="open",
    ),
    Command("list.select", "space", "Select", run=MessageList.toggle_selected, hint="select"),
    Command("list.select_all", "ctrl+a", "Select all", run=MessageList.toggle_all),
    Command(
        "list.toggle_fold",
        "x",
        "Unfold or fold the tree of replies",
        run=folding.toggle,
        when=lambda rows: rows.listing.threaded and rows.row_count,
        hint="tree",
    ),
    Command(
        "list.fold_conversation",
        "left",
        "Fold the whole conversation",
        run=folding.fold_conversation,
        when=lambda rows: rows.unfolded,
        hint="fold all",
    ),
    Command(
        "list.next_conversation",
        "ctrl+n",
        "To the next conversation",
        run=lambda rows: rows.move_cursor(folding.span(rows, whole=True).stop),
    ),
    Command(
        "list.folders",
        "left",
        "To the folders",
        run=lambda rows: rows.post_message(rows.Left()),
        in_palette=False,
    ),
]
