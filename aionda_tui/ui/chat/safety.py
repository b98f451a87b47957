"""The safety number, to compare by eye or by QR code."""

from rich.segment import Segment
from textual import events
from textual.app import ComposeResult

from aionda_tui.chat.model import Trust
from aionda_tui.ui.widgets.cells import Line, wrap
from aionda_tui.ui.widgets.dialogs import Dialog, key_bar
from aionda_tui.ui.widgets.lines import Drawn
from aionda_tui.ui.widgets.qr import paint_qr_row, qr_rows

_QR_BORDER = 3
_TEXT_WIDTH = 36
_STATES = {
    Trust.PINNED: ("○ Not verified", "muted"),
    Trust.VERIFIED: ("✓ Verified", "good"),
    Trust.CHANGED: ("! This number has changed", "error"),
}
_ADVICE = (
    "Compare it with the number that {user} sees, in person or on a call. If they match, nobody "
    "is in between, on any device of either of you."
)
_WARNING = (
    "A new device does not change it. Either {user} has a new account, or someone is in between. "
    "Ask them by other means before you accept."
)


class _Number(Drawn):
    def __init__(self, user: str, digits: str, trust: Trust) -> None:
        super().__init__()
        self._code = qr_rows(digits, _QR_BORDER)
        groups = [digits[at : at + 5] for at in range(0, len(digits), 5)]
        advice = (_WARNING if trust is Trust.CHANGED else _ADVICE).format(user=user)
        self._text = [
            ("", "text"),
            _STATES[trust],
            ("", "text"),
            *(("  ".join(groups[at : at + 4]), "strong") for at in range(0, len(groups), 4)),
            ("", "text"),
            *((line, "muted") for line in wrap(advice, _TEXT_WIDTH)),
        ]
        self.styles.height = len(self._code)

    def draw(self, y: int, width: int) -> Line:
        text, tone = self._text[y] if y < len(self._text) else ("", "text")
        words = Segment(text, getattr(self.palette, tone))
        if y >= len(self._code) or width < len(self._code[y]) + _TEXT_WIDTH:
            return [words]
        code = paint_qr_row(self._code[y], no_color=self.app.no_color)
        return [*code, Segment("   "), words]


class SafetyNumber(Dialog[bool]):
    """Answers whether the key counts as verified from now on. Either answer accepts it."""

    DEFAULT_CSS = "SafetyNumber > Vertical { width: 78; }"

    def __init__(self, user: str, digits: str, trust: Trust) -> None:
        super().__init__(f"Safety number with {user}")
        self._number = _Number(user, digits, trust)
        self._keys = {"u": "unverify"} if trust is Trust.VERIFIED else {"y": "they match"}
        if trust is Trust.CHANGED:
            self._keys["a"] = "accept without comparing"

    def content(self) -> ComposeResult:
        yield self._number
        yield key_bar({**self._keys, "Esc": "close"})

    def on_key(self, event: events.Key) -> None:
        if event.key in (*self._keys, "q"):
            event.stop()
            self.answer(None if event.key == "q" else event.key == "y")
