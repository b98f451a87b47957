"""The commands for writing a message, and those on the message under the cursor."""

from typing import TYPE_CHECKING

from aionda_tui.ui.commands.command import Command

if TYPE_CHECKING:
    from aionda_tui.ui.chat.entry import Entry
    from aionda_tui.ui.chat.pane import ChatPane
    from aionda_tui.ui.chat.timeline import Timeline


def _on_any_message(pane: "ChatPane") -> bool:
    return pane.messaging.selected is not None


def _can_answer(pane: "ChatPane") -> bool:
    return _on_any_message(pane) and pane.view.is_member


def _on_own_message(pane: "ChatPane") -> bool:
    message = pane.messaging.selected
    return message is not None and message.sender == pane.chat.me and pane.view.is_member


_IN_THE_FIELD: list[Command["Entry"]] = [
    Command("entry.send", "enter", "Send", run=lambda entry: entry.submit(), hint="send"),
    Command(
        "entry.break_line",
        "ctrl+j,alt+enter",
        "Break the line",
        run=lambda entry: entry.break_line(),
        hint="new line",
    ),
    Command(
        "entry.older",
        "up",
        "Pick a message",
        run=lambda entry: entry.move_up_or_leave(),
        hint="messages",
        in_palette=False,
    ),
    Command(
        "entry.pick",
        "ctrl+k",
        "Go to a conversation or person…",
        run=lambda entry: entry.post_message(entry.PickWanted()),
        hint="go to",
        in_palette=False,
    ),
    Command("entry.page_up", "pageup", "Scroll back", run=lambda entry: entry.turn_page(-1)),
    Command("entry.page_down", "pagedown", "Scroll on", run=lambda entry: entry.turn_page(1)),
]
_ON_A_MESSAGE: list[Command["ChatPane"]] = [
    Command(
        "chat.quote",
        "r",
        "Reply with a quote",
        run=lambda pane: pane.messaging.quote(),
        when=_can_answer,
        hint="reply",
    ),
    Command(
        "chat.react",
        "plus",
        "React…",
        run=lambda pane: pane.messaging.react(),
        when=lambda pane: _can_answer(pane) and not pane.messaging.selected_has_failed,
        hint="react",
    ),
    Command(
        "chat.edit",
        "e",
        "Edit your message",
        run=lambda pane: pane.messaging.edit(),
        when=lambda pane: _on_own_message(pane) and not pane.messaging.selected_has_failed,
        hint="edit",
    ),
    Command(
        "chat.delete",
        "d,delete",
        "Delete your message…",
        run=lambda pane: pane.messaging.delete(),
        when=_on_own_message,
        hint="delete",
    ),
    Command(
        "chat.retry",
        "S",
        "Send a failed message again",
        run=lambda pane: pane.messaging.retry(),
        when=lambda pane: _on_own_message(pane) and pane.messaging.selected_has_failed,
        hint="send again",
    ),
    Command(
        "chat.copy",
        "y",
        "Copy the message",
        run=lambda pane: pane.messaging.copy(),
        when=_on_any_message,
        hint="copy",
    ),
]
_IN_THE_TIMELINE: list[Command["Timeline"]] = [
    Command(
        "timeline.write",
        "i,enter",
        "Back to writing",
        run=lambda timeline: timeline.leave(),
        in_palette=False,
    ),
]
COMMANDS = [*_IN_THE_FIELD, *_ON_A_MESSAGE, *_IN_THE_TIMELINE]
