"""Chat."""

from aionda_tui.ui.actions.action import Action, Sections

SECTIONS: Sections = {
    "Chat (press 2)": [
        Action("conversations.open", "enter,right", "Write in the conversation", "write"),
        Action("chat.pick", "m,c,ctrl+k", "Go to a conversation or person…", "people"),
        Action("chat.next_unread", "ctrl+n", "Next unread conversation"),
        Action("chat.search", "slash", "Search chat…", "search"),
        Action("chat.verify", "v", "Safety number, and a room's people…", "verify"),
        Action("chat.send_file", "f", "Send a file from Drive…", "file"),
        Action("chat.mute", "M", "Mute or unmute", "mute"),
        Action("chat.new_room", "n", "New room…", "room"),
        Action("chat.add", "a", "Add someone to the room…", "add"),
        Action("chat.remove", "x", "Remove someone from the room…", "remove"),
        Action("chat.leave", "L", "Leave the room…", "leave"),
        Action("chat.alerts", "", "Bell and notifications…"),
        Action("chat.receipts", "", "Send read receipts, or stop"),
        Action("chat.typing", "", "Show others that you type, or stop"),
        Action("chat.back", "q", "To the conversations; from there, quit"),
        Action("chat.escape", "escape", "Back", "back"),
    ],
    "Chat messages": [
        Action("entry.send", "enter", "Send", "send"),
        Action("entry.break_line", "ctrl+j,alt+enter", "Break the line", "new line"),
        Action("entry.older", "up", "Pick a message", "messages"),
        Action("entry.pick", "ctrl+k", "Go to a conversation or person…", "go to"),
        Action("entry.page_up", "pageup", "Scroll back"),
        Action("entry.page_down", "pagedown", "Scroll on"),
        Action("chat.quote", "r", "Reply with a quote", "reply"),
        Action("chat.react", "plus", "React…", "react"),
        Action("chat.edit", "e", "Edit your message", "edit"),
        Action("chat.delete", "d,delete", "Delete your message…", "delete"),
        Action("chat.retry", "S", "Send a failed message again", "send again"),
        Action("chat.copy", "y", "Copy the message", "copy"),
        Action("timeline.write", "i,enter", "Back to writing"),
    ],
}
