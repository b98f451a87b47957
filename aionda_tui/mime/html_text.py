"""HTML as clean text with numbered links. Nothing is fetched and nothing runs."""

import html
import re
from collections import Counter
from contextlib import suppress
from itertools import islice
from urllib.parse import urljoin

from selectolax.lexbor import LexborHTMLParser, LexborNode

from aionda_tui.base import limits
from aionda_tui.base.text import clean_line

_SILENT = {
    "head",
    "script",
    "style",
    "title",
    "template",
    "svg",
    "iframe",
    "select",
    "noembed",
    "xml",
}
_HEADINGS = {"h1", "h2", "h3", "h4", "h5", "h6"}
_PARAGRAPHS = {"p", "blockquote", "pre", "ul", "ol", "dl", "figure", *_HEADINGS}
_LINES = {
    *("div", "tr", "li", "dt", "dd", "table", "caption", "center", "address", "form", "fieldset"),
    *("section", "article", "header", "footer", "main", "nav", "aside", "figcaption", "summary"),
}
_NEED_NO_END_TAG = {"br", "img", "hr", "meta", "link", "input", "p", "li", "td", "th", "tr", "col"}
_HIDDEN = re.compile(
    r"(?<![\w-])(?:display\s*:\s*none|visibility\s*:\s*hidden|max-height\s*:\s*0(?![.\d]))",
    re.IGNORECASE,
)
_SPACE = re.compile("[ \t\r\n\f\xa0\u2007]+")
# Newsletters pad their preview line with these. A joiner between letters is spelling, and stays.
_FILLER = re.compile(
    "[\u034f\u200b\xad\u2060\ufeff]|(?<!\\S)[\u200c\u200d]+|[\u200c\u200d]+(?!\\S)"
)
_TAG = re.compile(r"<(/?)([a-zA-Z][a-zA-Z0-9]{0,20})")
_EMPTY_RAW_TEXT = re.compile(
    r"<(?:title|script|style|textarea|iframe)\b[^<>]{0,500}/>", re.IGNORECASE
)
_KEEPS_LINES = re.compile(r"white-space\s*:\s*pre", re.IGNORECASE)
_AROUND = {"sup": ("^", ""), "s": ("~~", "~~"), "del": ("~~", "~~"), "strike": ("~~", "~~")}
_FOLLOWABLE = ("http://", "https://", "mailto:", "tel:", "ftp://")
_DEEPEST_PREFIX = 12


def html_to_text(source: str, links: dict[str, int]) -> str:
    """`links` maps each target to its number, and gains the new ones: parts share one count."""
    if _too_costly(source):
        return _strip_tags(source)
    # XHTML's `<title/>` would, as HTML5, swallow the rest of the page.
    root = LexborHTMLParser(_EMPTY_RAW_TEXT.sub("", source).encode(errors="replace").decode()).root
    if root is None:
        return ""
    # Some mail hides its whole body until a style sheet shows it.
    return _Renderer(links, hide=True).render(root) or _Renderer(links, hide=False).render(root)


def _too_costly(source: str) -> bool:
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


def _strip_tags(source: str) -> str:
    text = re.sub(r"(?is)<(script|style)\b.*?(?:</\1|\Z)|<!--.*?(?:--(?=>)|\Z)", "<x", source)
    text = re.sub(r"(?i)<(?:br|p|div|tr|li|h\d)\b[^<>]*+>", "\n", _SPACE.sub(" ", text))
    text = html.unescape(re.sub(r"<[a-zA-Z/!][^<>]*+>?", "", text))
    return re.sub(r"\n\s+", "\n", text).strip()


def _keeps_lines(node: LexborNode, tag: str) -> bool:
    return tag == "pre" or bool(_KEEPS_LINES.search(node.attrs.get("style") or ""))


def _fills_a_cell(paragraph: LexborNode) -> bool:
    """Outlook wraps each cell's text in a paragraph, which must not break the row."""
    cell = paragraph.parent
    return cell is not None and cell.tag in ("td", "th") and len(list(islice(cell.iter(), 2))) == 1


