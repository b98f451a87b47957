"""Where the user is in the mail: in which folder, on which message, and whether reading it."""

from itertools import chain

from textual.widget import Widget

from aionda_tui.account.capabilities import Capability
from aionda_tui.base.errors import InputError
from aionda_tui.mail.mailboxes import Mailboxes
from aionda_tui.mail.model import DRAFTS, Condition, Summary
from aionda_tui.mail.service import Mail
from aionda_tui.mail.store.merged import IdsByAccount
from aionda_tui.mime.message import Message
from aionda_tui.ui.engine.app import keys_of
from aionda_tui.ui.mail.columns import Columns
from aionda_tui.ui.mail.connections import Connections
from aionda_tui.ui.mail.lists.account_names import short_names
from aionda_tui.ui.mail.lists.folder_list import FolderList
from aionda_tui.ui.mail.lists.listing import Listing, SearchListing
from aionda_tui.ui.mail.lists.message_list import MessageList
from aionda_tui.ui.mail.lists.place import OpenPlace, Place
from aionda_tui.ui.mail.lists.search_box import SearchBox
from aionda_tui.ui.mail.reader.thread import Reader
from aionda_tui.ui.notices import HintsChanged, reporting
from aionda_tui.ui.widgets.settling import Settling


class MailView:
    def __init__(self, pane: Widget, mailboxes: Mailboxes, connections: Connections) -> None:
        self._pane = pane
        self._mailboxes = mailboxes
        self._connections = connections
        names = short_names([mail.account for mail in mailboxes]) if len(mailboxes) > 1 else {}
        self.place = OpenPlace(mailboxes)
        self.folders = FolderList(names, mailboxes.session.store)
        self.search_box = SearchBox()
        self.messages = MessageList(self.place.listing(), names)
        self.reader = Reader(mailboxes)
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
    def mail(self) -> Mail:
        """The account of the current message, or else of the open folder."""
        return self._mailboxes[row.account] if (row := self.current) else self.place.mail

    @property
    def accounts_shown(self) -> list[Mail]:
        if self.is_reading:
            return [self.mail]
        is_mixed = self.is_searching or self.place.is_unified
        return list(self._mailboxes) if is_mixed else [self.place.mail]

    @property
    def shows_part_only(self) -> bool:
        """Whether only the protected part of the current message is shown."""
        current = self.current
        return bool(self.is_reading and current and self.reader.shows_part_only(current.id))

    def current_message(self) -> Message:
        if self.current is None:
            raise InputError("There is no message here.")
        if self.current.condition is Condition.PREVIEW:
            self._connections.fetch(self.current.account, [self.current.id])
            raise InputError("This message is being downloaded. Try again in a moment.")
        return (self.is_reading and self.reader.message) or self.mail.read(self.current.id)

    def chosen_rows(self) -> list[Summary]:
        """The message that is being read, else the selection, else the row under the cursor."""
        if self.messages.selected and not self.messages.all_selected and not self.is_reading:
            return [*self.messages.selected.values()]
        return [row] if (row := self.current) else []

    def chosen_ids(self) -> IdsByAccount:
        """Of every message that those rows stand for, or that "select all" does."""
        if self.is_reading:
            return {row.account: [row.id] for row in self.chosen_rows()}
        if not self.messages.all_selected:
            return self._ids_behind(self.chosen_rows())
        excepted = {*chain(*self._ids_behind([*self.messages.selected.values()]).values())}
        return {
            account: kept
            for account, ids in self.messages.listing.all_ids().items()
            if (kept := [one for one in ids if one not in excepted])
        }

    def _ids_behind(self, rows: list[Summary]) -> IdsByAccount:
        ids: IdsByAccount = {}
        for row in rows:
            ids.setdefault(row.account, []).extend(self.messages.listing.ids_behind(row))
        return ids

    # Keeping up with the store.

    def reload(self, listing: Listing | None = None, *, moved: bool = False) -> None:
        """Read the store again. The cursor stays, unless the user has `moved` or there is a `listing`."""
        place, folders = self.place, self.place.all_folders()
        is_same_folder = place.follow_folder(folders)
        # The first screen is drawn before sync starts, and does not wait for these.
        searches = place.saved_searches.all() if self._connections.is_started else []
        if not place.follow_saved(searches) or moved:
            listing = place.listing()
        self.folders.show(folders, searches, place.saved or place.folder)
        self.messages.aliases = {
            address.lower()
            for mail in self._mailboxes
            if mail.can(Capability.ALIASES) and not mail.can(Capability.ALIAS_CONTROL)
            for address in {*mail.senders.addresses()} - {mail.senders.main}
        }
        if self._connections.is_started:
            self.messages.muted = {
                (mail.account, thread)
                for mail in self._mailboxes
                for thread in mail.mutes.threads()
            }
        self.messages.folder_names = {(one.account, one.id): one.name for one in folders}
        self.messages.unsent = self.reader.unsent = {
            id_: one for mail in self._mailboxes for id_, one in mail.outbox.pending().items()
        }
        keep_place = listing is None and is_same_folder and not self._follows_newest
        listing = listing or place.listing_again(self.messages.listing)
        self.messages.show(listing, keep_place=keep_place)
        if self.is_reading:
            self.reader.reload()
            if self.reader.current is None:
                self.set_reading(reading=False)
        self.preview(reload=True)

    def changed(self) -> None:
        """After a local change: show it, and have sync send it."""
        self.stop_following_newest()
        self.reload()
        self._connections.send_changes(self.mail.account)

    def stop_following_newest(self) -> None:
        self._follows_newest = False

    def preview(self, *, reload: bool = False) -> None:
        """Where there is room, the reader shows the row under the cursor."""
        if self.columns.is_wide and not self.is_reading:
            row, is_in_tree = self.messages.current, self.messages.unfolded is not None
            shown = self.reader.current if is_in_tree else self.reader.row
            if not (row and shown and row.id == shown.id):
                self._show_in_reader(row, row.id if row and is_in_tree else None)
            elif reload:
                self.reader.reload()
        self._refresh_titles_and_hints()

    def _show_in_reader(self, row: Summary | None, at: str | None) -> None:
        row = tree.conversation if (tree := self.messages.unfolded) else row
        self.reader.show(row, threaded=self.messages.listing.threaded, at=at)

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
        """Marking a message read is a commit, which may have to wait for sync's."""
        self._refresh_titles_and_hints()
        if self.is_reading:
            if self.messages.unfolded and (current := self.reader.current):
                self.messages.rest_on(current)
            keys_of(self._pane).after_paint(self._follow_reader)

    def _follow_reader(self) -> None:
        if self.is_reading and (unread := self.reader.take_seen()):
            with reporting(self._pane):
                self.mail.organiser.mark_read(unread)
                self.changed()
        if self.is_reading and (previews := self.reader.previews_on_show()):
            self._connections.fetch(self.mail.account, previews)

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

    def open_current(self, at: str | None = None) -> None:
        """On the message `at`, or else on the first unread of those that the row stands for."""
        if (row := self.messages.current) is None:
            return
        if row.folder == DRAFTS and not row.is_unproven:
            app = self._pane.app
            app.call_later(app.run_action, "mail.edit", self._pane)
            return
        if at is None and (tree := self.messages.unfolded):
            at = next((one.id for one in tree.behind(row.id) if one.unread), row.id)
        self._show_in_reader(row, at)
        self.set_reading(reading=True)

    def leave_message(self) -> None:
        """After a change to it. If it was filed, the reader goes on to the rest of its conversation."""
        if self.is_reading and not self.reader.turn_from_filed():
            self.set_reading(reading=False)

    def open_neighbour(self, direction: int) -> None:
        before, row, shown = self.messages.cursor, self.messages.current, self.reader.row
        if self.is_reading and direction > 0 and row and shown:
            threaded = self.messages.listing.threaded
            if row.thread != shown.thread if threaded else row.id != shown.id:
                self.open_current()  # What is being read has lost its place to the next.
                return
        self.messages.step(direction)
        if self.messages.cursor != before:
            self.open_current()

    def set_reading(self, *, reading: bool) -> None:
        self._is_reading, self._follows_newest = reading, False
        self.columns.arrange(reading=reading)
        self.take_focus()
        if reading:
            self.reader_turned()
        else:
            self.preview()

    def open_place(self, place: Place) -> None:
        self.place.go_to(place)
        self.search_box.close()
        self.stop_following_newest()
        if self.is_reading or self._pane.screen.focused is self.search_box.field:
            self.set_reading(reading=False)
        self.reload(moved=True)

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
