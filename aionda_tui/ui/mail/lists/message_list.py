"""The list of conversations or messages."""

from collections.abc import Container, Mapping

from rich.cells import cell_len
from rich.segment import Segment
from textual.message import Message

from aionda_tui.mail.compose.outbox import Pending
from aionda_tui.mail.model import DRAFTS, OUTBOX, SENT, Condition, Summary
from aionda_tui.mail.store.order import Sort
from aionda_tui.ui.commands.table import bind_commands
from aionda_tui.ui.mail.lists.conversations import ConversationListing
from aionda_tui.ui.mail.lists.listing import Listing, RowKey, SearchListing, short_date
from aionda_tui.ui.mail.lists.tree_row import tree_row
from aionda_tui.ui.mail.lists.unfolded import Unfolded
from aionda_tui.ui.widgets.cells import Line, fit, spread, width_of, wrap
from aionda_tui.ui.widgets.lines import Rows

_ONE_LINE_FROM = 58
_SHORTEST_SNIPPET = 20
_ALIAS_WIDTH = 12


class MessageList(Rows):
    SCOPE = "list"

    class SelectionChanged(Message):
        pass

    class Left(Message):
        pass

    def __init__(self, listing: Listing, account_names: Mapping[str, str]) -> None:
        super().__init__(id="messages")
        bind_commands(self, self.SCOPE)
        self.listing = listing
        self._account_names = account_names
        self.selected: dict[RowKey, Summary] = {}
        self.all_selected = False
        """Then `selected` holds the exceptions."""
        self.unsent: Mapping[str, Pending] = {}
        self.folder_names: Mapping[tuple[str, str], str] = {}
        self.muted: Container[RowKey] = ()
        self.aliases: Container[str] = ()
        """For a service that does not say which disposable address a message came to."""

    @property
    def row_count(self) -> int:
        return self.listing.count

    @property
    def current(self) -> Summary | None:
        return self.listing.row(self.cursor)

    @property
    def selection_size(self) -> int:
        return self.row_count - len(self.selected) if self.all_selected else len(self.selected)

    def show(self, listing: Listing, *, keep_place: bool) -> None:
        """With `keep_place` the cursor stays on its message, whatever has arrived above it."""
        anchor, self.listing = self.current if keep_place else None, listing
        if not keep_place:
            self.top = self.cursor = 0
            self.clear_selection()
        elif self.selected:  # A tree that is down to one message is a conversation's row again.
            self.selected = {listing.key(row): row for row in self.selected.values()}
        position = self._place_after(anchor) if anchor else None
        if position is not None and self.top:
            self.top = max(0, self.top + (position - self.cursor) * self.row_height)
        self._fit_rows()
        self.place_cursor(self.cursor if position is None else position)
        if keep_place:
            self.redraw()
        else:
            self.refresh()

    def _place_after(self, anchor: Summary) -> int | None:
        position = self.listing.position(anchor)
        now = None if position is None else self.listing.row(position)
        if position is None or now is None:
            return None
        if self.listing.sort is Sort.UNREAD and anchor.unread and not now.unread:
            return position if self._unfolded_at(position) else None  # It has sunk out of sight.
        # A message that is filed away stays in its tree, and the cursor moves on all the same.
        return position + (
            now.id == anchor.id
            and now.folder != anchor.folder
            and bool(self._unfolded_at(position))
        )

    def rest_on(self, summary: Summary) -> bool:
        """Put the cursor on the row that stands for a message, if there is one."""
        if (position := self.listing.position(summary)) is not None:
            self.listing.reach(position + self.size.height)
            self.place_cursor(position)
        return position is not None

    @property
    def unfolded(self) -> Unfolded | None:
        """The unfolded conversation that the cursor is in."""
        return self._unfolded_at(self.cursor)

    def _unfolded_at(self, index: int) -> Unfolded | None:
        listing = self.listing
        return listing.locate(index)[0] if isinstance(listing, ConversationListing) else None

    def show_rows(self, rows: range) -> None:
        """After a fold: the cursor goes to the first of these, and as many as fit are in sight."""
        last_line = rows.stop * self.row_height - self.size.height
        self.scroll_lines(max(self.top, last_line + last_line % self.row_height))
        self.place_cursor(rows.start)
        self.redraw()
        self.post_message(self.Moved(self))
        self.post_message(self.SelectionChanged())

    def on_resize(self) -> None:
        self._fit_rows()
        self.redraw()

    def _fit_rows(self) -> None:
        in_outbox = not isinstance(self.listing, SearchListing) and self.listing.folder.id == OUTBOX
        height = 2 if in_outbox or 0 < self.size.width < _ONE_LINE_FROM else 1
        self.top, self.row_height = self.top // self.row_height * height, height
        self.listing.reach(self.size.height)

    def move_cursor(self, row: int) -> None:
        self.listing.reach(row + self.size.height)
        super().move_cursor(row)

    def clear_selection(self) -> None:
        if self.selected or self.all_selected:
            self.selected, self.all_selected = {}, False
            self._selection_changed()

    def toggle_selected(self) -> None:
        if summary := self.current:
            if self.selected.pop(self.listing.key(summary), None) is None:
                self.selected[self.listing.key(summary)] = summary
            self.step(1)
            self._selection_changed()

    def toggle_all(self) -> None:
        self.selected, self.all_selected = {}, not self.all_selected
        self._selection_changed()

    def _selection_changed(self) -> None:
        self.refresh()
        self.post_message(self.SelectionChanged())

    def draw(self, y: int, width: int) -> Line:
        if self.row_count:
            return super().draw(y, width)
        lines, number = [*wrap(self.listing.empty_text, width - 2)], y - self.size.height // 3
        is_text = 0 <= number < len(lines)
        return [Segment(lines[number].center(width), self.palette.muted)] if is_text else []

    def row(self, index: int, part: int, width: int) -> Line:
        summary = self.listing.row(index)
        if summary is None:
            return []
        palette = self.palette
        weight = palette.strong if summary.unread else palette.text
        date = Segment(
            f" {short_date(summary.date)} ", palette.accent if summary.unread else palette.muted
        )
        clip = [Segment(" 📎")] if summary.has_attachments else []
        if unfolded := self._unfolded_at(index):
            marks = [self._state_mark(summary), self._flag_mark(summary)]
            is_elsewhere = summary.folder != unfolded.conversation.folder
            tag = self._folder_tag(summary) if is_elsewhere else []
            if unfolded.tree.place_of(summary.id) == 0:
                tag = [*self._account_tag(summary), *tag, *self._muted_tag(summary)]
            who, said = tree_row(
                unfolded, summary, tag, palette, width, two_lines=self.row_height > 1
            )
            if self.row_height == 1:
                return spread(
                    [*marks, Segment(" "), *who, *said], [Segment(" "), *clip, date], width
                )
            right = [Segment(" ")] if part else [*clip, date]
            return spread([marks[part], Segment(" "), *(said if part else who)], right, width)
        count = f" {summary.count}" if summary.count > 1 else ""
        subject = [
            *self._account_tag(summary),
            *(self._folder_tag(summary) if isinstance(self.listing, SearchListing) else ()),
            *self._alias_tag(summary),
            *self._muted_tag(summary),
            Segment(
                summary.subject or "(no subject)", weight if summary.subject else palette.muted
            ),
        ]
        if self.row_height == 1:
            room = min(22, width // 4) - len(count)
            name = fit(_people(summary), room).rstrip()
            who = [
                Segment(name, weight),
                Segment(fit(count, room + len(count) - cell_len(name) + 1), palette.muted),
            ]
            marks = [self._state_mark(summary), self._flag_mark(summary), Segment(" ")]
            left, right = [*marks, *who, *subject], [Segment(" "), *clip, date]
            if width - width_of([*left, *right]) >= _SHORTEST_SNIPPET:
                left.append(Segment(f"  {summary.snippet}", palette.muted))
            return spread(left, right, width)
        if part == 0:
            who = [Segment(f" {_people(summary)}", weight), Segment(count, palette.muted)]
            return spread([self._state_mark(summary), *who], [*clip, date], width)
        subject[-1] = Segment(subject[-1].text, palette.text if summary.unread else palette.muted)
        if unsent := self.unsent.get(summary.id):
            tone = palette.error if unsent.next_attempt is None else palette.warning
            subject = [
                Segment(fit(summary.subject, width // 3).rstrip(), palette.muted),
                Segment(f"  {unsent.status}", tone),
            ]
        return spread([self._flag_mark(summary), Segment(" "), *subject], [Segment(" ")], width)

    def _state_mark(self, summary: Summary) -> Segment:
        palette = self.palette
        if (
            bool(self.selected) and self.listing.key(summary) in self.selected
        ) != self.all_selected:
            return Segment("✓", palette.good)
        unsent = self.unsent.get(summary.id)
        if summary.condition is Condition.DAMAGED or (unsent and unsent.error):
            return Segment("!", palette.error)
        return Segment("●", palette.accent) if summary.unread else Segment(" ")

    def _flag_mark(self, summary: Summary) -> Segment:
        if summary.starred:
            return Segment("★", self.palette.warning)
        return Segment("↩" if summary.answered else " ", self.palette.muted)

    def _alias_tag(self, summary: Summary) -> Line:
        named = (one.address for one in summary.to[:5] if one.address.lower() in self.aliases)
        if not (address := summary.alias or next(named, "")):
            return []
        name = fit(address.partition("@")[0], _ALIAS_WIDTH).rstrip()
        return [Segment(f"{name}@ ", self.palette.quote)]

    def _muted_tag(self, summary: Summary) -> Line:
        is_muted = (summary.account, summary.thread) in self.muted
        return [Segment("muted ", self.palette.quote)] if is_muted else []

    def _account_tag(self, summary: Summary) -> Line:
        is_mixed = isinstance(self.listing, SearchListing) or not self.listing.folder.account
        if not (is_mixed and (name := self._account_names.get(summary.account))):
            return []
        width = min(_ALIAS_WIDTH, max(map(cell_len, self._account_names.values())))
        return [Segment(f"{fit(name, width)} ", self.palette.muted)]

    def _folder_tag(self, summary: Summary) -> Line:
        name = self.folder_names.get((summary.account, summary.folder), "")
        return [Segment(f"{name[:12]} · ", self.palette.quote)]


def _people(summary: Summary) -> str:
    if summary.folder in (SENT, DRAFTS, OUTBOX):
        return ("? To " if summary.is_unproven else "To ") + (
            ", ".join(one.label for one in summary.to[:5]) or "…"
        )
    return summary.sender.label or "(unknown sender)"