class _Renderer:
    def __init__(self, links: dict[str, int], *, hide: bool) -> None:
        self._links = links
        self._hide = hide
        self._lines: list[str] = []
        self._line: list[str] = []
        self._blank_wanted = False
        self._quotes = 0
        self._lists: list[int | None] = []  # The next number, or None for bullets.
        self._base = ""
        self._bullet = ""
        self._preformatted = 0
        self._link_labels: list[list[str]] = []

    def render(self, root: LexborNode) -> str:
        base = root.css_first("base[href]")
        self._base = (base.attrs.get("href") if base else "") or ""
        stack = [(root, False)]  # Not recursive: mail can nest deeper than Python may.
        while stack:
            node, leaving = stack.pop()
            tag = node.tag or ""
            if leaving:
                self._leave(node, tag)
            elif node.is_text_node:
                self._write(node.text_content or "")
            elif node.is_element_node and tag not in _SILENT and not self._hidden(node):
                self._enter(node, tag)
                stack.append((node, True))
                stack += [(child, False) for child in node.iter(include_text=True)][::-1]
        self._end_line()
        return "\n".join(self._lines)

    def _hidden(self, node: LexborNode) -> bool:
        attributes = node.attrs
        return self._hide and (
            "hidden" in attributes or bool(_HIDDEN.search(attributes.get("style") or ""))
        )

    def _enter(self, node: LexborNode, tag: str) -> None:
        self._separate(node, tag)
        self._preformatted += _keeps_lines(node, tag)
        if tag in _AROUND and (tag != "sup" or node.text().strip()[:1].isdigit()):
            self._write(_AROUND[tag][0])
        if tag == "br":
            if not self._end_line():
                self._blank_wanted = True
        elif tag == "hr":
            self._end_line()
            self._write("─" * 24)
            self._end_line()
        elif tag == "img":
            if description := (node.attrs.get("alt") or "").strip():
                self._write(f"[{description}]")
        elif tag in ("td", "th") and "".join(self._line[-2:]).strip():
            self._line = ["".join(self._line).rstrip(), "  "]
        elif tag == "a":
            self._link_labels.append([])
        elif tag == "blockquote":
            self._flush_blank()
            self._quotes += 1
        elif tag in ("ul", "ol"):
            start = node.attrs.get("start") or ""
            first = int(start) if start.isdecimal() and len(start) < 9 else 1
            self._lists.append(first if tag == "ol" else None)
        elif tag == "li":
            number = self._lists[-1] if self._lists else None
            self._bullet = "• " if number is None else f"{number}. "
            if number is not None:
                self._lists[-1] = number + 1

    def _leave(self, node: LexborNode, tag: str) -> None:
        if tag in ("ul", "ol"):
            self._end_line()
            self._lists.pop()
        self._separate(node, tag)
        if tag == "a":
            self._number_link(node, "".join(self._link_labels.pop()).strip())
        elif tag == "blockquote":
            self._quotes -= 1
        elif tag in _AROUND:
            self._write(_AROUND[tag][1])
        self._preformatted -= _keeps_lines(node, tag)

    def _separate(self, node: LexborNode, tag: str) -> None:
        if (tag in _PARAGRAPHS or tag in _LINES) and not (tag == "p" and _fills_a_cell(node)):
            self._end_line()
            self._blank_wanted |= tag in _PARAGRAPHS and not self._lists

    def _number_link(self, node: LexborNode, label: str) -> None:
        target = clean_line(re.sub(r"[\t\r\n]", "", node.attrs.get("href") or ""))
        if target.lower().startswith("www."):
            target = f"https://{target}"
        elif self._base and target[:1] not in ("", "#"):
            with suppress(ValueError):
                target = clean_line(urljoin(self._base, target))
        if not target.lower().startswith(_FOLLOWABLE) or target == f"mailto:{label}":
            return
        if not label:
            if not node.css_first("img"):
                return
            self._write("[image]")  # Often the one button that matters.
        mark = f"[{self._links.setdefault(target, len(self._links) + 1)}]"
        if pending := "".join(self._line).rstrip():
            self._line = [pending, mark, " " if self._line[-1].endswith(" ") else ""]
        elif self._lines:
            self._lines[-1] += mark

    def _write(self, text: str) -> None:
        if self._link_labels:
            self._link_labels[-1].append(text)
        if self._preformatted:
            *whole, text = text.replace("\xa0", " ").split("\n")
            for line in whole:
                self._line.append(line)
                if not self._end_line():
                    self._lines.append("")
        else:
            text = _SPACE.sub(" ", text if text.isascii() else _FILLER.sub("", text))
            if not self._line or self._line[-1].endswith(" "):
                text = text.lstrip(" ")
        if text:
            self._line.append(text)

    def _flush_blank(self) -> None:
        if self._blank_wanted and self._lines and self._lines[-1].strip("> "):
            self._lines.append(">" * min(self._quotes, _DEEPEST_PREFIX))
        self._blank_wanted = False

    def _end_line(self) -> bool:
        """Whether there was anything on the line."""
        text = "".join(self._line).rstrip()
        self._line = []
        if not text:
            return False
        self._flush_blank()
        quotes = ">" * min(self._quotes, _DEEPEST_PREFIX) + " " if self._quotes else ""
        indent = "  " * min(len(self._lists) - bool(self._bullet), _DEEPEST_PREFIX)
        self._lines.append(f"{quotes}{indent}{self._bullet}{text}")
        self._bullet = ""
        return True
