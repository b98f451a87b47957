"""Short cuts through Textual's rendering, for widgets that use none of its decoration."""

from collections.abc import Callable, Iterable
from functools import lru_cache

from rich.segment import Segment
from rich.style import Style
from textual._styles_cache import StylesCache
from textual.color import Color
from textual.containers import Horizontal, Vertical
from textual.filter import LineFilter
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget


@lru_cache(4096)
def _finished(
    base: Style, style: Style | None, filters: tuple[LineFilter, ...], ground: Color
) -> Style | None:
    segments = [Segment("", base + style)]
    for one in filters:
        segments = one.apply(segments, ground)
    return segments[0].style


class PlainLines(StylesCache):
    """Textual asks each line for borders, padding, tint and opacity. This asks once a frame."""

    def __init__(self, draw: Callable[[int, int], Iterable[Segment]]) -> None:
        """`draw` gives line y at exactly that width."""
        super().__init__()
        self._draw = draw
        self._is_plain = False

    def render_widget(self, widget: Widget, crop: Region) -> list[Strip]:
        lines, width = self._cache, widget.outer_size.width
        if not lines or width != self._width:
            self.clear()
            self._width, self._is_plain = width, not any(widget.styles.gutter)
        if not self._is_plain:
            return super().render_widget(widget, crop)
        if stale := [y for y in crop.line_range if y not in lines or self.is_dirty(y)]:
            base, ground = widget.rich_style, widget.background_colors[1]
            filters = tuple(widget.get_line_filters())
            for y in stale:
                segments = [
                    Segment(text, _finished(base, style, filters, ground))
                    for text, style, _ in self._draw(y, width)
                ]
                lines[y] = Strip(segments, width)
            self._dirty_lines.difference_update(stale)
        strips = [lines[y] for y in crop.line_range]
        return strips if crop.width == width else [one.crop(*crop.column_span) for one in strips]


def draw_plainly(widget: Widget, draw: Callable[[int, int], Iterable[Segment]]) -> None:
    widget._styles_cache = PlainLines(draw)


class Backdrop(Widget):
    """Has nothing of its own to show behind its children."""

    def render_lines(self, crop: Region) -> list[Strip]:
        if any(self.styles.gutter):
            return super().render_lines(crop)
        return [Strip.blank(crop.width, self.visual_style.rich_style)] * crop.height


class Column(Vertical, Backdrop):
    pass


class Across(Horizontal, Backdrop):
    pass
