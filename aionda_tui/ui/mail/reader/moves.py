"""Where each way of moving leads from a page that is on the screen. A direction is 1 or -1."""

from aionda_tui.ui.mail.reader.diffs import Unwrapped
from aionda_tui.ui.mail.reader.finding import Match
from aionda_tui.ui.mail.reader.page import Page
from aionda_tui.ui.mail.reader.viewport import Spot, starts
from aionda_tui.ui.widgets.cells import width_of


def scrolled(page: Page, lines: int) -> Spot:
    """At either end the page stays, and the next message on it becomes current."""
    before, direction = page.spots, 1 if lines > 0 else -1
    spots = page.window(Spot(before[0].message, before[0].line + lines))
    index = page.at.message + direction if spots == before else _being_read(page, spots, direction)
    begins = starts(spots)
    return Spot(index, -begins[index]) if index in begins else page.at


def _being_read(page: Page, spots: list[Spot], direction: int) -> int:
    """A message gives way once it is down to the last third of the screen."""
    begins, third = starts(spots), len(spots) // 3
    shown = sorted(begins, reverse=direction < 0)
    opened = [one for one in shown if page.is_open(one)]
    current = page.at.message if page.at.message in begins else (opened or shown)[0]
    for other in opened:
        begin, end = begins[current], begins[current] + page.sheet.measure(current)
        if direction > 0:
            gives_way = other > current and begin < 0 and end <= third
        else:
            gives_way = other < current and end > len(spots) and begin >= 2 * third
        current = other if gives_way else current
    return current


def by_line(page: Page, direction: int) -> Spot:
    """From a folded message it moves as in a list, and scrolls no more than it must."""
    index = page.at.message + direction
    if page.is_unfolded:
        return scrolled(page, direction)
    if not 0 <= index < len(page.conversation.shown):
        return page.at
    begin = starts(page.spots).get(index)
    if direction < 0:
        return Spot(index, page.sheet.measure(index) - 1 if begin is None else -begin)
    lowest = len(page.spots) // 3 if page.is_open(index) else len(page.spots) - 1
    return Spot(index, -min(lowest, lowest if begin is None else begin))


def to_end(page: Page, direction: int) -> Spot:
    last = len(page.conversation.shown) - 1
    return Spot(last, page.sheet.measure(last) - 1) if direction > 0 else Spot(0, 0)


def next_page_of_message(page: Page) -> Spot | None:
    index, height = page.at.message, len(page.spots)
    left = page.begin + page.sheet.measure(index) - height
    is_all_in_sight = left <= 1  # The last line is blank.
    return None if is_all_in_sight else Spot(index, min(left, max(1, height - 2)) - page.begin)


def next_match(page: Page, direction: int, *, from_edge: bool) -> Match | None:
    """In the current message: after the last match if that is in sight, and else from the screen."""
    index, found, current = page.at.message, page.found, page.current
    since = Match(len(page.spots) * (direction < 0) - page.begin, -1, 0, 0)
    if found and current and found[0] == current.id and (index, found[1].line) in page.spots:
        since = found[1]
    for match in page.sheet.block(index).matches[::direction]:
        if from_edge or (match > since if direction > 0 else match < since):
            return match
    return None


def to_match(page: Page, match: Match) -> tuple[Spot, int]:
    """With the shift that brings it into sight."""
    (width, height), index, begin = page.size, page.at.message, page.begin
    line = page.sheet.block(index).lines[match.line]
    is_aside = isinstance(line, Unwrapped) and match.end >= width - 1
    shift = max(0, min(width_of(line) - width + 1, match.start - width // 2)) if is_aside else 0
    in_sight = 0 < begin + match.line <= begin + match.last_line < height
    return Spot(index, -begin if in_sight else max(0, match.line - height // 3)), shift
