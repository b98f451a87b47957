"""The rules of a style sheet that hold on a desktop screen and that matter to text."""

import re
from collections.abc import Iterator
from typing import NamedTuple

_SCREEN = {"width": 1024, "height": 768}
_UP_TO_BRACE = re.compile(r"([^{}]*+)([{}])")
_COMMENT_OR_STRING = re.compile(r"""/\*.*?(?:\*/|\Z)|("[^"\n]*+"?|'[^'\n]*+'?)""", re.DOTALL)
_DECLARATION = re.compile(
    r"(?:^|;)\s*+(display|visibility|opacity|overflow|(?:max-)?height|white-space|mso-list"
    r"|font(?:-family)?|margin(?:-top|-bottom)?)\s*+:([^;!]*+)(!\s*+important)?"
)
_COMMENT = re.compile(r"/\*.*?(?:\*/|\Z)", re.DOTALL)
_AFTER_SIZE = re.compile(r".*\d(?:p[tx]|r?em|%)\S*\s+")
_LENGTH = r"(\d{1,6}(?:\.\d+)?)(px|r?em)?"
_SIZE_TEST = re.compile(rf"(min|max)-(?:device-)?(width|height):{_LENGTH}")
_RANGE_TEST = re.compile(rf"(width|height)([<>])=?{_LENGTH}")
_HOLDS = {"all", "screen", "prefers-color-scheme:light", "orientation:landscape", "color"}


class Declaration(NamedTuple):
    name: str
    value: str
    important: bool


class Rule(NamedTuple):
    selector: str
    declarations: tuple[Declaration, ...]


def declarations(block: str) -> Iterator[Declaration]:
    """Of a rule or a `style` attribute, with shorthands spelled out."""
    block = _COMMENT.sub("", block) if "/*" in block else block
    for name, value, mark in _DECLARATION.findall(block.lower()):
        value, important = value.strip()[:200], bool(mark)
        if name == "margin" and (sides := value.split()):
            yield Declaration("margin-top", sides[0], important)
            yield Declaration("margin-bottom", sides[2 if len(sides) > 2 else 0], important)
        elif name == "font":
            yield Declaration("font-family", _AFTER_SIZE.sub("", value, 1), important)
        else:
            yield Declaration(name, value, important)


def rules(sheet: str) -> Iterator[Rule]:
    """One for each selector, in their order.

    Only braces are followed here. tinycss2 would take longer than all the rest of a newsletter.
    """
    sheet = _COMMENT_OR_STRING.sub(lambda one: re.sub("[{};]", " ", one[1] or ""), sheet)
    blocks: list[str | None] = []  # A rule's selectors, "" for media that apply, or None.
    skipped = 0
    for text, brace in _UP_TO_BRACE.findall(f"{sheet}}}"):
        if brace == "{":
            prelude = text.rpartition(";")[2].replace("<!--", "").replace("-->", "").strip()
            applies = prelude[:6].lower() == "@media" and media_applies(prelude[6:])
            is_rule = prelude[:1] not in ("", "@") and not (blocks and blocks[-1])
            blocks.append("" if applies else prelude if is_rule else None)
            skipped += blocks[-1] is None
        elif blocks:
            selectors = blocks.pop()
            skipped -= selectors is None
            if selectors and not skipped and (found := _last_of_each(text)):
                yield from (Rule(one.strip(), found) for one in selectors.split(","))


def _last_of_each(block: str) -> tuple[Declaration, ...]:
    return tuple({(one.name, one.important): one for one in declarations(block)}.values())


def media_applies(queries: str) -> bool:
    """Mail that has a version for phones and one for desktops shows exactly one of them."""
    for query in queries.lower().split(","):
        words = query.split()
        negated = words[:1] == ["not"]
        words = words[1:] if words[:1] in (["not"], ["only"]) else words
        tests = (re.sub(r"[() ]", "", one) for one in re.split(r"\band\b", " ".join(words)))
        if all(map(_holds, filter(None, tests))) != negated:
            return True
    return False


def _holds(test: str) -> bool:
    if size := _SIZE_TEST.fullmatch(test):
        bound, side, number, unit = size.groups()
    elif size := _RANGE_TEST.fullmatch(test):
        side, bound, number, unit = size.groups()
    else:
        return test in _HOLDS
    pixels = float(number) * (16 if unit in ("em", "rem") else 1)
    return _SCREEN[side] >= pixels if bound in ("min", ">") else _SCREEN[side] <= pixels
