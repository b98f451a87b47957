"""HTML as clean text with numbered links. Nothing is fetched and nothing runs."""

import re
from contextlib import suppress

from selectolax.lexbor import LexborHTMLParser

from aionda_tui.mime.html.rendering import Renderer
from aionda_tui.mime.html.stripping import is_too_costly, strip_tags
from aionda_tui.mime.html.styles import Styles
from aionda_tui.mime.reading import Reading, TooCostlyError

_EMPTY_RAW_TEXT = re.compile(
    r"<(?:title|script|style|textarea|iframe)\b[^<>]{0,500}/>", re.IGNORECASE
)


def html_to_text(source: str, links: dict[str, int], reading: Reading | None = None) -> str:
    """`links` maps each target to its number, and gains the new ones: parts share one count."""
    reading = reading or Reading()
    # XHTML's `<title/>` would, as HTML5, swallow the rest of the page.
    source, known = _EMPTY_RAW_TEXT.sub("", source), len(links)
    if not is_too_costly(source):
        with suppress(TooCostlyError):
            return _render(source, links, reading)
    while len(links) > known:
        links.popitem()
    reading.remark(
        "It is shown simplified, because its HTML is very large or deeply nested:"
        " columns are not lined up, links are left out, and hidden text may show."
    )
    return strip_tags(source)


def _render(source: str, links: dict[str, int], reading: Reading) -> str:
    root = LexborHTMLParser(source.encode(errors="replace").decode()).root
    if root is None:
        return ""
    styles = Styles(root, source, reading)
    text = Renderer(links, styles, reading, hide=True).render(root)
    # Some mail hides its whole body from all but the programs that it was made for.
    return text or Renderer(links, styles, reading, hide=False).render(root)
