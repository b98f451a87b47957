"""Every named action. Key bindings, the hint line, help and the palette all come from this table.

An action `scope.name` is the method `action_name` of the widget whose SCOPE is `scope`. Its id is
also the id of its binding, so a keymap is a plain mapping from these ids to keys.
"""

from collections.abc import Iterator
from typing import NamedTuple

from textual.binding import Binding, BindingType
from textual.dom import DOMNode


class Action(NamedTuple):
    id: str
    keys: str
    title: str
    hint: str = ""
    """A word for the hint line."""

    @property
    def scope(self) -> str:
        return self.id.partition(".")[0]

    @property
    def name(self) -> str:
        return self.id.partition(".")[2]

    @property
    def key_labels(self) -> list[str]:
        keys = filter(None, self.keys.split(","))
        return [
            _KEY_LABELS.get(key) or (f"^{key[5:].upper()}" if key.startswith("ctrl+") else key)
            for key in keys
        ]


_KEY_LABELS = {
    "question_mark": "?",
    "colon": ":",
    "slash": "/",
    "asterisk": "*",
    "plus": "+",
    "alt+enter": "M-Enter",
    "exclamation_mark": "!",
    "left_square_bracket": "[",
    "right_square_bracket": "]",
    "escape": "Esc",
    "enter": "Enter",
    "space": "Space",
    "tab": "Tab",
    "shift+tab": "S-Tab",
    "delete": "Del",
    "pageup": "PgUp",
    "pagedown": "PgDn",
    "home": "Home",
    "end": "End",
    "up": "↑",
    "down": "↓",
    "left": "←",
    "right": "→",
}

# By heading in the help, and in the order of the palette.
SECTIONS = {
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
    "Organising": [
        Action("mail.archive", "a", "Archive", "archive"),
        Action("mail.delete", "d,delete", "Delete", "delete"),
        Action("mail.move", "s", "Move to folder…", "move"),
        Action("mail.toggle_star", "asterisk", "Star or unstar"),
        Action("mail.toggle_unread", "U", "Mark unread or read"),
        Action("mail.spam", "exclamation_mark", "Move to spam, or out of it"),
        Action("mail.undo", "u", "Undo", "undo"),
        Action("mail.mark_folder_read", "", "Mark the whole folder read"),
        Action("mail.empty_trash", "", "Empty the trash…"),
        Action("mail.new_folder", "", "New folder…"),
        Action("mail.rename_folder", "", "Rename this folder…"),
        Action("mail.delete_folder", "", "Delete this folder…"),
        Action("mail.import_mail", "", "Import .eml, mbox or Maildir…"),
        Action("mail.export_mail", "", "Export all mail…"),
        Action("mail.sync", "ctrl+r", "Sync now"),
    ],
    "The list": [
        Action("list.open", "enter,right", "Open", "open"),
        Action("list.select", "space", "Select", "select"),
        Action("list.select_all", "ctrl+a", "Select all"),
        Action("list.folders", "left", "To the folders"),
        Action("mail.search", "slash", "Search", "search"),
        Action("mail.go_to_folder", "c", "Go to folder…", "folder"),
        Action("mail.next_folder", "right_square_bracket", "Next folder"),
        Action("mail.previous_folder", "left_square_bracket", "Previous folder"),
        Action("mail.toggle_threads", "t", "Group by conversation, or not"),
        Action("mail.back", "q", "Back; from the list, quit", "back"),
        Action("mail.escape", "escape", "Back", "cancel"),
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
    "Drive (press 3)": [
        Action("drive.open", "enter,right", "Open a folder, or preview a file", "open"),
        Action("drive.upload", "u", "Upload a file or a folder…", "upload"),
        Action("drive.download", "w", "Download…", "download"),
        Action("drive.share", "S", "Share with a user…", "share"),
        Action("drive.links", "l", "Public links of this file…", "link"),
        Action("drive.all_links", "L", "All public links…"),
        Action("drive.new_folder", "n", "New folder…", "new folder"),
        Action("drive.new_version", "v", "Upload a new version…"),
        Action("drive.rename", "r", "Rename…", "rename"),
        Action("drive.move", "s", "Move to folder…", "move"),
        Action("drive.delete", "d,delete", "Delete…", "delete"),
        Action("drive.select", "space", "Select", "select"),
        Action("drive.search", "slash", "Search by name", "search"),
        Action("drive.sort", "o", "Sort by name, date or size", "sort"),
        Action("drive.go_to_folder", "c", "Go to folder…"),
        Action("drive.details", "i", "Details, and who has access"),
        Action("drive.cancel", "x", "Cancel the transfer", "cancel transfer"),
        Action("drive.refresh", "ctrl+r", "Refresh"),
        Action("drive.back", "left,q", "Back, or up a folder", "back"),
        Action("drive.escape", "escape", "Back", "cancel"),
    ],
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
    "Everywhere": [
        Action("shell.palette", "colon,ctrl+p", "Command palette", "commands"),
        Action("shell.help", "question_mark", "Help", "help"),
        Action("shell.theme", "T", "Switch theme: dark, light, terminal"),
        Action("shell.security", "", "Connection, Guardian and keys"),
        Action("shell.switch_profile", "P", "Switch profile, or add one…"),
        Action("shell.quit", "Q,ctrl+q", "Quit"),
    ],
    "Moving": [
        Action("move.down", "j,down", "Down"),
        Action("move.up", "k,up", "Up"),
        Action("move.page_down", "pagedown,ctrl+f", "Page down"),
        Action("move.page_up", "pageup,ctrl+b", "Page up"),
        Action("move.top", "g,home", "To the top"),
        Action("move.bottom", "G,end", "To the bottom"),
    ],
}
ACTIONS = {action.id: action for section in SECTIONS.values() for action in section}


def bindings(scope: str, *, priority: bool = False) -> list[BindingType]:
    return [
        Binding(action.keys, action.name, action.title, show=False, priority=priority, id=action.id)
        for action in ACTIONS.values()
        if action.scope == scope and action.keys
    ]


def available(focus: DOMNode) -> Iterator[tuple[Action, DOMNode]]:
    """What can be done from `focus` right now, and on which widget."""
    owners = {getattr(node, "SCOPE", ""): node for node in focus.ancestors_with_self}
    for action in ACTIONS.values():
        if (owner := owners.get(action.scope)) is not None and owner.check_action(action.name, ()):
            yield action, owner
