"""Which commands the hint line offers, by where the focus is."""

from aionda_tui.ui.chat.view import ChatView

_WRITING = ["entry.send", "entry.break_line", "entry.older", "entry.pick", "chat.escape"]
_ON_A_MESSAGE = [
    "chat.retry",
    "chat.quote",
    "chat.react",
    "chat.edit",
    "chat.delete",
    "chat.copy",
    "chat.escape",
    "chat.search",
]
_IN_THE_LIST = [
    "chat.pick",
    "chat.new_room",
    "chat.search",
    "chat.verify",
    "chat.mute",
    "chat.send_file",
    "chat.add",
    "chat.remove",
    "chat.leave",
]


def hints_for(view: ChatView) -> list[str]:
    if view.entry.has_focus:
        return _WRITING
    if view.timeline.has_focus:
        return _ON_A_MESSAGE
    return ["conversations.open", *_IN_THE_LIST] if view.current else _IN_THE_LIST
