"""The mail pane's three columns, and moving among them. The commands on mail build on this."""

from collections import deque
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

from rich.segment import Segment
from textual import on
from textual.app import ComposeResult
from textual.binding import Binding
from textual.timer import Timer

from aionda_tui.account.capabilities import Capability
from aionda_tui.account.session import Session
from aionda_tui.base.errors import InputError
from aionda_tui.mail.live import LiveSync
from aionda_tui.mail.model import DRAFTS, INBOX, Condition, Folder, SavedSearch, Summary
from aionda_tui.mail.service import Mail
from aionda_tui.mail.store.organise import Undo
from aionda_tui.mime.message import Message
from aionda_tui.ui.engine.frames import Across, Column
from aionda_tui.ui.engine.key_queue import keys_of
from aionda_tui.ui.mail.lists.folder_list import FolderList, Place
from aionda_tui.ui.mail.lists.listing import FIRST_HITS, FolderListing, Listing, SearchListing
from aionda_tui.ui.mail.lists.message_list import MessageList
from aionda_tui.ui.mail.reader.thread import Reader
from aionda_tui.ui.pane import HintsChanged, Pane, ask, reporting
from aionda_tui.ui.theme import Palette
from aionda_tui.ui.widgets.cells import Line, spread
from aionda_tui.ui.widgets.dialogs import plain, text_input
from aionda_tui.ui.widgets.lines import Bar, Rows
from aionda_tui.ui.widgets.picker import Choice, Picker

if TYPE_CHECKING:
    from aionda_tui.mail.store.saved_searches import SavedSearches

_THREADS_SETTING = "ui.mail.threaded"
_SIDE_BY_SIDE_FROM = 120
_FOLDERS_FROM = 72
SETTLE = 0.04  # Seconds without a key before a search runs or a preview is laid out.


class _SearchBox(Across):
    BINDINGS = [Binding("down", "app.focus_next")]


