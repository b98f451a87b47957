"""The pane's views, which of them is in front, and what is chosen in it."""

from functools import partial

from rich.segment import Segment
from textual.widget import Widget

from aionda_tui.archive.membership import ROLE_NAMES, name_of
from aionda_tui.archive.reading import Item
from aionda_tui.archive.retention import Hold
from aionda_tui.base.text import clean_line
from aionda_tui.protocol.archive.commands import AuditEntry, Person
from aionda_tui.ui.archive import lists
from aionda_tui.ui.archive.access import Access
from aionda_tui.ui.archive.chain import ChainView
from aionda_tui.ui.notices import HintsChanged, Tone
from aionda_tui.ui.theme import Palette
from aionda_tui.ui.widgets.cells import Line, spread
from aionda_tui.ui.widgets.lines import Bar

Caption = tuple[str, Tone]


class Views:
    def __init__(self, pane: Widget, access: Access, chain: ChainView) -> None:
        self._pane = pane
        self._access = access
        self.about = lists.StandingPage(access)
        self.chain = chain
        self.mail = lists.Table[Item](partial(lists.mail_row, lambda n: n in chain.holds))
        self.audit = lists.Table[AuditEntry](lists.audit_row)
        self.holds = lists.Table[Hold](lists.hold_row)
        self.people = lists.Table[Person](lists.person_row)
        self.tabs: dict[Widget, str] = {
            self.chain: "Chain",
            self.mail: "Mail",
            self.audit: "Audit",
            self.holds: "Holds",
            self.people: "People",
        }
        self.front: Widget = self.about
        self._captions: dict[Widget, Caption] = {}
        self._head = Bar(self._head_line, id="archive-head")
        self._caption = Bar(self._caption_line, id="archive-caption")
        self.widgets = (self._head, self._caption, self.about, *self.tabs)

    # What is chosen.

    @property
    def on_chain(self) -> bool:
        return self.front is self.chain

    @property
    def on_copy(self) -> bool:
        """Whether the chain in front is a file's or a drill's, and not the server's."""
        return self.on_chain and bool(self.chain.shown and self.chain.shown.copy)

    @property
    def item(self) -> Item | None:
        if self.on_chain:
            return self.chain.current
        return self.mail.current if self.front is self.mail else None

    @property
    def block_number(self) -> int | None:
        """The block on the server that a command is for."""
        if self.front is self.holds:
            return self.holds.current.block if self.holds.current else None
        return self.item.number if self.item and not self.on_copy else None

    # Showing.

    def take_focus(self) -> None:
        self._pane.screen.set_focus(self.front)

    def bring(self, view: Widget) -> None:
        had_focus, self.front = self._pane.has_focus_within, view
        for one in (self.about, *self.tabs):
            one.display = one is view
        self._caption.display = view not in (self.about, self.chain)
        if had_focus:
            self.take_focus()
        self.redraw()

    def set_caption(self, view: Widget, caption: Caption) -> None:
        self._captions[view] = caption
        self.redraw()

    def redraw(self) -> None:
        for one in (self._head, self._caption, self.front):
            one.refresh()
        self.chain.redraw()
        self._pane.post_message(HintsChanged())

    def _head_line(self, palette: Palette, width: int) -> Line:
        mine = self._access.membership
        left = [Segment(f" {name_of(mine) if mine else 'Company archive'}", palette.strong)]
        left.append(Segment(f"  {ROLE_NAMES[mine.role]}" if mine else "", palette.muted))
        tabs = [
            Segment(f" {name} ", palette.chip if view is self.front else palette.muted)
            for view, name in self.tabs.items()
        ]
        return spread(left, [Segment(" "), *tabs] if self._access.archive else [], width)

    def _caption_line(self, palette: Palette, _width: int) -> Line:
        text, tone = self._captions.get(self.front, ("", "muted"))
        return [Segment(f" {clean_line(text)}", getattr(palette, tone))]
