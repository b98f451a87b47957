"""Which lines of a long run of messages are on the screen. Only those messages are measured."""

from collections.abc import Callable
from itertools import repeat
from typing import NamedTuple

Measure = Callable[[int], int]
"""How many lines the message at an index has."""


class Spot(NamedTuple):
    message: int
    line: int


def window(top: Spot, height: int, count: int, measure: Measure) -> list[Spot]:
    """The screen from `top`, whose line may lie before or after its message. It never runs over."""
    if not count or not height:
        return []
    spots = _from(top, height, count, measure)
    if (missing := height - len(spots)) and spots[0] != (0, 0):
        return _from(Spot(spots[0].message, spots[0].line - missing), height, count, measure)
    return spots


def _from(top: Spot, height: int, count: int, measure: Measure) -> list[Spot]:
    index, line = top
    while line < 0 < index:
        index -= 1
        line += measure(index)
    while line >= measure(index) and index < count - 1:
        line -= measure(index)
        index += 1
    line = max(0, min(line, measure(index) - 1))
    spots: list[Spot] = []
    while len(spots) < height and index < count:
        end = min(measure(index), line + height - len(spots))
        spots += map(Spot._make, zip(repeat(index), range(line, end)))
        index, line = index + 1, 0
    return spots


def starts(spots: list[Spot]) -> dict[int, int]:
    """The row at which each message on the screen begins. Above the screen, that is negative."""
    return {message: row - line for row, (message, line) in enumerate(spots)}
