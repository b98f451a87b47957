"""The last lines of the screen: the keys that apply, then notices, the connection and Guardian."""

from collections.abc import Callable, Sequence
from typing import Any, Literal

from rich.segment import Segment
from textual.timer import Timer

from aionda_tui.base.text import clean_line
from aionda_tui.transport.guardian import GuardianState
from aionda_tui.ui.commands.command import Command
from aionda_tui.ui.notices import Noticed, Tone
from aionda_tui.ui.theme import Palette
from aionda_tui.ui.widgets.cells import Line, spread, width_of, wrap
from aionda_tui.ui.widgets.dialogs import key_hints
from aionda_tui.ui.widgets.lines import Drawn

BADGES: dict[GuardianState, tuple[str, Tone | Literal["accent"]]] = {
    GuardianState.UNCHECKED: ("◆ Guardian", "accent"),
    GuardianState.VERIFIED: ("✓ Guardian", "good"),
    GuardianState.KEY_AGEING: ("! Guardian: old key", "warning"),
    GuardianState.TLS_ONLY: ("! Unsigned: TLS only", "warning"),
    GuardianState.KEY_EXPIRED: ("! Key expired: TLS only", "warning"),
    GuardianState.UNSIGNED: ("! Guardian: unsigned", "error"),
    GuardianState.FAILED: ("✗ Guardian: failed", "error"),
}
_MOST_NOTICE_LINES = 3


def hint_line(
    commands: Sequence[Command[Any]], keep_last: int, palette: Palette, width: int
) -> Line:
    """As many as fit. The last `keep_last` always stay."""
    hints = [key_hints({one.key_label: one.hint}, palette) for one in commands if one.hint]
    kept = len(hints) - keep_last
    right = [segment for hint in hints[kept:] for segment in hint]
    left = [Segment(" ")]
    for hint in hints[:kept]:
        if width_of(left + hint + right) > width:
            break
        left += hint
    return spread(left, right, width)


class NoticeBar(Drawn):
    """Shows `resting` until there is a notice, which then takes its place for a while."""

    DEFAULT_CSS = "NoticeBar { height: 1; }"

    def __init__(self, resting: Callable[[Palette, int], Line]) -> None:
        super().__init__()
        self._resting = resting
        self.notice: Noticed | None = None
        self._lines: list[str] = []
        self._timer: Timer | None = None

    def show(self, notice: Noticed | None) -> None:
        if self._timer:
            self._timer.stop()
        self.notice = notice
        text = clean_line(notice.text) if notice else ""
        self._lines = list(wrap(text, self.app.size.width - 4))[:_MOST_NOTICE_LINES]
        if notice and not notice.lasting:
            self._timer = self.set_timer(
                30 if notice.tone == "error" else 5, lambda: self.show(None)
            )
        self.styles.height = len(self._lines)
        self.refresh()

    def acknowledge(self) -> None:
        """A key was pressed, so the notice has been seen."""
        if self.notice and not self.notice.lasting:
            self.show(None)

    def draw(self, y: int, width: int) -> Line:
        if self.notice is None or y >= len(self._lines):
            return self._resting(self.palette, width)
        mark = " " if y else {"error": "✗", "warning": "!", "good": "✓"}.get(self.notice.tone, "›")
        return [Segment(f" {mark} {self._lines[y]}", getattr(self.palette, self.notice.tone))]
