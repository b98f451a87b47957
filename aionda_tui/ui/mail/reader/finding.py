"""Finding words in a message as it is laid out, and marking them."""

import re
from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from rich.segment import Segment
from rich.style import Style

from aionda_tui.ui.widgets.cells import Line


class Match(NamedTuple):
    """By line, and by character within it. It may go on in the following lines."""

    line: int
    start: int
    last_line: int
    end: int


def pattern_for(typed: str) -> re.Pattern[str]:
    """The words as typed, even across the end of a line. Case counts only if there is a capital."""
    words = r"[\s│>]+".join(map(re.escape, typed.split()))
    return re.compile(words, re.IGNORECASE if typed == typed.lower() else re.NOFLAG)


def text_of(line: Line) -> str:
    return "".join([segment.text for segment in line])


def matches_in(lines: Sequence[Line], pattern: re.Pattern[str]) -> list[Match]:
    texts = list(map(text_of, lines))
    begins = [0, *accumulate(len(text) + 1 for text in texts)]

    def located(offset: int) -> tuple[int, int]:
        line = bisect_right(begins, offset) - 1
        return line, offset - begins[line]

    return [
        Match(*located(found.start()), *located(found.end()))
        for found in pattern.finditer("\n".join(texts))
    ]


def marked(line: Line, number: int, match: Match, mark: Style) -> Line:
    """`line` is the one with that number."""
    text = text_of(line)
    start = match.start if number == match.line else len(text) - len(text.lstrip(" │"))
    end = match.end if number == match.last_line else len(text)
    pieces, at = type(line)(), 0
    for text, style, _ in line:
        left, right = max(0, start - at), max(0, end - at)
        cut = ((text[:left], style), (text[left:right], mark), (text[right:], style))
        pieces += [Segment(*piece) for piece in cut if piece[0]]
        at += len(text)
    return pieces
