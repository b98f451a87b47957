"""Writing and reading mail."""

from aionda_tui.ui.actions.action import Action, Sections

SECTIONS: Sections = {
    "Writing": [
        Action("mail.compose", "m", "Write a message", "write"),
        Action("mail.reply", "r", "Reply", "reply"),
        Action("mail.reply_all", "R", "Reply to all", "all"),
        Action("mail.forward", "f", "Forward", "forward"),
        Action("mail.edit", "e", "Edit a draft or an unsent message", "edit"),
        Action("mail.retry", "S", "Send an unsent message again now", "send again"),
        Action("mail.new_alias", "A", "New disposable address…"),
        Action("mail.aliases", "", "Disposable addresses…"),
        Action("mail.set_name", "", "Set your name…"),
    ],
    "Reading": [
        Action("reader.page_on", "space", "Page down"),
        Action("reader.next_message", "n", "Next message in the conversation", "next"),
        Action("reader.previous_message", "p", "Previous message in the conversation", "prev"),
        Action("reader.toggle_message", "enter", "Fold or unfold the message"),
        Action("mail.open_next", "J", "Open the next conversation"),
        Action("mail.open_previous", "K", "Open the previous conversation"),
        Action("mail.toggle_quotes", "z", "Show or fold quoted text"),
        Action("mail.toggle_headers", "h", "Show or hide full headers"),
        Action("mail.toggle_html", "v", "Switch between plain and HTML versions"),
        Action("mail.links", "l", "Open or copy a link…", "links"),
        Action("mail.open_attachment", "o", "Open an attachment…", "view file"),
        Action("mail.save_attachment", "w", "Save attachments…", "save"),
        Action("mail.save_to_drive", "W", "Save attachments to Drive…"),
        Action("mail.copy_text", "y", "Copy the message's text"),
        Action("mail.save_message", "", "Save the message as .eml…"),
    ],
    "In the composer": [
        Action("compose.send", "ctrl+s", "Send", "send"),
        Action("compose.attach", "ctrl+t", "Attach a file…", "attach"),
        Action("compose.attach_from_drive", "ctrl+l", "Attach from Drive…", "Drive"),
        Action("compose.detach", "ctrl+r", "Remove an attachment…", "remove file"),
        Action("compose.editor", "ctrl+o", "Continue in $EDITOR", "editor"),
        Action("compose.close", "escape", "Close and keep as a draft", "keep draft"),
        Action("compose.sender", "ctrl+f", "Send from another address…", "from"),
        Action("compose.discard", "ctrl+g", "Discard the draft", "discard"),
    ],
}
