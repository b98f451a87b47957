"""The commands that move within the conversation that is being read."""

from aionda_tui.ui.commands.command import Command
from aionda_tui.ui.mail.reader.thread import Reader


def _has_several(reader: Reader) -> bool:
    return reader.has_several


COMMANDS: list[Command[Reader]] = [
    Command("reader.page_on", "space", "Page down", run=lambda reader: reader.move_by_page(1)),
    Command(
        "reader.next_message",
        "n",
        "Next message in the conversation",
        run=lambda reader: reader.turn(1),
        when=_has_several,
        hint="next",
    ),
    Command(
        "reader.previous_message",
        "p",
        "Previous message in the conversation",
        run=lambda reader: reader.turn(-1),
        when=_has_several,
        hint="prev",
    ),
    Command(
        "reader.toggle_message",
        "enter",
        "Fold or unfold the message",
        run=Reader.toggle_folded,
        when=_has_several,
    ),
]
