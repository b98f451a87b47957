"""What the painter writes, read back by an independent terminal emulator."""

import pyte
from hypothesis import given, settings
from hypothesis import strategies as st
from rich.color import ColorSystem
from rich.segment import Segment
from rich.style import Style

from aionda_tui.ui.engine.painter import Painter

WIDTH, HEIGHT = 48, 12
STYLES = [
    None,
    *map(Style.parse, ["#ff0000", "bold #ff0000", "#00ff00 on #000080", "bold on #000080"]),
    *map(Style.parse, ["underline", "reverse #00ff00", "bold italic"]),
]
segments = st.builds(Segment, st.text("ab  é漢📎", max_size=14), st.sampled_from(STYLES), st.none())
lines = st.lists(segments, max_size=5).map(lambda line: Segment.adjust_line_length(line, WIDTH))


class Terminal:
    def __init__(self):
        self.painter, self.screen = Painter(), pyte.Screen(WIDTH, HEIGHT)

    def show(self, rows):
        pieces = [(0, y, row) for y, row in rows.items()]
        written = self.painter.paint((WIDTH, HEIGHT), pieces, ColorSystem.TRUECOLOR)
        pyte.Stream(self.screen).feed(written)
        return written

    def looks(self):
        return looks(self.screen)


def looks(screen):
    def look(cell):
        is_blank = cell.data in ("", " ") and not (cell.reverse or cell.underscore)
        return cell.bg if is_blank else cell

    return [[look(screen.buffer[y][x]) for x in range(WIDTH)] for y in range(HEIGHT)]


def plainly(rows):
    screen = pyte.Screen(WIDTH, HEIGHT)
    for y, row in rows.items():
        text = "".join(style.render(text) if style else text for text, style, _ in row)
        pyte.Stream(screen).feed(f"\x1b[{y + 1}H{text}")
    return looks(screen)


def numbered(number):
    text = "".join(chr(97 + (number * 7 + n * n * (number + 1)) % 26) for n in range(WIDTH - 2))
    return [Segment(f"{number:2}", STYLES[number % len(STYLES)]), Segment(text)]


@settings(max_examples=30)
@given(
    st.lists(st.tuples(st.integers(-3, 3), st.dictionaries(st.integers(0, 11), lines, max_size=3)))
)
def test_the_screen_ends_up_as_if_all_of_it_had_been_written(steps):
    terminal, rows = Terminal(), {y: numbered(y) for y in range(HEIGHT)}
    terminal.show(rows)
    for scroll, changes in steps[:6]:
        changes = {y: rows.get(y + scroll, numbered(y + 20)) for y in range(1, 11)} | changes
        terminal.show(changes)
        rows |= changes
        assert terminal.looks() == plainly(rows)


def test_nothing_is_written_twice_and_a_scroll_is_a_scroll():
    terminal, rows = Terminal(), {y: numbered(y) for y in range(HEIGHT)}
    whole = terminal.show(rows)
    assert terminal.show(rows) == ""
    terminal.painter.forget()
    assert terminal.show(rows) == whole
    assert terminal.show({0: [Segment(" X")]}) == "\x1b[1;2HX"
    scrolled = terminal.show({y: numbered(y + 1) for y in range(1, HEIGHT)})
    assert scrolled.startswith("\x1b[2;12r\x1b[12H\x1bD\x1b[r")
    assert len(scrolled) < 2 * WIDTH
