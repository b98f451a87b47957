"""The commands of the list itself."""

from aionda_tui.ui.commands.command import Command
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
        "list.folders",
        "left",
        "To the folders",
        run=lambda rows: rows.post_message(rows.Left()),
        in_palette=False,
    ),
]
