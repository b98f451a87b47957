"""A message's text as lines: prose, quotes, patches, pictures and links."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import TYPE_CHECKING

from rich.segment import Segment
from rich.style import Style

from aionda_tui.base import limits
from aionda_tui.base.text import counted
from aionda_tui.mime.message import Message
from aionda_tui.ui.commands.table import key_of
from aionda_tui.ui.mail.reader.diffs import (
    expand_tabs,
    may_have_patch,
    patch_line,
    patch_lines,
    quoted_patch_lines,
)
from aionda_tui.ui.theme import Palette
from aionda_tui.ui.widgets.cells import Line, wrap

if TYPE_CHECKING:
    from aionda_tui.ui.mail.reader.pictures import Picture

_QUOTE = re.compile(r"(?:> ?){1,12}")
_HANGING = re.compile(r" {0,12}(?:[•*-] |\d{1,3}[.)] )?")
_LINK = re.compile(r"(https?://[^\s<>]+|\[\d{1,4}\])")
_SIGNATURE = "-- "
_SHORT_QUOTE = 4
_ANSWERED_LINES = 6
_WORTH_FOLDING = 3
_LONGEST_LINE = 100
_LISTED_LINKS = 30


@dataclass(frozen=True)
class Body:
    palette: Palette
    width: int
    all_quotes: bool = False
    sought: re.Pattern[str] | None = None
    """A quote that has it is not folded."""

    def lines(self, message: Message, pictures: list["Picture"]) -> Iterator[Line]:
        palette, text = self.palette, message.text[: limits.DISPLAYED_CHARACTERS]
        lines = text.split("\n")
        yield from self._text(lines, patch_lines(lines) if may_have_patch(text) else {}, pictures)
        for picture in pictures:
            yield from (
                [],
                *picture.lines(self.width),
                [Segment(f"  {picture.name}", palette.muted)],
            )
        if len(text) < len(message.text):
            yield [
                Segment(" The text goes on. `aionda mail show` prints all of it.", palette.warning)
            ]
        if links := message.numbered_links:
            yield []
            for number, link in enumerate(links[:_LISTED_LINKS], 1):
                yield [Segment(f" [{number}] ", palette.accent), Segment(link, palette.muted)]
            if len(links) > _LISTED_LINKS:
                more = counted(len(links) - _LISTED_LINKS, "more link")
                yield [Segment(f" ⋯ {more} ({key_of('mail.links')})", palette.muted)]

    def _text(
        self, lines: list[str], kinds: dict[int, str], pictures: list["Picture"]
    ) -> Iterator[Line]:
        """Each picture that is shown in its place is taken out of `pictures`."""
        palette, style = self.palette, self.palette.text
        for quoted, group in groupby(range(len(lines)), lambda at: lines[at].startswith(">")):
            indexes = list(group)
            if quoted:
                after = (lines[at] for at in range(indexes[-1] + 1, len(lines)))
                is_answered = next(filter(str.strip, after), _SIGNATURE) != _SIGNATURE
                yield from self._quote(lines[indexes[0] : indexes[-1] + 1], is_answered)
            for at in indexes:
                line = lines[at]
                if at in kinds:
                    yield patch_line(Segment(" "), line, kinds[at], palette, palette.text)
                elif not quoted:
                    style = palette.muted if line == _SIGNATURE else style
                    yield from self._paragraph(expand_tabs(line), style)
                for picture in pictures and [
                    p for p in pictures if any(m in line for m in p.marks)
                ]:
                    pictures.remove(picture)
                    yield from picture.lines(self.width)

    def _quote(self, lines: Sequence[str], is_answered: bool) -> Iterator[Line]:
        """An answer refers to the last lines before it. A quote at the very end only needs a name."""
        marks = [found[0] if (found := _QUOTE.match(line)) else "" for line in lines]
        texts = [line[len(mark) :] for line, mark in zip(lines, marks, strict=True)]
        kinds = quoted_patch_lines(texts)

        def shown(indexes: range) -> Iterator[Line]:
            for at in indexes:
                yield from self._quoted(marks[at].count(">"), texts[at], kinds.get(at))

        filled = [at for at, text in enumerate(texts) if text.strip()] or [0]
        first_kept = filled[-_ANSWERED_LINES:][0]
        is_short = first_kept < _WORTH_FOLDING if is_answered else len(lines) <= _SHORT_QUOTE
        if is_short or self.all_quotes or (self.sought and self.sought.search("\n".join(texts))):
            yield from shown(range(len(lines)))
        elif is_answered:
            yield self._fold(first_kept, "earlier quoted line")
            yield from shown(range(first_kept, len(lines)))
        else:
            yield from self._quoted(marks[0].count(">"), texts[0][:200], kinds.get(0))
            yield self._fold(len(lines) - 1, "more quoted line")

    def _fold(self, count: int, noun: str) -> Line:
        text = f"⋯ {counted(count, noun)} ({key_of('mail.toggle_quotes')})"
        return [Segment(" │ ", self.palette.quote), Segment(text, self.palette.muted)]

    def _quoted(self, depth: int, text: str, kind: str | None) -> Iterator[Line]:
        palette, bars = self.palette, "│ " * depth
        if kind:
            yield patch_line(Segment(f" {bars}", palette.quote), text, kind, palette, palette.muted)
            return
        for piece in wrap(expand_tabs(text), min(self.width - 1, _LONGEST_LINE) - len(bars)):
            yield [Segment(f" {bars}{piece}", palette.quote)]

    def _paragraph(self, line: str, style: Style) -> Iterator[Line]:
        hanging = _HANGING.match(line)
        lead = hanging[0] if hanging else ""
        # Prose is kept to a readable measure; a line that fits the pane is never broken.
        width = self.width - 1 if len(line) < self.width else min(self.width - 1, _LONGEST_LINE)
        for number, text in enumerate(wrap(line[len(lead) :], width - len(lead))):
            pieces = _LINK.split(text)
            yield [
                Segment(f" {' ' * len(lead) if number else lead}", style),
                *(
                    Segment(piece, self.palette.accent if index % 2 else style)
                    for index, piece in enumerate(pieces)
                ),
            ]
