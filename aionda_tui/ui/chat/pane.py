"""The chat pane: its frame and its actions, kept up to date in the background."""

import time

from textual.message import Message

from aionda_tui.chat.model import State
from aionda_tui.sync.events import ChatChanged, ChatStalled
from aionda_tui.ui.chat.entry import Entry
from aionda_tui.ui.chat.managing import Managing
from aionda_tui.ui.chat.messaging import Messaging
from aionda_tui.ui.commands.table import table
from aionda_tui.ui.notices import HintsChanged, reporting

_OTHER_PROCESSES_INTERVAL = 0.5
_REST = 3  # In a flood, times as long as the last update took, which is left for keys and paint.
_SHORT_REST = 0.02


class _Changed(Message):
    pass


class ChatPane(Messaging, Managing):
    SCOPE = "chat"
    _update_due = False

    def on_mount(self) -> None:
        self.catch_up()
        self.workspace.listen(self, ChatChanged, lambda _: self._post_change())
        self.workspace.listen(
            self, ChatStalled, lambda it: self.say(f"Chat: {it.problem}", "error")
        )
        self.live.start()
        self.set_interval(_OTHER_PROCESSES_INTERVAL, self._tick)

    def on_unmount(self) -> None:
        with reporting(self):
            self.save_draft()

    def activate(self) -> None:
        if not self.has_focus_within:
            self.screen.set_focus(self.list)

    def _tick(self) -> None:
        self._post_change()
        self.mark_read()

    def _post_change(self) -> None:
        """From any thread. Changes that come faster than they are drawn are drawn together."""
        if not self._update_due:
            self._update_due = True
            self.post_message(_Changed())

    def on__changed(self) -> None:
        started, self._update_due = time.monotonic(), False
        self.catch_up()
        if (rest := _REST * (time.monotonic() - started)) > _SHORT_REST and not self._update_due:
            self._update_due = True
            self.set_timer(rest, lambda: self.post_message(_Changed()))

    def on_rows_moved(self) -> None:
        with reporting(self):
            self.open(self.list.conversations[self.list.cursor].id)

    def on_rows_chosen(self) -> None:
        if self.current:
            self.screen.set_focus(self.entry)

    def on_entry_left(self) -> None:
        self.timeline.select_lowest()
        self.screen.set_focus(self.timeline)

    def on_entry_paged(self, paged: Entry.Paged) -> None:
        self.timeline.scroll_by(paged.direction * max(1, self.timeline.size.height - 2))

    def on_entry_pick_wanted(self) -> None:
        self.action_pick()

    def on_timeline_left(self) -> None:
        self.screen.set_focus(self.entry)

    def on_timeline_moved(self) -> None:
        self.redraw_bars()
        self.post_message(HintsChanged())

    def on_descendant_focus(self) -> None:
        self.fit_columns()
        self.call_later(self.mark_read)

    def action_escape(self) -> None:
        if self.timeline.has_focus:
            self.timeline.follow()
            self.screen.set_focus(self.entry)
        elif not self.stop_composing():
            self.screen.set_focus(self.list)

    def action_back(self) -> None:
        if self.list.has_focus:
            self.app.exit()
        else:
            self.screen.set_focus(self.list)

    def action_next_unread(self) -> None:
        unread = [one for one in self.list.conversations if one.unread and not one.is_muted]
        if unread:
            self.write_in(unread[0].id)
        else:
            self.pane.say("Nothing is unread.")

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:  # noqa: ARG002
        one, message = self.current, self.timeline.selected_text()
        is_own = message is not None and message.sender == self.chat.me and self.is_member
        has_failed = message is not None and message.state is State.FAILED
        in_room = one is not None and bool(one.owner) and self.is_member
        owns_room = in_room and one is not None and one.owner == self.chat.me
        return {
            "quote": message is not None and self.is_member,
            "react": message is not None and self.is_member and not has_failed,
            "copy": message is not None,
            "edit": is_own and not has_failed,
            "delete": is_own,
            "retry": is_own and has_failed,
            "add": owns_room,
            "remove": owns_room,
            "leave": in_room,
            "verify": one is not None,
            "mute": one is not None,
            "send_file": self.is_member,
        }.get(action, True)

    def hints(self) -> list[str]:
        if self.entry.has_focus:
            names = ["entry.send", "entry.break_line", "entry.older", "entry.pick", "escape"]
        elif self.timeline.has_focus:
            names = ["retry", "quote", "react", "edit", "delete", "copy", "escape", "search"]
        else:
            names = ["conversations.open"] if self.current else []
            names += ["pick", "new_room", "search", "verify", "mute", "send_file"]
            names += ["add", "remove", "leave"]
        return [name if name in table().by_id else f"chat.{name}" for name in names]
