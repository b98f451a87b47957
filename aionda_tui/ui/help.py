"""The help page."""

from itertools import zip_longest

from rich.segment import Segment

from aionda_tui.ui.actions import SECTIONS
from aionda_tui.ui.theme import Palette
from aionda_tui.ui.widgets.cells import Line, fit, spread

_COLUMN = 49
_KEY_WIDTH = 11
_REFERENCE = {
    "Searching": [
        ("from: to:", "Also subject: and body:"),
        ("in:", "A folder; in:all adds trash and spam"),
        ("via:", "A disposable address that it came to"),
        ("is:", "unread, read, starred, answered"),
        ("has:", "attachment"),
        ("after:", "2026-03-01, today, 7d; also before:"),
        ('"a b"  -a', "A phrase; without a word"),
        ("a OR b  a*", "Either word; a word's beginning"),
    ],
    "Marks": [
        ("● ★ ↩", "Unread, starred, answered"),
        ("⇄ /", "A shared folder, a saved search"),
        ("📎 ✓ !", "Attachment, selected, a problem"),
    ],
}


def help_page(palette: Palette, width: int) -> list[Line]:
    sections = {
        heading: [(" ".join(action.key_labels) or ":", action.title) for action in actions]
        for heading, actions in SECTIONS.items()
    }
    blocks: list[list[Line]] = [
        [
            [Segment(heading, palette.strong)],
            *(
                [Segment(fit(keys, _KEY_WIDTH), palette.accent), Segment(title, palette.text)]
                for keys, title in rows
            ),
            [],
        ]
        for heading, rows in (sections | _REFERENCE).items()
    ]
    columns: list[list[Line]] = [[] for _ in range(max(1, width // _COLUMN))]
    for block in blocks:
        min(columns, key=len).extend(block)
    share = width // len(columns)
    return [
        [segment for line in row for segment in spread(line or [], [], share)]
        for row in zip_longest(*columns)
    ][:-1]
