"""The one dialog that shows another person's key, and asks whether a changed one is theirs."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from rich.segment import Segment
from textual import events
from textual.app import ComposeResult
from textual.widget import Widget

from aionda_tui.account.pins import KeyChangedError
from aionda_tui.base.errors import AiondaError
from aionda_tui.crypto import kem
from aionda_tui.crypto.vault import format_fingerprint
from aionda_tui.ui.notices import Tone, ask
from aionda_tui.ui.widgets.cells import Line, wrap
from aionda_tui.ui.widgets.dialogs import Dialog, key_bar
from aionda_tui.ui.widgets.lines import Drawn

_QR_BORDER = 3
_WIDTH_BESIDE_QR, _WIDTH = 36, 72
_CHANGED = (
    "Nothing was shared. Someone may be posing as them. Accept the new key only if they tell you,"
    " by another way, that this is theirs."
)


class ShownKey(NamedTuple):
    state: str
    tone: Tone
    rows: Sequence[str]
    """What the two people compare."""
    advice: str
    as_qr: str = ""


class _Facts(Drawn):
    def __init__(self, key: ShownKey) -> None:
        super().__init__()
        self._code: Sequence[str] = ()
        if key.as_qr:
            from aionda_tui.ui.widgets.qr import qr_rows

            self._code = qr_rows(key.as_qr, _QR_BORDER)
        advice = wrap(key.advice, _WIDTH_BESIDE_QR if self._code else _WIDTH)
        self._text = [
            *[("", "text")] * bool(self._code),
            (key.state, key.tone),
            ("", "text"),
            *((row, "strong") for row in key.rows),
            ("", "text"),
            *((line, "muted") for line in advice),
        ]
        self.styles.height = max(len(self._code), len(self._text))

    def draw(self, y: int, width: int) -> Line:
        text, tone = self._text[y] if y < len(self._text) else ("", "text")
        words = Segment(text, getattr(self.palette, tone))
        if y >= len(self._code) or width < len(self._code[y]) + _WIDTH_BESIDE_QR:
            return [words]
        from aionda_tui.ui.widgets.qr import paint_qr_row

        return [*paint_qr_row(self._code[y], no_color=self.app.no_color), Segment("   "), words]


class KeyCheck(Dialog[str]):
    """Answered with one of `choices`, which are keys with their words."""

    DEFAULT_CSS = "KeyCheck > Vertical { width: 78; }"

    def __init__(self, title: str, key: ShownKey, choices: Mapping[str, str]) -> None:
        super().__init__(title)
        self._facts = _Facts(key)
        self._choices = choices

    def content(self) -> ComposeResult:
        yield self._facts
        yield key_bar({**self._choices, "Esc": "close"})

    def on_key(self, event: events.Key) -> None:
        if event.key in (*self._choices, "n", "q"):
            event.stop()
            self.answer(event.key if event.key in self._choices else None)


def fingerprint_rows(fingerprint: bytes) -> list[str]:
    return [format_fingerprint(fingerprint[:16]), format_fingerprint(fingerprint[16:])]


def offering_changed_key(
    widget: Widget, accept: Callable[[str, kem.PublicKey], object]
) -> Callable[[AiondaError | OSError], None]:
    """An `otherwise` for work that may meet a changed key. `accept` pins it, if the user says so."""

    def offer(error: AiondaError | OSError) -> None:
        if not isinstance(error, KeyChangedError):
            raise error
        name, key = error.username, error.offered
        shown = ShownKey(
            "! This is not the key that was pinned",
            "error",
            fingerprint_rows(key.fingerprint()),
            _CHANGED,
        )
        dialog = KeyCheck(f"The key of {name} has changed", shown, {"a": "accept"})
        ask(widget, dialog, lambda _: accept(name, key))

    return offer
