"""The help page."""

from functools import partial
from itertools import zip_longest

from rich.segment import Segment
from textual.widget import Widget

from aionda_tui.ui.commands.table import table
from aionda_tui.ui.theme import Palette
from aionda_tui.ui.widgets.cells import Line, fit, spread
from aionda_tui.ui.widgets.dialogs import Pager

_COLUMN = 49
_KEY_WIDTH = 11
_EVERYWHERE = {"app", "shell", "move"}
_REFERENCE = {
    "Searching": [
        ("from: to:", "Also subject: and body:"),
        ("in:", "A folder; in:all adds trash and spam"),
        ("via:", "A disposable address that it came to"),
        ("list:", "A mailing list, by its List-Id"),
        ("id:", "One message, by its Message-ID"),
        ("is:", "unread, read, starred, answered"),
        ("has:", "attachment"),
        ("after:", "2026-03-01, today, 7d; also before:"),
        ("date:", "A day, or a range: 2026-03..2026-05"),
        ('"a b"  -a', "A phrase; without a word"),
        ("a OR b  a*", "Either word; a word's beginning"),
        ("(a b) OR c", "Parentheses group terms"),
    ],
    "Marks": [
        ("● ★ ↩", "Unread, starred, answered"),
        ("⇄ /", "A shared folder, a saved search"),
        ("▾ ▸ +3", "Unfolded, folded, hidden replies"),
        ("📎 ✓ !", "Attachment, selected, a problem"),
    ],
}


def help_for(place: Widget) -> Pager:
    """All keys: first those of this pane or screen, then those that work everywhere."""
    here = {getattr(node, "SCOPE", "") for node in place.walk_children(with_self=True)}

    def rank(heading: str) -> tuple[bool, bool]:
        scope = table().sections[heading][0].scope
        return scope not in here, scope not in _EVERYWHERE

    page = partial(_page, sorted(table().sections, key=rank))
    return Pager("Keys. Those marked : are in the command palette.", page)


def _page(headings: list[str], palette: Palette, width: int) -> list[Line]:
    sections = {
        heading: [(" ".join(one.key_labels) or ":", one.title) for one in table().sections[heading]]
        for heading in headings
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
