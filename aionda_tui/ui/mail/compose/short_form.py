"""A draft for the editor with only the composer's four fields. Reading it back never fails."""

import re
from typing import NamedTuple

from aionda_tui.base.text import clean_line
from aionda_tui.mail.compose.draft import Draft

FIELDS = ("to", "cc", "bcc", "subject")
_FIELD = re.compile(r"^(to|cc|bcc|subject):(.*(?:\n[ \t]+\S.*)*)\n?", re.IGNORECASE | re.MULTILINE)


class Edited(NamedTuple):
    fields: dict[str, str]
    """Empty if there were none, and then they stay as they were."""
    text: str
    has_strays: bool = False
    """Other lines stood among the fields. They have joined the text, so that none is lost."""


def to_short_form(draft: Draft) -> str:
    head = "".join(f"{name.title()}: {clean_line(getattr(draft, name))}\n" for name in FIELDS)
    return f"{head}\n{draft.text}"


def from_short_form(text: str) -> Edited:
    head, _, body = text.partition("\n\n") if re.match(r"[\w-]+:", text) else ("", "", text)
    if not (found := _FIELD.findall(head)):
        return Edited({}, text)
    fields = {
        name: ", ".join(filter(None, (clean_line(v) for n, v in found if n.lower() == name)))
        for name in FIELDS
    }
    strays = _FIELD.sub("", head).strip()
    return Edited(fields, f"{strays}\n\n{body}" if strays else body, bool(strays))
