"""The commands on conversations, rooms and people."""

from typing import TYPE_CHECKING

from aionda_tui.ui.commands.command import Command

if TYPE_CHECKING:
    from aionda_tui.ui.chat.conversation_list import ConversationList
    from aionda_tui.ui.chat.pane import ChatPane


def _in_any_conversation(pane: "ChatPane") -> bool:
    return pane.view.current is not None


def _in_room(pane: "ChatPane") -> bool:
    return pane.view.is_member and bool(pane.view.require_current().owner)


def _in_own_room(pane: "ChatPane") -> bool:
    return pane.view.is_member and pane.view.require_current().owner == pane.chat.me


def _to_list_or_quit(pane: "ChatPane") -> None:
    if pane.view.list.has_focus:
        pane.app.exit()
    else:
        pane.screen.set_focus(pane.view.list)


_IN_THE_LIST: list[Command["ConversationList"]] = [
    Command(
        "conversations.open",
        "enter,right",
        "Write in the conversation",
        run=lambda rows: rows.choose(),
        hint="write",
    ),
]
_IN_THE_PANE: list[Command["ChatPane"]] = [
    Command(
        "chat.pick",
        "m,c,ctrl+k",
        "Go to a conversation or person…",
        run=lambda pane: pane.directory.pick(),
        hint="people",
    ),
    Command(
        "chat.next_unread",
        "ctrl+n",
        "Next unread conversation",
        run=lambda pane: pane.view.write_in_next_unread(),
    ),
    Command(
        "chat.search", "slash", "Search chat…", run=lambda pane: pane.search.begin(), hint="search"
    ),
    Command(
        "chat.verify",
        "v",
        "Safety number, and a room's people…",
        run=lambda pane: pane.safety_numbers.check(),
        when=_in_any_conversation,
        hint="verify",
    ),
    Command(
        "chat.send_file",
        "f",
        "Send a file from Drive…",
        run=lambda pane: pane.messaging.send_file(),
        when=lambda pane: pane.view.is_member,
        hint="file",
    ),
    Command(
        "chat.mute",
        "M",
        "Mute or unmute",
        run=lambda pane: pane.preferences.toggle_mute(),
        when=_in_any_conversation,
        hint="mute",
    ),
    Command("chat.new_room", "n", "New room…", run=lambda pane: pane.rooms.create(), hint="room"),
    Command(
        "chat.add",
        "a",
        "Add someone to the room…",
        run=lambda pane: pane.rooms.add_member(),
        when=_in_own_room,
        hint="add",
    ),
    Command(
        "chat.remove",
        "x",
        "Remove someone from the room…",
        run=lambda pane: pane.rooms.remove_member(),
        when=_in_own_room,
        hint="remove",
    ),
    Command(
        "chat.leave",
        "L",
        "Leave the room…",
        run=lambda pane: pane.rooms.leave(),
        when=_in_room,
        hint="leave",
    ),
    Command(
        "chat.alerts",
        "",
        "Bell and notifications…",
        run=lambda pane: pane.preferences.choose_alert(),
    ),
    Command(
        "chat.receipts",
        "",
        "Send read receipts, or stop",
        run=lambda pane: pane.preferences.toggle_receipts(),
    ),
    Command(
        "chat.typing",
        "",
        "Show others that you type, or stop",
        run=lambda pane: pane.preferences.toggle_typing(),
    ),
    Command(
        "chat.back",
        "q",
        "To the conversations; from there, quit",
        run=_to_list_or_quit,
        in_palette=False,
    ),
    Command(
        "chat.escape",
        "escape",
        "Back",
        run=lambda pane: pane.view.step_back(),
        hint="back",
        in_palette=False,
    ),
]
COMMANDS = [*_IN_THE_LIST, *_IN_THE_PANE]
