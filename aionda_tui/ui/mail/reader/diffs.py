"""Telling the lines of a patch from prose, and showing them as they are: coloured, and never wrapped."""

import re
from collections.abc import Sequence

from rich.cells import cell_len, set_cell_size
from rich.segment import Segment
from rich.style import Style

from aionda_tui.mime.diffs import hunk_lines
from aionda_tui.ui.theme import Palette
from aionda_tui.ui.widgets.cells import Line, width_of

_TAB = 8
_FILE = re.compile(
    r"diff -|index [0-9a-f]+\.\.|--- \S|\+\+\+ \S|(?:old|new|new file|deleted file) mode "
    r"|(?:dis)?similarity index |(?:rename|copy) (?:from|to) |Binary files |GIT binary patch"
)
_STATISTIC = re.compile(r" \S.{0,300}? \| +(?:\d+ ?|Bin .*)(\+*)(-*)$")
# A reviewer cuts the headings out, so a quoted patch is known by lines that prose does not have.
_SURELY_QUOTED_PATCH = re.compile(r"@@ -\d|diff --git |[-+ ]\t|\+(?:$|[^\d\s]|  )")


class Unwrapped(list[Segment]):
    """A line that may be wider than the screen. Its first segment stays when the rest is shifted."""


def expand_tabs(text: str) -> str:
    if "\t" not in text or text.isascii():
        return text.expandtabs(_TAB)
    first, *rest = text.split("\t")
    pieces = [first]
    for piece in rest:
        pieces += [" " * (_TAB - cell_len(pieces[-1]) % _TAB), piece]
    return "".join(pieces)


def may_have_patch(text: str) -> bool:
    """Far quicker than looking at each line."""
    return "@@ -" in text or "diff --git " in text or " changed, " in text


def patch_lines(lines: Sequence[str]) -> dict[int, str]:
    """The kind of each line that is part of a patch, by its index: a sign, "file" or "stat"."""
    kinds = {index: lines[index][:1] or " " for index in hunk_lines(lines)}
    for index, line in enumerate(lines):
        if index in kinds:
            continue
        if line.startswith("@@ -") and index + 1 in kinds:
            kinds[index] = "@"
            for heading in range(max(0, index - 2), index):
                if _FILE.match(lines[heading]):
                    kinds.setdefault(heading, "file")
        elif line.startswith("diff --git ") or (index - 1 in kinds and _FILE.match(line)):
            kinds[index] = "file"
        elif " | " in line and _STATISTIC.match(line):
            kinds[index] = "stat"
    return kinds


def quoted_patch_lines(lines: Sequence[str]) -> dict[int, str]:
    """The same for a quote, whose marks have been taken off."""
    first = next((at for at, line in enumerate(lines) if _SURELY_QUOTED_PATCH.match(line)), None)
    if first is None:
        return {}
    while first and lines[first - 1][:1] in (" ", "\t", "+", "-"):
        first -= 1
    return {
        index: "file" if _FILE.match(line) else line[0]
        for index, line in enumerate(lines[first:], first)
        if line[:1] in (" ", "\t", "+", "-", "@") or _FILE.match(line)
    }


def patch_line(lead: Segment, line: str, kind: str, palette: Palette, plain: Style) -> Unwrapped:
    """Tab stops count from after the sign, so that the code lines up as it does in its file."""
    if kind == "stat" and (parts := _STATISTIC.match(line)):
        name = Segment(expand_tabs(line[: parts.start(1)]), plain)
        return Unwrapped(
            [lead, name, Segment(parts[1], palette.good), Segment(parts[2], palette.error)]
        )
    styles = {"+": palette.good, "-": palette.error, "@": palette.accent, "file": palette.strong}
    line = f" {line}" if kind == "\t" else line  # Some programs drop the space before a tab.
    return Unwrapped([lead, Segment(line[:1] + expand_tabs(line[1:]), styles.get(kind, plain))])


def shifted(line: Line, cells: int, width: int, palette: Palette) -> Line:
    """No further than to its own end. The sign stays, and an arrow at either edge says there is more."""
    if (cut := width_of(line) - width) <= 0:
        return line
    cells = min(cells, cut)
    lead, *rest = line
    _, sign, _, shown = [*Segment.divide(rest, (0, 1, 1 + cells, 1 + cells + width)), [], [], []][
        :4
    ]
    line = [lead, *sign, *shown]
    if cells and sign:
        line[0] = Segment(set_cell_size(lead.text, cell_len(lead.text) - 1) + "‹", palette.warning)
    if width_of(line) > width:
        line = [*Segment.adjust_line_length(line, width - 1), Segment("›", palette.warning)]
    return line
