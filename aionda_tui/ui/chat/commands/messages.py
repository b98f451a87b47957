"""chat_messages."""

from aionda_tui.ui.actions import method

COMMANDS = [
    method("entry.send", "enter", "Send", "send"),
    method("entry.break_line", "ctrl+j,alt+enter", "Break the line", "new line"),
    method("entry.older", "up", "Pick a message", "messages"),
    method("entry.pick", "ctrl+k", "Go to a conversation or person…", "go to"),
    method("entry.page_up", "pageup", "Scroll back"),
    method("entry.page_down", "pagedown", "Scroll on"),
    method("chat.quote", "r", "Reply with a quote", "reply"),
    method("chat.react", "plus", "React…", "react"),
    method("chat.edit", "e", "Edit your message", "edit"),
    method("chat.delete", "d,delete", "Delete your message…", "delete"),
    method("chat.retry", "S", "Send a failed message again", "send again"),
    method("chat.copy", "y", "Copy the message", "copy"),
    method("timeline.write", "i,enter", "Back to writing"),
]
