"""chat."""

from aionda_tui.ui.actions import method

COMMANDS = [
    method("conversations.open", "enter,right", "Write in the conversation", "write"),
    method("chat.pick", "m,c,ctrl+k", "Go to a conversation or person…", "people"),
    method("chat.next_unread", "ctrl+n", "Next unread conversation"),
    method("chat.search", "slash", "Search chat…", "search"),
    method("chat.verify", "v", "Safety number, and a room's people…", "verify"),
    method("chat.send_file", "f", "Send a file from Drive…", "file"),
    method("chat.mute", "M", "Mute or unmute", "mute"),
    method("chat.new_room", "n", "New room…", "room"),
    method("chat.add", "a", "Add someone to the room…", "add"),
    method("chat.remove", "x", "Remove someone from the room…", "remove"),
    method("chat.leave", "L", "Leave the room…", "leave"),
    method("chat.alerts", "", "Bell and notifications…"),
    method("chat.receipts", "", "Send read receipts, or stop"),
    method("chat.typing", "", "Show others that you type, or stop"),
    method("chat.back", "q", "To the conversations; from there, quit"),
    method("chat.escape", "escape", "Back", "back"),
]
