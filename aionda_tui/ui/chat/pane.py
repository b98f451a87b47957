"""The chat pane. It builds the objects that do the work, and tells each what concerns it."""

from textual.app import ComposeResult

from aionda_tui.chat.service import Chat
from aionda_tui.sync.events import ChatChanged, ChatStalled
from aionda_tui.ui.chat import columns
from aionda_tui.ui.chat.directory import Directory
from aionda_tui.ui.chat.entry import Entry
from aionda_tui.ui.chat.hints import hints_for
from aionda_tui.ui.chat.messaging import Messaging
from aionda_tui.ui.chat.preferences import Preferences
from aionda_tui.ui.chat.rooms import Rooms
from aionda_tui.ui.chat.safety import SafetyNumbers
from aionda_tui.ui.chat.search import Search
from aionda_tui.ui.chat.throttle import Throttle
from aionda_tui.ui.chat.view import ChatView
from aionda_tui.ui.notices import HintsChanged, reporting
from aionda_tui.ui.pane import Pane
from aionda_tui.ui.workspace import Workspace


class ChatPane(Pane):
    SCOPE = "chat"
    DEFAULT_CSS = columns.CSS

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.chat = chat = Chat(self.session)
        self._sync = workspace.runner.chat(chat)
        self.view = view = ChatView(self, chat, self._sync)
        self.messaging = Messaging(self, chat, self._sync, view)
        self.search = Search(self, chat.history, view)
        self.directory = Directory(self, chat, view)
        self.rooms = Rooms(self, chat, view, self.directory)
        self.safety_numbers = SafetyNumbers(self, chat, view, self.directory)
        self.preferences = Preferences(self, chat, view)
        self._updates = Throttle(self, self._update)

    def compose(self) -> ComposeResult:
        yield from self.view.columns.compose()

    def activate(self) -> None:
        if not self.has_focus_within:
            self.screen.set_focus(self.view.list)

    def hints(self) -> list[str]:
        return hints_for(self.view)

    # Sync.

    def on_mount(self) -> None:
        self._store = self.workspace.follow_store(self, self.view.mark_stale, on_poll=self._polled)
        self._update()
        self.workspace.listen(self, ChatChanged, lambda _: self._updates.request())
        self.workspace.listen(self, ChatStalled, self._tell_stalled)
        self._sync.start()

    def on_unmount(self) -> None:
        with reporting(self):
            self.view.draft.save()

    def _polled(self) -> None:
        self.view.mark_read()
        self._updates.request()

    def _update(self) -> None:
        self._store.catch_up()
        with reporting(self):
            self.view.update()

    def _tell_stalled(self, stalled: ChatStalled) -> None:
        self.say(f"Chat: {stalled.problem}", "error")

    # The widgets' messages.

    def on_resize(self) -> None:
        self.view.columns.fit()

    def on_descendant_focus(self) -> None:
        self.view.columns.fit()
        self.call_later(self.view.mark_read)

    def on_rows_moved(self) -> None:
        with reporting(self):
            self.view.open(self.view.list.under_cursor.id)

    def on_rows_chosen(self) -> None:
        if self.view.current:
            self.screen.set_focus(self.view.entry)

    def on_text_area_changed(self) -> None:
        self.messaging.typed()

    def on_entry_submitted(self) -> None:
        with reporting(self):
            self.messaging.send()

    def on_entry_left(self) -> None:
        self.view.timeline.select_lowest()
        self.screen.set_focus(self.view.timeline)

    def on_entry_paged(self, paged: Entry.Paged) -> None:
        self.view.timeline.move_by_page(paged.direction)

    def on_entry_pick_wanted(self) -> None:
        self.directory.pick()

    def on_timeline_left(self) -> None:
        self.screen.set_focus(self.view.entry)

    def on_timeline_moved(self) -> None:
        self.view.columns.redraw_bars()
        self.post_message(HintsChanged())
