"""Where the user is in the mail: in which folder, on which message, and whether reading it."""

from textual.widget import Widget

from aionda_tui.account.capabilities import Capability
from aionda_tui.base.errors import InputError
from aionda_tui.mail.model import DRAFTS, Condition, Summary
from aionda_tui.mail.service import Mail
from aionda_tui.mime.message import Message
from aionda_tui.sync.mail import MailJob
from aionda_tui.ui.engine.app import keys_of
from aionda_tui.ui.mail.columns import Columns
from aionda_tui.ui.mail.lists.folder_list import FolderList
from aionda_tui.ui.mail.lists.listing import Listing, SearchListing
from aionda_tui.ui.mail.lists.message_list import MessageList
from aionda_tui.ui.mail.lists.place import OpenPlace, Place
from aionda_tui.ui.mail.lists.search_box import SearchBox
from aionda_tui.ui.mail.reader.thread import Reader
from aionda_tui.ui.notices import HintsChanged, reporting
from aionda_tui.ui.widgets.settling import Settling


class MailView:
    def __init__(self, pane: Widget, mail: Mail, sync: MailJob) -> None:
        self._pane = pane
        self._mail = mail
        self._sync = sync
        self.place = OpenPlace(mail)
        self.folders = FolderList()
        self.search_box = SearchBox()
        self.messages = MessageList(self.place.listing())
        self.reader = Reader(mail)
        self.columns = Columns(pane, self.folders, self.search_box, self.messages, self.reader)
        self._is_reading = False
        self._follows_newest = True
        """Until the user moves or the first sync ends, the cursor stays on the newest message."""
        self._previewing = Settling(pane)

    # What is shown.

    @property
    def is_reading(self) -> bool:
        return self._is_reading

    @property
    def is_searching(self) -> bool:
        return isinstance(self.messages.listing, SearchListing)

    @property
    def current(self) -> Summary | None:
        """The one message that a reply or a link belongs to."""
        return self.reader.current if self.is_reading else self.messages.current

    @property
    def shows_part_only(self) -> bool:
        """Whether only the protected part of the current message is shown."""
        current = self.current
        return bool(self.is_reading and current and self.reader.shows_part_only(current.id))

    def current_message(self) -> Message:
        if self.current is None:
            raise InputError("There is no message here.")
        if self.current.condition is Condition.PREVIEW:
            self._sync.fetch([self.current.id])
            raise InputError("This message is being downloaded. Try again in a moment.")
        return (self.is_reading and self.reader.message) or self._mail.read(self.current.id)

    def chosen_rows(self) -> list[Summary]:
        """What is being read, else the selection, else the row under the cursor."""
        if self.messages.selected and not self.messages.all_selected and not self.is_reading:
            return [*self.messages.selected.values()]
        row = self.reader.row if self.is_reading else self.messages.current
        return [row] if row else []

    def chosen_ids(self) -> list[str]:
        """Of every message that those rows stand for, or that "select all" does."""
        listing = self.messages.listing

        def ids(rows: list[Summary]) -> list[str]:
            if not listing.threaded:
                return [row.id for row in rows]
            return [one for row in rows for one in self._mail.library.ids_in_thread(row)]

        if self.messages.all_selected and not self.is_reading:
            excepted = set(ids([*self.messages.selected.values()]))
            return [one for one in listing.all_ids() if one not in excepted]
        return ids(self.chosen_rows())

    # Keeping up with the store.

    def reload(self, listing: Listing | None = None) -> None:
        """Read the store again, keeping the user's place unless there is another listing."""
        mail, place = self._mail, self.place
        folders = mail.library.folders()
        is_same_folder = place.follow_folder(folders)
        # The first screen is drawn before sync starts, and does not wait for these.
        searches = place.saved_searches.all() if self._sync.is_started else []
        if not place.follow_saved(searches):
            listing = place.listing()
        self.folders.show(folders, searches, place.saved or place.folder)
        if not mail.can(Capability.ALIAS_CONTROL):
            disposable = {*mail.senders.addresses()} - {mail.senders.main}
            self.messages.aliases = {one.lower() for one in disposable}
        self.messages.folder_names = {one.id: one.name for one in folders}
        self.messages.unsent = self.reader.unsent = mail.outbox.pending()
        keep_place = listing is None and is_same_folder and not self._follows_newest
        self.messages.show(
            listing or place.listing_again(self.messages.listing), keep_place=keep_place
        )
        if self.is_reading:
            self.reader.reload()
            if self.reader.current is None:
                self.set_reading(reading=False)
        self.preview(reload=True)

    def changed(self) -> None:
        """After a local change: show it, and have sync send it."""
        self.stop_following_newest()
        self.reload()
        self._sync.poke()

    def stop_following_newest(self) -> None:
        self._follows_newest = False

    def preview(self, *, reload: bool = False) -> None:
        """Where there is room, the reader shows the row under the cursor."""
        row, shown = self.messages.current, self.reader.row
        if self.columns.is_wide and not self.is_reading:
            if not (row and shown and row.id == shown.id):
                self.reader.show(row, threaded=self.messages.listing.threaded)
            elif reload:
                self.reader.reload()
        self._refresh_titles_and_hints()

    def _refresh_titles_and_hints(self) -> None:
        self.columns.redraw_titles()
        self._pane.post_message(HintsChanged())

    # What the widgets report.

    def resized(self) -> None:
        was_wide = self.columns.is_wide
        self.columns.arrange(reading=self.is_reading)
        if self.columns.is_wide and not was_wide:
            self.preview()

    def cursor_moved(self) -> None:
        self.stop_following_newest()
        if self.columns.is_wide:
            self._previewing.then(self.preview)
        elif self.is_searching:  # More hits may have come, and other commands may apply.
            self._refresh_titles_and_hints()

    def selection_changed(self) -> None:
        if self.messages.selection_size:
            self.stop_following_newest()
        self._refresh_titles_and_hints()

    def reader_turned(self) -> None:
        if self.is_reading and (unread := self.reader.unread_on_show()):
            with reporting(self._pane):
                self._mail.organiser.mark_read(unread)
                self.changed()
        if self.is_reading and (previews := self.reader.previews_on_show()):
            self._sync.fetch(previews)
        self._refresh_titles_and_hints()

    def focus_moved(self) -> None:
        """Tab and the mouse can move into the reader and out of it, too."""
        in_reader = self._pane.screen.focused is self.reader
        if in_reader and not self.is_reading and self.reader.row:
            self.set_reading(reading=True)
        elif self.is_reading and not in_reader:
            self._is_reading = False
            self.columns.arrange(reading=False)

    # Going somewhere.

    def take_focus(self) -> None:
        self._pane.screen.set_focus(self.reader if self.is_reading else self.messages)

    def open_current(self) -> None:
        if (row := self.messages.current) is None:
            return
        if row.folder == DRAFTS:
            app = self._pane.app
            app.call_later(app.run_action, "mail.edit", self._pane)
            return
        self.reader.show(row, threaded=self.messages.listing.threaded)
        self.set_reading(reading=True)

    def open_neighbour(self, direction: int) -> None:
        before = self.messages.cursor
        self.messages.step(direction)
        if self.messages.cursor != before:
            self.open_current()

    def set_reading(self, *, reading: bool) -> None:
        self._is_reading, self._follows_newest = reading, False
        self.columns.arrange(reading=reading)
        self.take_focus()
        if reading:  # Marking it read is a commit, which may have to wait for sync's.
            self._refresh_titles_and_hints()
            keys_of(self._pane).after_paint(self.reader_turned)
        else:
            self.preview()

    def open_place(self, place: Place) -> None:
        self.place.go_to(place)
        self.search_box.close()
        self.stop_following_newest()
        if self.is_reading or self._pane.screen.focused is self.search_box.field:
            self.set_reading(reading=False)
        self.reload(self.place.listing())

    def go_back(self) -> bool:
        """Undo one step of navigation. False if there was none left."""
        if self.is_reading:
            self.set_reading(reading=False)
        elif self.messages.selection_size:
            self.messages.clear_selection()
        elif self.is_searching:
            self.open_place(self.place.folder)
            self.take_focus()
        elif self._pane.screen.focused is not self.messages:
            self.take_focus()
        else:
            return False
        return True
