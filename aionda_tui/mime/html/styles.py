"""The cascade: what a page's style sheets and an element's own style say about it together."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from selectolax.lexbor import LexborNode, SelectolaxError

from aionda_tui.base import limits
from aionda_tui.mime.html.style_sheets import Declaration, Rule, declarations, media_applies, rules
from aionda_tui.mime.reading import Reading, TooCostlyError

_SIMPLE = r"[.#][\w-]++|\[[^\[\]]*+\]|:(?:root|(?:first|last|only)-child|empty)(?![\w-])"
_REFINEMENT = rf"(?:{_SIMPLE}|:not\((?:{_SIMPLE})\))"
_COMPOUND = re.compile(rf"\s*+([>+~]?)\s*+((?:[\w-]++|\*|{_REFINEMENT}){_REFINEMENT}*+)")
_SELECTOR = re.compile(f"(?:{_COMPOUND.pattern})++")
_OTHER_THAN_P = re.compile(r"(?![pP](?![\w-]))[\w-]")
_LONGEST_SELECTOR = 300
_STEP = 10
"""What a step in Python costs, in elements that lexbor tries."""
_ZERO = re.compile(r"(?:0*\.0\d*|0+\.?0*)(?:[a-z]{2,3}|%)?")
_WORD_PARAGRAPH = re.compile("Mso(?:Normal|PlainText|NoSpacing|ListParagraph)", re.IGNORECASE)
_LIST_LEVEL = re.compile(r"level(\d)")
_BLOCKS = {"block", "flex", "grid", "table", "table-row", "list-item"}

_Rank = tuple[int, ...]
_Declared = dict[str, tuple[_Rank, str]]


class Style(NamedTuple):
    hidden: bool = False
    keeps_place: bool = False
    """Though it is hidden, as a cell does in its row."""
    is_block: bool = False
    keeps_lines: bool = False
    font: str = ""
    """The first family, or nothing if it is inherited."""
    space_above: bool = True
    space_below: bool = True
    list_level: int = 0
    """Word writes a list as paragraphs that each have this."""
    is_list_mark: bool = False


_UNSTYLED = Style()


class Styles:
    def __init__(self, root: LexborNode, source: str, reading: Reading) -> None:
        self._root = root
        self._tags = source.count("<")
        self._has_fonts = "dings" in (lowered := source.lower()) or "symbol" in lowered
        """Other fonts than these make no difference to text."""
        self._reading = reading
        self._matches: dict[str, list[LexborNode]] = {}
        self._declared: dict[int, _Declared] = {}
        self._known: dict[tuple[object, ...], Style] = {}
        try:
            for order, rule in enumerate(self._rules()):
                self._apply(rule, order)
        except TooCostlyError:
            self._declared = {}
            reading.remark(
                "Its style sheets are too complex to follow, so it may show text that was hidden."
            )

    def of(self, node: LexborNode, tag: str) -> Style:
        attributes = node.attributes
        declared = self._declared.get(node.mem_id) if self._declared else None
        if not (attributes or declared):
            return _UNSTYLED
        own = attributes.get("style") or ""
        # Word's paragraphs have no margins, and a reply that quotes them drops the sheet.
        is_words = tag == "p" and bool(_WORD_PARAGRAPH.search(attributes.get("class") or ""))
        face, is_hidden = attributes.get("face") or "", "hidden" in attributes
        key = (own, is_words, face, is_hidden, *(declared or {}).items())
        if key not in self._known:
            values = {"font-family": face.lower(), "display": "none" if is_hidden else ""}
            values |= {"margin-top": "0", "margin-bottom": "0"} if is_words else {}
            declared = dict(declared or {})
            for one in declarations(own):
                _declare(declared, one, (1,))
            self._known[key] = _style(values | {name: one[1] for name, one in declared.items()})
        return self._known[key]

    def _rules(self) -> Iterator[Rule]:
        for element in self._root.css("style"):
            if media_applies(element.attrs.get("media") or ""):
                sheet = element.text()
                self._reading.spend("style sheets", len(sheet), limits.STYLE_CHARACTERS)
                yield from rules(sheet)

    def _apply(self, rule: Rule, order: int) -> None:
        wanted = [one for one in rule.declarations if one.name != "font-family" or self._has_fonts]
        only_spacing = all(one.name.startswith("margin") for one in wanted)
        if wanted and (nodes := self._select(rule.selector, paragraphs=only_spacing)):
            self._spend(_STEP * len(nodes) * len(wanted))
            rank = (0, *_specificity(rule.selector), order)
            for node in nodes:
                declared = self._declared.setdefault(node.mem_id, {})
                for one in wanted:
                    _declare(declared, one, rank)

    def _select(self, selector: str, *, paragraphs: bool) -> list[LexborNode]:
        """Lexbor's own matching of combinators backtracks, at a cost that the sender chooses."""
        if len(selector) > _LONGEST_SELECTOR or not _SELECTOR.fullmatch(selector):
            return []  # Such as :hover, which never holds, or ::before, which has no text.
        steps = _COMPOUND.findall(selector)
        if paragraphs:
            combinator, last = steps[-1]
            if _OTHER_THAN_P.match(last):
                return []
            steps[-1] = combinator, "p" + last.lstrip("pP*")
        if not all(self._matching(compound) for _, compound in steps):
            return []
        nodes = self._matching(steps[0][1])
        for combinator, compound in steps[1:]:
            nodes = self._following(nodes, combinator, self._matching(compound))
        return nodes

    def _matching(self, compound: str) -> list[LexborNode]:
        if compound not in self._matches:
            try:
                self._matches[compound] = self._root.css(compound)
            except SelectolaxError:
                self._matches[compound] = []
            self._spend(self._tags + _STEP * len(self._matches[compound]))
        return self._matches[compound]

    def _following(
        self, before: list[LexborNode], combinator: str, candidates: list[LexborNode]
    ) -> list[LexborNode]:
        """What is found out about an element serves all whose way leads through it."""
        leads_there, found = dict.fromkeys((node.mem_id for node in before), True), []
        goes_sideways, is_direct = combinator in ("+", "~"), combinator in ("+", ">")
        for node in candidates:
            way, other = [], node.prev if goes_sideways else node.parent
            while other is not None and other.mem_id not in leads_there:
                if is_direct and other.is_element_node:
                    break
                way.append(other.mem_id)
                other = other.prev if goes_sideways else other.parent
            answer = other is not None and leads_there.get(other.mem_id, False)
            leads_there |= dict.fromkeys(way, answer)
            found += [node] if answer else []
        self._spend(_STEP * (len(leads_there) + len(candidates)))
        return found

    def _spend(self, work: int) -> None:
        self._reading.spend("selectors", work, limits.STYLE_WORK)


