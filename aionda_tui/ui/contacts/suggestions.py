"""The people that the composer offers while a recipient is typed."""

from rich.segment import Segment
from textual import events

from aionda_tui.contacts.completion import Completer, split_typed
from aionda_tui.mail.completion import recipient_completer
from aionda_tui.mail.mailboxes import Mailboxes
from aionda_tui.mime.addresses import Address
from aionda_tui.ui.notices import reporting
from aionda_tui.ui.widgets.cells import Line, spread
from aionda_tui.ui.widgets.dialogs import TextField
from aionda_tui.ui.widgets.lines import Rows

_SHOWN = 6
_STEPS = {"down": 1, "ctrl+n": 1, "up": -1, "ctrl+p": -1}


class Suggestions(Rows, can_focus=False):
    """Mount it under the fields that `field` makes."""

    DEFAULT_CSS = "Suggestions { display: none; margin: 0 0 0 8; max-width: 90; }"
    is_active = True

    def __init__(self, mailboxes: Mailboxes) -> None:
        super().__init__()
        self._mailboxes = mailboxes
        self._completer: Completer | None = None
        self._field: TextField | None = None
        self.offers: list[Address] = []

    def field(self, value: str) -> TextField:
        field = _RecipientField(value, compact=True, select_on_focus=False)
        field.cursor_blink, field.separator, field.suggestions = False, ", ", self
        return field

    def follow(self, field: TextField | None) -> None:
        self._field, self.offers = field, []
        if field and field.value and field.cursor_position >= len(field.value):
            with reporting(self):
                self._completer = self._completer or recipient_completer(self._mailboxes)
                self.offers = self._completer.offers(field.value, _SHOWN)
        self.cursor, self.top = 0, 0
        self.styles.height = len(self.offers)
        self.display = bool(self.offers)
        self.refresh()

    def take(self) -> None:
        if field := self._field:
            finished = split_typed(field.value)[0].rstrip()
            field.value = f"{finished} {self.offers[self.cursor]}, ".lstrip()
            field.cursor_position = len(field.value)
            self.follow(None)

    def on_rows_chosen(self, event: Rows.Chosen) -> None:
        event.stop()
        self.take()

    @property
    def row_count(self) -> int:
        return len(self.offers)

    def row(self, index: int, part: int, width: int) -> Line:  # noqa: ARG002
        person, palette = self.offers[index], self.palette
        name = [Segment(f"{person.name}  ", palette.text)] if person.name else []
        hint = [Segment(" Tab ", palette.accent)] if index == self.cursor else []
        return spread([*name, Segment(person.address, palette.muted)], hint, width)


class _RecipientField(TextField):
    suggestions: Suggestions

    def replace(self, text: str, start: int, end: int) -> None:
        """Every edit at the keyboard ends here. A message would come after the next key."""
        super().replace(text, start, end)
        self.suggestions.follow(self)

    def on_blur(self) -> None:
        self.suggestions.follow(None)

    def on_key(self, event: events.Key) -> None:
        offered = self.suggestions
        if offered.offers and event.key in ("tab", "enter", *_STEPS):
            event.stop()
            event.prevent_default()
            if event.key in _STEPS:
                offered.place_cursor((offered.cursor + _STEPS[event.key]) % len(offered.offers))
            else:
                offered.take()