class MailView(Pane):
    DEFAULT_CSS = """
    MailView { layout: horizontal; }
    MailView #sidebar { width: 15; background: $surface; }
    MailView.-wide #sidebar { width: 20; }
    MailView #sidebar:ansi { border-right: vkey $border-blurred; }
    MailView #list { width: 1fr; }
    MailView.-wide #list { width: 34%; max-width: 57; border-right: vkey $border-blurred; }
    MailView #reading { width: 1fr; }
    MailView _SearchBox { height: 1; display: none; background: $surface; }
    MailView _SearchBox Static { width: 3; color: $primary; text-style: bold; }
    MailView _SearchBox Input, MailView _SearchBox Input:focus {
        width: 1fr; background: $surface; background-tint: transparent;
    }
    """

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.mail = Mail(session)
        self.live: LiveSync | None = None
        self.undos: deque[Undo] = deque(maxlen=50)
        self.folder = self.mail.library.folder(INBOX)
        self.saved: SavedSearch | None = None
        """The saved search that is open. `folder` is then the one to go back to."""
        self.is_reading = False
        self.follows_newest = True
        """Until the user moves or the first sync ends, the cursor stays on the newest message."""
        self._threaded = session.store.setting(_THREADS_SETTING, True)
        self._search_problem = ""
        self._settling: Timer | None = None
        self.folder_list = FolderList()
        self.list = MessageList(self._folder_listing())
        self.reader = Reader(self.mail.library)
        self._search = text_input()
        self._search_box = _SearchBox(plain(" /"), self._search)
        self._titles = (Bar(self._list_title), Bar(self._reader_title))
        brand = Bar(lambda palette, _: [Segment(" aionda", palette.strong + palette.accent)])
        self._sidebar = Column(brand, self.folder_list, id="sidebar")
        self._list_column = Column(self._titles[0], self._search_box, self.list, id="list")
        self._reader_column = Column(self._titles[1], self.reader, id="reading")

    def compose(self) -> ComposeResult:
        self._arrange(self.app.size.width)
        self.reload()
        yield from (self._sidebar, self._list_column, self._reader_column)

    def activate(self) -> None:
        self.screen.set_focus(self.reader if self.is_reading else self.list)

    # What is shown.

    @cached_property
    def saved_searches(self) -> "SavedSearches":
        from aionda_tui.mail.store.saved_searches import SavedSearches

        return SavedSearches(self.session)

    @property
    def is_wide(self) -> bool:
        return self.has_class("-wide")

    @property
    def is_searching(self) -> bool:
        return isinstance(self.list.listing, SearchListing)

    @property
    def is_typing(self) -> bool:
        return self._search.has_focus

    @property
    def current(self) -> Summary | None:
        """The one message that a reply or a link belongs to."""
        return self.reader.current if self.is_reading else self.list.current

    def current_message(self) -> Message:
        if self.current is None:
            raise InputError("There is no message here.")
        if self.current.condition is Condition.PREVIEW:
            if self.live:
                self.live.fetch([self.current.id])
            raise InputError("This message is being downloaded. Try again in a moment.")
        return (self.is_reading and self.reader.message) or self.mail.read(self.current.id)

    def on_resize(self) -> None:
        was_wide = self.is_wide
        self._arrange(self.size.width)
        if self.is_wide and not was_wide:
            self._preview()

    def _arrange(self, width: int) -> None:
        wide = width >= _SIDE_BY_SIDE_FROM
        self.set_class(wide, "-wide")
        self._sidebar.display = wide or (width >= _FOLDERS_FROM and not self.is_reading)
        self._list_column.display = wide or not self.is_reading
        self._reader_column.display = wide or self.is_reading

    def _list_title(self, palette: Palette, width: int) -> Line:
        listing, selected = self.list.listing, self.list.selection_size
        detail = Segment(f"{listing.detail}  ", palette.muted)
        if self._search_problem:
            return [Segment(f" {self._search_problem}", palette.warning)]
        if selected:
            detail = Segment(
                f"{'All' if self.list.all_selected and not self.list.selected else f'{selected:,}'} selected  ",
                palette.good,
            )
        remark = Segment(f" {listing.remark} ", palette.muted)
        return spread([Segment(f" {listing.title} ", palette.strong), remark], [detail], width)

    def _reader_title(self, palette: Palette, width: int) -> Line:
        if self.reader.row is None:
            return []
        subject = Segment(f" {self.reader.row.subject or '(no subject)'}", palette.strong)
        return spread([subject], [Segment(f" {self.reader.place}  ", palette.muted)], width)

    def _refresh_chrome(self) -> None:
        for title in self._titles:
            title.redraw()
        self.post_message(HintsChanged())

    # Keeping up with the store.

    def _folder_listing(self) -> FolderListing:
        return FolderListing(self.mail.library, self.folder, threaded=self._threaded)

    def reload(self, listing: Listing | None = None) -> None:
        """Read the store again, keeping the user's place unless there is another listing."""
        folders = self.mail.library.folders()
        same_folder = next((one for one in folders if one.id == self.folder.id), None)
        self.folder = same_folder or folders[0]
        searches = self.saved_searches.all() if self.live else []  # Not for the first screen.
        if was := self.saved:
            self.saved = next((one for one in searches if one.name == was.name), None)
            if self.saved != was:
                listing = self._saved_listing(self.saved) if self.saved else self._folder_listing()
        self.folder_list.show(folders, searches, self.saved or self.folder)
        if not self.mail.can(Capability.ALIAS_CONTROL):
            senders = self.mail.senders
            self.list.aliases = {one.lower() for one in {*senders.addresses()} - {senders.main}}
        self.list.folder_names = {one.id: one.name for one in folders}
        self.list.unsent = self.reader.unsent = self.mail.outbox.pending()
        keep_place = listing is None and same_folder is not None and not self.follows_newest
        self.list.show(listing or self._same_listing(), keep_place=keep_place)
        if self.is_reading:
            self.reader.reload()
            if self.reader.current is None:
                self.set_reading(reading=False)
        self._preview(reload=True)

    def _same_listing(self) -> Listing:
        shown = self.list.listing
        if not isinstance(shown, SearchListing):
            return self._folder_listing()
        if self.saved:
            return self._saved_listing(self.saved, shown.limit)
        try:
            return SearchListing(self.mail.library, shown.query, shown.limit)
        except InputError:  # It names a folder that has gone.
            return SearchListing(self.mail.library, "")

    def _saved_listing(self, saved: SavedSearch, limit: int = FIRST_HITS) -> SearchListing:
        try:
            return SearchListing(self.mail.library, saved.query, limit, saved.name)
        except InputError as error:
            broken = SearchListing(self.mail.library, "", name=saved.name)
            broken.empty_text = str(error)
            return broken

    def changed(self) -> None:
        """After a local change: show it, and have sync send it."""
        self.follows_newest = False
        self.reload()
        if self.live:
            self.live.poke()

    def _preview(self, *, reload: bool = False) -> None:
        row, shown = self.list.current, self.reader.row
        if self.is_wide and not self.is_reading:
            if not (row and shown and row.id == shown.id):
                self.reader.show(row, threaded=self.list.listing.threaded)
            elif reload:
                self.reader.reload()
        self._refresh_chrome()

    def _when_settled(self, work: Callable[[], None]) -> None:
        if self._settling:
            self._settling.stop()
        self._settling = self.set_timer(SETTLE, work)

    # The list and the reader.

    @on(Rows.Moved, "#messages")
    def _cursor_moved(self) -> None:
        self.follows_newest = False
        if self.is_wide:
            self._when_settled(self._preview)
        elif self.is_searching:  # More hits may have come, and other actions may apply.
            self._refresh_chrome()

    def on_message_list_selection_changed(self) -> None:
        self.follows_newest &= not self.list.selection_size
        self._refresh_chrome()

    def open_current(self) -> None:
        row = self.list.current
        if row is None:
            return
        if row.folder == DRAFTS:
            self.app.call_later(self.app.run_action, "edit", self)
            return
        self.reader.show(row, threaded=self.list.listing.threaded)
        self.set_reading(reading=True)

    def set_reading(self, *, reading: bool) -> None:
        self.is_reading, self.follows_newest = reading, False
        self._arrange(self.size.width)
        self.activate()
        if reading:  # Marking it read is a commit, which may have to wait for sync's.
            self._refresh_chrome()
            keys_of(self).after_paint(self.on_reader_turned)
        else:
            self._preview()

    def on_reader_turned(self) -> None:
        if self.is_reading and (unread := self.reader.unread_on_show()):
            with reporting(self):
                self.mail.organiser.mark_read(unread)
                self.changed()
        if self.is_reading and self.live and (previews := self.reader.previews_on_show()):
            self.live.fetch(previews)
        self._refresh_chrome()

    def on_descendant_focus(self) -> None:
        """Tab and the mouse can move into the reader and out of it, too."""
        in_reader = self.screen.focused is self.reader
        if in_reader and not self.is_reading and self.reader.row:
            self.set_reading(reading=True)
        elif self.is_reading and not in_reader:
            self.is_reading = False
            self._arrange(self.size.width)

    def action_open_next(self) -> None:
        self._open_neighbour(1)

    def action_open_previous(self) -> None:
        self._open_neighbour(-1)

    def _open_neighbour(self, step: int) -> None:
        before = self.list.cursor
        self.list.step(step)
        if self.list.cursor != before:
            self.open_current()

    def action_toggle_threads(self) -> None:
        self._threaded = not self._threaded
        self.session.store.save_setting(_THREADS_SETTING, self._threaded)
        self.list.clear_selection()
        self.reader.show(None, threaded=False)
        self.reload()
        self.say("Grouped by conversation." if self._threaded else "Each message on its own row.")

    def go_back(self) -> bool:
        """Undo one step of navigation. False if there was none left."""
        if self.is_reading:
            self.set_reading(reading=False)
        elif self.list.selection_size:
            self.list.clear_selection()
        elif self.is_searching:
            self.open_folder(self.folder)
            self.activate()
        elif self.screen.focused is not self.list:
            self.activate()
        else:
            return False
        return True

    # Folders.

    def open_folder(self, place: Place) -> None:
        self.saved = place if isinstance(place, SavedSearch) else None
        if isinstance(place, Folder):
            self.folder = self.mail.library.find_folder(place.id) or place
        self._search_box.display, self._search_problem, self.follows_newest = False, "", False
        if self.is_reading or self.screen.focused is self._search:
            self.set_reading(reading=False)
        self.reload(self._saved_listing(self.saved) if self.saved else self._folder_listing())

    @on(Rows.Moved, "#folders")
    def _folder_cursor_moved(self) -> None:
        self.open_folder(self.folder_list.places[self.folder_list.cursor])

    def on_rows_chosen(self, event: Rows.Chosen) -> None:
        if event.control is self.list:
            self.open_current()
        else:
            self.screen.set_focus(self.list)

    def on_message_list_left(self) -> None:
        if self._sidebar.display:
            self.screen.set_focus(self.folder_list)
        else:
            self.action_go_to_folder()

    def action_go_to_folder(self) -> None:
        choices = [Choice(one.name, one, _about(one)) for one in self.folder_list.places]
        ask(self, Picker("Go to folder", choices), self.open_folder)

    def action_next_folder(self) -> None:
        self._step_folder(1)

    def action_previous_folder(self) -> None:
        self._step_folder(-1)

    def _step_folder(self, step: int) -> None:
        folders = self.folder_list.places
        self.open_folder(folders[(self.folder_list.cursor + step) % len(folders)])


def _about(place: Place) -> str:
    if isinstance(place, SavedSearch):
        return "saved search"
    unread = f"{place.unread:,} unread" if place.unread else ""
    return ", ".join(filter(None, (place.sharing, unread)))
