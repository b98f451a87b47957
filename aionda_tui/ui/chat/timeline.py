"""A conversation's messages. Only those on the screen are read from the store and laid out.

The view hangs from its bottom edge, so nothing above it has to be measured and nothing jumps.
"""

import time
from bisect import bisect_left

from rich.segment import Segment
from textual import events
from textual.message import Message as Event

from aionda_tui.chat.history import History
from aionda_tui.chat.model import Conversation, Message
from aionda_tui.ui.chat import layout
from aionda_tui.ui.commands.table import bind_commands
from aionda_tui.ui.engine.app import paint_now
from aionda_tui.ui.widgets.cells import Line, on, spread, wrap
from aionda_tui.ui.widgets.lines import Drawn

_CHUNK = 32
_CACHED = 2_000
_WHEEL_LINES = 3
_WIDEST = 110


class Timeline(Drawn, can_focus=True):
    SCOPE = "timeline"
    DEFAULT_CSS = "Timeline { height: 1fr; }"

    class Moved(Event):
        pass

    class Left(Event):
        """Down from the newest message."""

    def __init__(self, history: History, me: str) -> None:
        super().__init__()
        bind_commands(self, "move")
        bind_commands(self, self.SCOPE)
        self._history = history
        self._me = me
        self._conversation = ""
        self._positions: list[int] = []
        self._messages: dict[int, Message | None] = {}
        self._blocks: dict[int, tuple[object, int, list[Line]]] = {}
        """By index: what each was laid out from, and the result."""
        self._day = time.localtime()[:3]
        self._shape: tuple[object, ...] = ()
        self._screen: list[tuple[int, Line]] | None = None
        self._first_unread = 0
        self._anchor: tuple[int, int] | None = None
        """The lowest message and how many of its lines are cut off. None follows the newest."""
        self._cursor = 0
        self.placeholder = ""

    @property
    def follows(self) -> bool:
        return self._anchor is None

    @property
    def newest(self) -> int:
        return self._positions[-1] if self._positions else 0

    @property
    def below(self) -> int:
        return len(self._positions) - 1 - self._anchor[0] if self._anchor else 0

    @property
    def selected(self) -> Message | None:
        return self._message(self._cursor) if self.has_focus else None

    def show(self, conversation: Conversation | None) -> None:
        """Also to see what has changed in the same one."""
        wanted = conversation.id if conversation else ""
        is_other = wanted != self._conversation
        if is_other:
            self._conversation, self._positions, self._anchor = wanted, [], None
            self._blocks.clear()
        self._positions += self._history.positions(wanted, self.newest)
        if is_other:
            self._cursor, self._first_unread = len(self._positions) - 1, 0
            if conversation and conversation.unread:
                first = bisect_left(self._positions, conversation.read_to + 1)
                self._first_unread = self._positions[min(first, self._cursor)]
        self._messages.clear()
        self._day = time.localtime()[:3]  # Dates are told as "today" and "yesterday".
        self._redraw()

    def follow(self) -> None:
        self._anchor, self._first_unread = None, 0
        self._redraw()

    def _redraw(self) -> None:
        """Repaints only if something differs: over SSH, bytes are latency."""
        before, self._screen = self._screen, None
        if self.size.width and self._visible() != before:
            self.refresh()
            paint_now(self)  # The wait for the next frame takes as long as the network did.

    def _message(self, index: int) -> Message | None:
        if not 0 <= index < len(self._positions):
            return None
        if self._positions[index] not in self._messages:
            if max(len(self._messages), len(self._blocks)) > _CACHED:
                self._messages.clear()
                self._blocks.clear()
            near = self._positions[max(0, index - _CHUNK) : index + _CHUNK // 4]
            self._messages |= dict.fromkeys(near) | {
                one.position: one for one in self._history.at(near)
            }
        return self._messages[self._positions[index]]

    def _block(self, index: int) -> tuple[int, list[Line]]:
        """A message's lines, and how many of them only lead in. One that was withdrawn has none."""
        message, before = self._message(index), self._message(index - 1)
        if message is None:
            return 0, []
        is_new = message.position == self._first_unread
        source = (message, before, is_new, self._day)
        if index not in self._blocks or self._blocks[index][0] != source:
            width = min(self.size.width - 3, _WIDEST)
            lead = layout.lead_in(message, before, self.palette, width, is_new=is_new)
            lines = layout.body(message, self._me, self.palette, width, named=bool(lead))
            self._blocks[index] = source, len(lead), lead + lines
        return self._blocks[index][1:]

    def _height(self, index: int) -> int:
        return len(self._block(index)[1])

    def _visible(self) -> list[tuple[int, Line]]:
        """Each line on the screen, with the message that it belongs to."""
        if self._shape != (shape := (self.size, self.app.theme)):
            self._shape, self._screen = shape, None
            self._blocks.clear()
        if self._screen is None:
            height, rows = self.size.height, list[tuple[int, Line]]()
            index, cut = self._anchor or (len(self._positions) - 1, 0)
            while index >= 0 and len(rows) < height:
                lead, lines = self._block(index)
                owned = [(index if at >= lead else -1, line) for at, line in enumerate(lines)]
                rows[:0] = owned[: max(0, len(owned) - cut)][-height:]
                index, cut = index - 1, 0
            if not rows:
                text = wrap(self.placeholder, min(self.size.width - 3, _WIDEST))
                rows = [(-1, [Segment(line, self.palette.muted)]) for line in (*text, "")]
            self._screen = [*[(-1, list[Segment]())] * height, *rows][-height:]
        return self._screen

    def draw(self, y: int, width: int) -> Line:
        palette, visible = self.palette, self._visible()
        index, line = visible[y] if y < len(visible) else (-1, [])
        if self.has_focus and index == self._cursor >= 0:
            line = [Segment("▌", palette.accent + palette.band), *on(line, palette.band, width - 2)]
        else:
            line = [Segment(" "), *line]
        mark = " "
        if self._anchor and y == self._anchor[0] * len(visible) // len(self._positions):
            mark = "▐"
        return spread(line, [Segment(mark, palette.muted)], width)

    def _hang(self, index: int, cut: int) -> None:
        """Put the bottom edge `cut` lines above the end of a message, within the history."""
        last = len(self._positions) - 1
        while index > 0 and cut >= self._height(index):
            index, cut = index - 1, cut - self._height(index)
        above, at = -cut, index
        while at >= 0 and above < self.size.height:
            above, at = above + self._height(at), at - 1
        cut -= max(0, self.size.height - above)
        while index < last and cut < 0:
            index += 1
            cut += self._height(index)
        self._anchor = None if index >= last and cut <= 0 else (index, cut)
        self._redraw()
        self.post_message(self.Moved())

    def scroll_by(self, lines: int) -> None:
        index, cut = self._anchor or (len(self._positions) - 1, 0)
        self._hang(index, cut - lines)
        shown = [index for index, _ in self._visible() if index >= 0]
        if shown and self._cursor not in shown:
            self._cursor = shown[0] if self._cursor < shown[0] else shown[-1]

    def select(self, index: int) -> None:
        """Scrolls as little as shows the message."""
        if not self._positions:
            return
        self._cursor = index = max(0, min(index, len(self._positions) - 1))
        lowest, _ = self._anchor or (len(self._positions) - 1, 0)
        shown = sum(one == index for one, _ in self._visible())
        if shown < self._height(index) - self._block(index)[0]:
            self._hang(index, 0 if index >= lowest else self._height(index) - self.size.height)
        self.refresh()
        self.post_message(self.Moved())

    def reveal(self, position: int) -> None:
        self._cursor = min(bisect_left(self._positions, position), len(self._positions) - 1)
        self._hang(self._cursor, -self.size.height // 2)
        self.refresh()

    def select_lowest(self) -> None:
        self._cursor = (self._anchor or (len(self._positions) - 1,))[0]
        while self._cursor > 0 and self._message(self._cursor) is None:
            self._cursor -= 1

    def _step(self, direction: int) -> None:
        index = self._cursor + direction
        while 0 <= index < len(self._positions) and self._message(index) is None:
            index += direction
        if index >= len(self._positions):
            self.leave()
        elif index >= 0:
            self.select(index)

    def move_by_line(self, direction: int) -> None:
        self._step(direction)

    def move_by_page(self, direction: int) -> None:
        self.scroll_by(direction * max(1, self.size.height - 2))

    def move_to_end(self, direction: int) -> None:
        self.select(0 if direction < 0 else len(self._positions) - 1)

    def leave(self) -> None:
        self.post_message(self.Left())

    def on_mouse_scroll_down(self) -> None:
        self.scroll_by(_WHEEL_LINES)

    def on_mouse_scroll_up(self) -> None:
        self.scroll_by(-_WHEEL_LINES)

    def on_click(self, event: events.Click) -> None:
        if event.y < len(visible := self._visible()) and visible[event.y][0] >= 0:
            self.select(visible[event.y][0])

    def on_focus(self) -> None:
        if all(index != self._cursor for index, _ in self._visible()):
            self.select_lowest()
        self.refresh()

    def on_blur(self) -> None:
        self.refresh()
