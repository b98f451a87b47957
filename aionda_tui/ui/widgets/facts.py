"""Labelled text under a title: a contact's card, an event's details."""

from collections.abc import Callable, Sequence

from rich.segment import Segment

from aionda_tui.ui.theme import Palette
from aionda_tui.ui.widgets.cells import Line, fit, wrap
from aionda_tui.ui.widgets.lines import Drawn

Facts = Sequence[tuple[str, str]]
_LABEL_WIDTH = 12
_CHARACTERS = 50_000


def fact_lines(facts: Facts, palette: Palette, width: int) -> list[Line]:
    """A label that repeats is shown once."""
    lines: list[Line] = []
    previous = ""
    for label, value in facts:
        shown, previous = "" if label == previous else label, label
        for paragraph in value[:_CHARACTERS].expandtabs().split("\n"):
            for piece in wrap(paragraph, width - _LABEL_WIDTH):
                lines.append(
                    [Segment(fit(shown, _LABEL_WIDTH), palette.muted), Segment(piece, palette.text)]
                )
                shown = ""
    return lines


class Sheet(Drawn):
    """As much as fits of what a function of the palette and the width lays out."""

    DEFAULT_CSS = "Sheet { height: 1fr; }"

    def __init__(self, content: Callable[[Palette, int], list[Line]]) -> None:
        super().__init__()
        self._content = content
        self._drawn: tuple[Palette, int, list[Line]] | None = None

    def redraw(self) -> None:
        self._drawn = None
        self.refresh()

    def draw(self, y: int, width: int) -> Line:
        palette = self.palette
        if self._drawn is None or self._drawn[0] is not palette or self._drawn[1] != width:
            self._drawn = palette, width, self._content(palette, width)
        lines = self._drawn[2]
        if y == self.size.height - 1 and len(lines) > y + 1:
            return [Segment("… Enter shows all", palette.muted)]
        return lines[y] if y < len(lines) else []
