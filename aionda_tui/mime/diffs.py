"""Finding the lines of a unified diff in a message's text."""

import re
from collections.abc import Sequence

_HUNK = re.compile(r"@@ -\d+(?:,(\d{1,9}))? \+\d+(?:,(\d{1,9}))? @@")
_ANY_DIFF = re.compile(r"^[> ]*+(?:@@ -\d+(?:,\d+)? \+\d|diff --git )", re.MULTILINE)


def has_diff(text: str) -> bool:
    """Also one that is quoted."""
    return bool(_ANY_DIFF.search(text))


def hunk_lines(lines: Sequence[str]) -> set[int]:
    """The places of the lines that a hunk's header counts. Among them "-- " removes "- "."""
    inside, old, new = set(), 0, 0
    for place, line in enumerate(lines):
        if (old > 0 or new > 0) and line[:1] in " +-\\":
            inside.add(place)
            old -= line[:1] in " -"
            new -= line[:1] in " +"
        elif hunk := _HUNK.match(line):
            old, new = int(hunk[1] or 1), int(hunk[2] or 1)
        else:
            old = new = 0
    return inside
