"""Reading HTML without building its tree, for a page on which that would cost too much."""

import html
import re
from collections import Counter

from aionda_tui.base import limits

_NEED_NO_END_TAG = {"br", "img", "hr", "meta", "link", "input", "p", "li", "td", "th", "tr", "col"}
_TAG = re.compile(r"<(/?)([a-zA-Z][a-zA-Z0-9]{0,20})")
_UNSHOWN = re.compile(r"(?is)<(script|style|title)\b.*?(?:</\1|\Z)|<!--.*?(?:--(?=>)|\Z)")
_BLOCK = (
    "br|hr|p|div|li|[uod]l|d[td]|h[1-6]|pre|blockquote|center|address|section|article|header"
    "|footer|main|nav|aside|figure|figcaption|caption|form|fieldset|summary|option"
)
# Until the end, rows, cells and blocks are marked by characters that the text no longer has.
_ROW, _CELL, _BREAK = "\n", "\t", "\f"
_EMPTY_CELL = "–"


def is_too_costly(source: str) -> bool:
    """HTML5 tree building takes time and memory of about tags times depth."""
    tags = source.count("<")
    if tags * tags <= limits.HTML_WORK or tags > limits.HTML_TAGS:
        return tags > limits.HTML_TAGS
    unclosed: Counter[str] = Counter()
    depth = 0
    for closing, name in _TAG.findall(source.lower()):
        if name not in _NEED_NO_END_TAG and (not closing or unclosed[name]):
            step = -1 if closing else 1
            unclosed[name] += step
            depth += step
            if depth * tags > limits.HTML_WORK:
                return True
    return False


def strip_tags(source: str) -> str:
    """Blocks stay on their own lines and cells apart. A dash holds the place of an empty cell."""
    text = re.sub(r"[\t\r\n\f]", " ", _UNSHOWN.sub("<x", source))
    for names, mark in (("/?(?:tr|table)", _ROW), ("t[dh]", _CELL), (f"/?(?:{_BLOCK})", _BREAK)):
        text = re.sub(rf"(?i)<{names}\b[^<>]*+>", mark, text)
    text = html.unescape(re.sub(r"<[a-zA-Z/!][^<>]*+>?", "", text))
    text = re.sub(" {2,}", " ", text.replace("\xa0", " "))
    # A block at the edge of a cell does not end the row.
    text = re.sub(r"(?<![ \f])[ \f]++(?=[\t\n])|(?<=[\t\n])[ \f]++", "", text)
    text = re.sub(r"(?m)^\t++$", "", text)
    text = re.sub(r"(?m)\t(?=\t|$)", _CELL + _EMPTY_CELL, text)
    text = text.replace(_BREAK, _ROW).replace(_CELL, "  ")
    return re.sub(r"\n\s+", "\n", text).strip()
