"""The commands that move within the conversation that is being read."""

from aionda_tui.base.errors import InputError
from aionda_tui.ui.commands.command import Command
from aionda_tui.ui.mail.reader.thread import Reader


def _has_several(reader: Reader) -> bool:
    return reader.has_several


def _can_turn(reader: Reader) -> bool:
    """While words are being found, the same keys go from match to match."""
    return reader.has_several and reader.sought is None


def _toggle_replies(reader: Reader) -> None:
    if not (reader.current and reader.conversation.replies_to(reader.current.id)):
        raise InputError("Nobody has answered this message.")
    reader.toggle_replies()


def _to_parent(reader: Reader) -> None:
    at = reader.conversation.position_of(reader.current.id) if reader.current else None
    if at is None or (parent := reader.conversation.all[at].parent) is None:
        raise InputError("This message answers none that is here.")
    reader.turn_to(parent.id)


COMMANDS: list[Command[Reader]] = [
    Command(
        "reader.page_on", "space", "Read on: a page, then the next message", run=Reader.read_on
    ),
    Command(
        "reader.next_message",
        "n",
        "Next message in the conversation",
        run=lambda reader: reader.turn(1),
        when=_can_turn,
        hint="next",
    ),
    Command(
        "reader.previous_message",
        "p",
        "Previous message in the conversation",
        run=lambda reader: reader.turn(-1),
        when=_can_turn,
        hint="prev",
    ),
    Command(
        "reader.toggle_message",
        "enter",
        "Fold or unfold the message",
        run=Reader.toggle_folded,
        when=_has_several,
    ),
    Command(
        "reader.parent",
        "circumflex_accent",
        "Go to the message that this one answers",
        run=_to_parent,
        when=_has_several,
    ),
    Command(
        "reader.outline",
        "V",
        "Fold all messages to see the tree, or open the unread",
        run=Reader.toggle_outline,
        when=_has_several,
        hint="tree",
    ),
    Command(
        "reader.toggle_replies",
        "H",
        "Hide or show the replies to this message",
        run=_toggle_replies,
        when=_has_several,
    ),
    Command(
        "reader.shift_right",
        "right,greater_than_sign",
        "Show the ends of a patch's long lines",
        run=lambda reader: reader.shift(1),
    ),
    Command(
        "reader.shift_left",
        "left,less_than_sign",
        "Show the beginnings of a patch's long lines",
        run=lambda reader: reader.shift(-1),
    ),
]