def _specificity(selector: str) -> tuple[int, int, int]:
    bare = re.sub(r"\[[^\]]*\]", ".x", selector).replace(":not(", "")
    names = re.findall(r"(?<![\w.#:-])[\w-]", bare)
    return bare.count("#"), bare.count(".") + bare.count(":"), len(names)


def _declare(declared: _Declared, one: Declaration, rank: _Rank) -> None:
    rank = (one.important, *rank)
    if one.name not in declared or rank >= declared[one.name][0]:
        declared[one.name] = rank, one.value


def _style(values: dict[str, str]) -> Style:
    def is_zero(name: str) -> bool:
        return name in values and bool(_ZERO.fullmatch(values[name]))

    is_gone = values["display"] == "none"
    is_unseen = (
        values.get("visibility") in ("hidden", "collapse")
        or values.get("opacity") == "0"
        or is_zero("max-height")
        or (is_zero("height") and values.get("overflow") == "hidden")
    )
    font = values["font-family"].partition(",")[0].strip("\"' ")
    level = _LIST_LEVEL.search(values.get("mso-list", ""))
    return Style(
        hidden=is_gone or is_unseen,
        keeps_place=not is_gone,
        is_block=values["display"] in _BLOCKS,
        keeps_lines=values.get("white-space", "").startswith("pre"),
        font="" if font == "inherit" else font,
        space_above=not is_zero("margin-top"),
        space_below=not is_zero("margin-bottom"),
        list_level=int(level[1]) if level else 0,
        is_list_mark=values.get("mso-list") == "ignore",
    )
