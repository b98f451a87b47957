"""Walking a page's tree and writing what a person would see of it."""

import re
from contextlib import suppress
from urllib.parse import urljoin

from selectolax.lexbor import LexborNode

from aionda_tui.base.text import clean_line
from aionda_tui.mime.html import symbol_fonts
from aionda_tui.mime.html.lines import Lines
from aionda_tui.mime.html.styles import Style, Styles
from aionda_tui.mime.html.tables import Cell, Row, lay_out
from aionda_tui.mime.reading import Reading

_SILENT = {
    *("head", "script", "style", "title", "template", "svg", "iframe", "select", "noembed", "xml")
}
_PARAGRAPHS = {"p", "blockquote", "pre", "ul", "ol", "dl", "figure", *(f"h{n}" for n in "123456")}
_LINES = {
    *("div", "li", "dt", "dd", "caption", "center", "address", "form", "fieldset"),
    *("section", "article", "header", "footer", "main", "nav", "aside", "figcaption", "summary"),
}
_CELLS = ("td", "th")
_TABLE_PARTS = {"table", "tr", *_CELLS}
_AROUND = {"sup": ("^", ""), "s": ("~~", "~~"), "del": ("~~", "~~"), "strike": ("~~", "~~")}
_FOLLOWABLE = ("http://", "https://", "mailto:", "tel:", "ftp://")
_WIDEST_SPAN = 1000


class Renderer:
    def __init__(
        self, links: dict[str, int], styles: Styles, reading: Reading, *, hide: bool
    ) -> None:
        self._links = links
        self._styles = styles
        self._reading = reading
        self._hide = hide
        self._out = Lines()
        self._around_cells: list[Lines] = []
        self._tables: list[list[Row]] = []
        self._fonts = [""]
        self._base = ""
        self._preformatted = 0
        self._list_marks = 0
        self._link_labels: list[list[str]] = []

    def render(self, root: LexborNode) -> str:
        base = root.css_first("base[href]")
        self._base = (base.attrs.get("href") if base else "") or ""
        # Not recursive: mail can nest deeper than Python may. A node with a style is being left.
        stack: list[tuple[LexborNode, Style | None]] = [(root, None)]
        while stack:
            node, style = stack.pop()
            if style:
                self._leave(node, node.tag or "", style)
            elif node.is_text_node:
                self._write_text(node.text_content or "")
            elif node.is_element_node and (tag := node.tag or "") not in _SILENT:
                style = self._styles.of(node, tag)
                is_shown = not (style.hidden and self._hide)
                if is_shown or (style.keeps_place and tag in _CELLS):
                    self._enter(node, tag, style)
                    stack.append((node, style))
                if is_shown:
                    stack += [(child, None) for child in _children(node, tag)][::-1]
        return "\n".join(self._out.finish()).strip("\n")

    def _enter(self, node: LexborNode, tag: str, style: Style) -> None:
        self._fonts += [style.font] if style.font else []
        self._preformatted += style.keeps_lines or tag == "pre"
        self._list_marks += style.is_list_mark
        if tag in _TABLE_PARTS:
            self._enter_table_part(tag)
            return
        out = self._out
        self._separate(tag, style, spaced=style.space_above)
        if style.list_level > 1 and tag == "p":
            out.bullet = "  " * (style.list_level - 1)
        if tag in _AROUND and (tag != "sup" or node.text().strip()[:1].isdigit()):
            self._write(_AROUND[tag][0])
        if tag == "br":
            out.blank_wanted = not out.end_line()
        elif tag == "hr":
            out.add(["─" * 24])
        elif tag == "img" and (description := (node.attrs.get("alt") or "").strip()):
            self._write(f"[{description}]")
        elif tag == "a":
            self._link_labels.append([])
        elif tag == "blockquote":
            out.flush_blank()
            out.quotes += 1
        elif tag in ("ul", "ol"):
            out.lists.append(_number(node, "start", 1) if tag == "ol" else None)
        elif tag == "li":
            number = out.lists[-1] if out.lists else None
            out.bullet = "• " if number is None else f"{number}. "
            if number is not None:
                out.lists[-1] = number + 1

    def _leave(self, node: LexborNode, tag: str, style: Style) -> None:
        out = self._out
        if tag in ("ul", "ol"):
            out.end_line()
            out.lists.pop()
        if tag in _TABLE_PARTS:
            self._leave_table_part(node, tag)
        else:
            self._separate(tag, style, spaced=style.space_below)
        if tag == "a":
            self._number_link(node, "".join(self._link_labels.pop()).strip())
        elif tag == "blockquote":
            out.quotes -= 1
        elif tag in _AROUND:
            self._write(_AROUND[tag][1])
        self._preformatted -= style.keeps_lines or tag == "pre"
        self._list_marks -= style.is_list_mark
        if style.font:
            self._fonts.pop()

    def _separate(self, tag: str, style: Style, *, spaced: bool) -> None:
        if tag in _PARAGRAPHS or tag in _LINES or (style.is_block and tag not in ("img", "br")):
            self._out.end_line()
            is_apart = tag in _PARAGRAPHS and (spaced or tag != "p")
            self._out.blank_wanted |= is_apart and not self._out.lists

    def _enter_table_part(self, tag: str) -> None:
        if tag == "table":
            self._out.end_line()
            self._tables.append([])
        elif tag in _CELLS:
            self._around_cells.append(self._out)
            self._out = Lines()
        elif self._tables:
            self._tables[-1].append([])

    def _leave_table_part(self, node: LexborNode, tag: str) -> None:
        if tag == "table":
            lines, is_grid = lay_out(rows := self._tables.pop(), self._reading)
            self._out.holds_grid |= is_grid or any(one.holds_grid for row in rows for one in row)
            self._out.add(lines)
        elif tag in _CELLS:
            inside, self._out = self._out, self._around_cells.pop()
            columns = min(_number(node, "colspan", 1), _WIDEST_SPAN) or 1
            height = _number(node, "rowspan", 1) or _WIDEST_SPAN  # Nought is to the end.
            cell = Cell(inside.finish(), tag == "th", columns, height, inside.holds_grid)
            if self._tables and self._tables[-1]:
                self._tables[-1][-1].append(cell)
            else:  # Inside MathML these names make no table.
                self._out.add(cell.lines)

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
        self._out.mark(f"[{self._links.setdefault(target, len(self._links) + 1)}]")

    def _write_text(self, text: str) -> None:
        if self._list_marks and text == "o" and self._fonts[-1] == "courier new":
            text = "◦"  # Word's bullet at the second level.
        self._write(symbol_fonts.translate(text, self._fonts[-1]))

    def _write(self, text: str) -> None:
        if self._link_labels:
            self._link_labels[-1].append(text)
        if not self._preformatted:
            self._out.write(text)
        else:
            self._out.write_as_it_is(text)


def _children(node: LexborNode, tag: str) -> list[LexborNode]:
    children = list(node.iter(include_text=tag not in ("table", "tbody", "tr")))
    if tag == "table":  # Older HTML had to put the foot before the body.
        children.sort(key=lambda child: child.tag == "tfoot")
    return children


def _number(node: LexborNode, attribute: str, usual: int) -> int:
    value = (node.attrs.get(attribute) or "").strip()
    return int(value) if value.isdecimal() and len(value) < 9 else usual
