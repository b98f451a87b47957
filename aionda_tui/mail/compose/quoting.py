"""Quoting a message in an answer."""

import re
import textwrap
from dataclasses import replace

from aionda_tui.mime.diffs import has_diff, hunk_lines
from aionda_tui.mime.message import Message

_WIDTH = 72
_DEEPEST_WRAPPED = 8
_SIGNATURE_LINES = 8
_SIGNATURE_PARAGRAPHS = 2
_NOT_IN_A_SIGNATURE = re.compile(r"^(?:>|@@ |diff |P\.? ?S\b)|wrote:$", re.MULTILINE)


def quoted(message: Message) -> str:
    """Without its signature. Where there is a diff, every line stays exactly as it is."""
    text = replace(message, text=without_signature(message.text)).text_with_links()
    return "\n".join(map(_quote_exactly if has_diff(text) else _quote, text.split("\n")))


def without_signature(text: str) -> str:
    """What follows the last "-- " goes only if it looks like a signature. In doubt it stays."""
    lines = text.split("\n")
    place = next((at for at in range(len(lines) - 1, 0, -1) if lines[at] == "-- "), None)
    if place is None or place in hunk_lines(lines):
        return text
    tail = "\n".join(lines[place + 1 :]).strip()
    is_signature = (
        tail.count("\n") < _SIGNATURE_LINES
        and tail.count("\n\n") < _SIGNATURE_PARAGRAPHS
        and not _NOT_IN_A_SIGNATURE.search(tail)
    )
    return "\n".join(lines[:place]).rstrip("\n") if is_signature else text


def _quote_exactly(line: str) -> str:
    return f">{line}" if line[:1] in ("", ">") else f"> {line}"


def _quote(line: str) -> str:
    """A paragraph on one line is wrapped, so that each of its lines carries the mark."""
    text = line.lstrip(">")
    marks = ">" * (len(line) - len(text) + 1)
    text = text.removeprefix(" ") if len(marks) > 1 else text
    # A review quotes a few lines of a diff, without the header by which one is known.
    is_code = "\t" in text or text.startswith(("  ", "+")) or bool(re.match(r"-\S|-  ", text))
    if len(text) <= _WIDTH + 8 or len(marks) > _DEEPEST_WRAPPED or is_code:
        return f"{marks} {text}".rstrip()
    pieces = textwrap.wrap(text, _WIDTH, break_long_words=False, break_on_hyphens=False)
    return "\n".join(f"{marks} {piece}" for piece in pieces)
