"""Keys for people who come from mutt or from aerc. A command that is not named keeps its own.

The keys are those of mutt's defaults, and of the binds.conf that aerc installs. Its Tab for folding
came after version 0.14.
"""

from dataclasses import replace
from typing import Any

from aionda_tui.ui.commands.command import Command, Sections
from aionda_tui.ui.commands.keymap import by_id, overruled
from aionda_tui.ui.commands.spelling import keys_named

PRESETS = {
    "mutt": {
        "mail.reply_all": ["g"],
        "mail.toggle_star": ["F"],
        "mail.toggle_unread": ["N"],
        "mail.search": ["/", "l"],
        "mail.links": ["ctrl+b"],
        "mail.open_attachment": ["v"],
        "mail.toggle_html": ["alt+h"],
        "mail.toggle_quotes": ["T"],
        "mail.archive": ["A"],
        "mail.add_sender": ["a"],
        "mail.sync": ["$"],
        "mail.back": ["q", "i"],
        "mail.next_unread": ["tab"],
        "mail.sort": ["o", "O"],
        "mail.redirect": ["b"],
        "mail.mark_conversation_read": ["ctrl+r"],
        "mail.skip_conversation": ["ctrl+r"],
        "mail.mark_replies_read": ["alt+r", ","],
        "mail.skip_replies": ["alt+r"],
        "mail.delete_conversation": ["ctrl+d"],
        "reader.find": ["/"],
        "reader.parent": ["P", "^"],
        "reader.toggle_replies": ["alt+v", "H"],
        "list.toggle_fold": ["alt+v", "x"],
        "list.select": ["t", "space"],
        "move.top": ["=", "home"],
        "move.bottom": ["*", "G", "end"],
        "move.page_down": ["z", "pagedown"],
        "move.page_up": ["Z", "-", "pageup"],
    },
    "aerc": {
        "mail.compose": ["C", "m"],
        "mail.reply": ["Rr", "Rq"],
        "mail.reply_all": ["rr", "rq"],
        "mail.archive": ["A", "a"],
        "mail.delete": ["D", "d", "delete"],
        "mail.search": ["/", "\\"],
        "mail.next_folder": ["J", "]"],
        "mail.previous_folder": ["K", "["],
        "mail.open_next": ["J"],
        "mail.open_previous": ["K"],
        "mail.toggle_threads": ["T"],
        "mail.toggle_headers": ["H", "h"],
        "mail.toggle_html": ["ctrl+j", "ctrl+k"],
        "mail.open_attachment": ["O", "o"],
        "mail.save_attachment": ["S", "w"],
        "mail.links": ["ctrl+l", "l"],
        "mail.fold_folder": ["H"],
        "mail.unfold_folder": ["L"],
        "mail.reply_list": ["L"],
        "mail.next_unread": ["N"],
        "reader.find": ["/"],
        "reader.previous_match": ["N", "p"],
        "list.toggle_fold": ["x", "tab"],
        "list.select": ["v", "space"],
        "move.page_down": ["ctrl+f", "ctrl+d", "pagedown"],
        "move.page_up": ["ctrl+b", "ctrl+u", "pageup"],
    },
}
_ONLY_WHILE_READING = {
    "aerc": ("mail.open_next", "mail.open_previous", "mail.toggle_headers", "mail.reply_list")
}
"""In the list, their keys are another command's."""


def with_preset(defaults: Sections, name: str) -> Sections:
    usual = by_id(defaults)
    changed = {
        command_id: replace(usual[command_id], keys=",".join(map(keys_named, keys)))
        for command_id, keys in PRESETS[name].items()
    }
    for command_id in _ONLY_WHILE_READING.get(name, ()):
        changed[command_id] = _only_while_reading(changed[command_id])
    return overruled(defaults, changed)


def _only_while_reading(command: Command[Any]) -> Command[Any]:
    return replace(command, when=lambda pane: pane.view.is_reading and command.when(pane))
