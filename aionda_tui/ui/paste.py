"""Making a paste fit the field that has the focus."""

import re

from textual.widget import Widget

from aionda_tui.base.text import clean_text
from aionda_tui.ui.widgets.dialogs import TextField

LONGEST_LINE = 20_000  # More than a chat message.
"""Textual lays a whole line out again for each key: seconds, if it is a megabyte."""


def fitted(pasted: str, field: Widget | None) -> tuple[str, str]:
    """The text, and what to tell the user if it had to change."""
    lines = clean_text(pasted).split("\n")
    if isinstance(field, TextField):
        text = field.separator.join(filter(None, lines))
        notice = f"Only the first {LONGEST_LINE:,} characters of the paste fit here."
        return text[:LONGEST_LINE], notice if len(text) > LONGEST_LINE else ""
    if max(map(len, lines)) <= LONGEST_LINE or not (field and field.check_consume_key("a", "a")):
        return "\n".join(lines), ""
    piece = re.compile(f".{{0,{LONGEST_LINE}}}$|.{{1,{LONGEST_LINE - 1}}} |.{{{LONGEST_LINE}}}")
    broken = ("\n".join(filter(None, piece.findall(line))) for line in lines)
    return "\n".join(broken), f"Lines of more than {LONGEST_LINE:,} characters were broken."
