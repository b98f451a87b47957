"""A message as lines for the reader: a band of headers, then the text."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import TYPE_CHECKING

from rich.segment import Segment
from rich.style import Style

from aionda_tui.base import limits
from aionda_tui.base.text import clean_line, counted, human_size
from aionda_tui.mail.model import Condition, Summary
from aionda_tui.mime.addresses import join_addresses
from aionda_tui.mime.headers import decode_words
from aionda_tui.mime.message import Message
from aionda_tui.ui.commands.table import key_of, table
from aionda_tui.ui.mail.lists.listing import short_date
from aionda_tui.ui.mail.reader.note import Note
from aionda_tui.ui.theme import Palette
from aionda_tui.ui.widgets.cells import Line, fit, on, spread, width_of, wrap
from aionda_tui.ui.widgets.dialogs import key_hints

if TYPE_CHECKING:
    from aionda_tui.ui.mail.reader.pictures import Picture

_QUOTE = re.compile(r"(?:> ?){1,12}")
_HANGING = re.compile(r" {0,12}(?:[•*-] |\d{1,3}[.)] )?")
_LINK = re.compile(r"(https?://[^\s<>]+|\[\d{1,4}\])")
_SHORT_QUOTE = 4
_LONGEST_LINE = 100
_LISTED_PEOPLE = 8
_LISTED_LINKS = 30
_CONDITIONS = {
    Condition.PREVIEW: "Not all of this is downloaded yet. It comes when the message is open.",
    Condition.REBUILT: "The original is damaged. This is rebuilt from its parts.",
}


@dataclass(frozen=True)
class Layout:
    palette: Palette
    width: int
    full_headers: bool = False
    all_quotes: bool = False

    def folded(self, summary: Summary, *, current: bool) -> list[Line]:
        palette = self.palette
        name = Segment(
            f"▸ {summary.sender.label}  ", palette.strong if summary.unread else palette.text
        )
        date = Segment(f" {short_date(summary.date)} ", palette.muted)
        return [
            self._band(
                spread([name, Segment(summary.snippet, palette.muted)], [date], self.width - 1),
                current,
            )
        ]

    def unfolded(
        self,
        summary: Summary,
        message: Message,
        notes: Sequence[Note],
        pictures: Sequence["Picture"],
        *,
        current: bool,
        with_subject: bool,
    ) -> list[Line]:
        """The band has a ground and a rule of its own, which no message's text can imitate."""
        head = (
            self._all_headers(message)
            if self.full_headers
            else self._headers(summary, message, with_subject)
        )
        head += self._field("", _CONDITIONS.get(summary.condition, ""), self.palette.warning)
        band = [self._band(line, current) for line in head]
        band += [self._band(line, current, "█") for note in notes for line in self._note(note)]
        return [*band, [], *self._body(message, list(pictures)), []]

    def _note(self, note: Note) -> list[Line]:
        """Its wide rule and its label in reverse set it off from headers, which the sender chose."""
        palette = self.palette
        style, label = getattr(palette, note.tone), f" {note.label} " if note.label else ""
        indent, room = " " * (len(label) + 1), self.width - 3 - len(label)
        chip = [
            Segment(label, style + Style(reverse=note.tone != "muted", bold=True)),
            Segment(" "),
        ]
        lines = [
            [*([Segment(indent)] if number else chip), Segment(text, style)]
            for number, text in enumerate(wrap(clean_line(note.text), room))
        ]
        for action in (table().by_id[one] for one in note.actions):
            keys = key_hints({action.key_label: action.hint}, palette)
            if width_of(lines[-1] + keys) >= self.width - 1:
                lines.append([Segment(indent)])
            elif not lines[-1][-1].text.endswith(" "):
                lines[-1].append(Segment("  "))
            lines[-1] += keys
        return lines

    def _band(self, line: Line, current: bool, rule: str = "▌") -> Line:
        palette = self.palette
        return on(
            [Segment(rule, palette.accent if current else palette.faint), *line],
            palette.band,
            self.width,
        )

    def _headers(self, summary: Summary, message: Message, with_subject: bool) -> list[Line]:
        palette, sender, local = self.palette, message.sender, summary.date.astimezone()
        when = f"{local:%a} {local.day} {local:%b %Y, %H:%M}"
        name = Segment(sender.name or sender.address or "(unknown sender)", palette.strong)
        who = [name, Segment(f"  {sender.address}" if sender.name else "", palette.muted)]
        star = Segment(" ★" * summary.starred, palette.warning)
        if sum(segment.cell_length for segment in who) + len(when) + 5 <= self.width:
            lines = [spread(who, [star, Segment(f" {when} ", palette.muted)], self.width - 1)]
        else:  # The address is never what gets cut.
            lines = [
                spread(
                    [name],
                    [star, Segment(f" {short_date(summary.date)} ", palette.muted)],
                    self.width - 1,
                )
            ]
            lines += self._field("From", sender.address, palette.muted)
        people = {"To": message.to, "Cc": message.cc, "Bcc": message.addresses("bcc")}
        for label, some in people.items():
            more = f" and {len(some) - _LISTED_PEOPLE} more" if len(some) > _LISTED_PEOPLE else ""
            lines += self._field(label, join_addresses(some[:_LISTED_PEOPLE]) + more, palette.muted)
        if with_subject:
            lines += self._field("Subject", message.subject, palette.text)
        for attachment in message.attachments:
            size = Segment(f"  {human_size(len(attachment.data))}", palette.muted)
            lines.append([Segment("📎 "), Segment(attachment.name, palette.text), size])
        return lines

    def _field(self, label: str, value: str, style: Style) -> list[Line]:
        indent = len(label) + 1 if label else 0
        return [
            [
                Segment(fit("" if number else label, indent), self.palette.muted),
                Segment(text, style),
            ]
            for number, text in enumerate(wrap(value, self.width - 2 - indent) if value else ())
        ]

    def _all_headers(self, message: Message) -> list[Line]:
        lines: list[Line] = []
        for name, value in message.headers.items():
            first, *rest = wrap(f"{name}: {decode_words(value)}", self.width - 4)
            lines.append(
                [
                    Segment(first[: len(name) + 1], self.palette.accent),
                    Segment(first[len(name) + 1 :], self.palette.text),
                ]
            )
            lines += [[Segment(f"  {text}", self.palette.text)] for text in rest]
        return lines

    def _body(self, message: Message, pictures: list["Picture"]) -> Iterator[Line]:
        palette, text = self.palette, message.text[: limits.DISPLAYED_CHARACTERS]
        style = palette.text
        for quoted, group in groupby(
            text.expandtabs().split("\n"), lambda line: line.startswith(">")
        ):
            lines = list(group)
            if quoted and len(lines) > _SHORT_QUOTE and not self.all_quotes:
                yield from self._quote(lines[0][:200])
                yield [
                    Segment(" │ ", palette.quote),
                    Segment(
                        f"⋯ {counted(len(lines) - 1, 'more quoted line')} ({key_of('mail.toggle_quotes')})",
                        palette.muted,
                    ),
                ]
                continue
            for line in lines:
                style = palette.muted if line == "-- " else style
                yield from self._quote(line) if quoted else self._paragraph(line, style)
                for picture in [one for one in pictures if any(map(line.__contains__, one.marks))]:
                    pictures.remove(picture)
                    yield from picture.lines(self.width)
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
                yield [
                    Segment(
                        f" ⋯ {counted(len(links) - _LISTED_LINKS, 'more link')} ({key_of('mail.links')})",
                        palette.muted,
                    )
                ]

    def _quote(self, line: str) -> Iterator[Line]:
        marks = _QUOTE.match(line)
        bars = "│ " * (marks[0].count(">") if marks else 1)
        for text in wrap(
            line[marks.end() if marks else 0 :], min(self.width - 1, _LONGEST_LINE) - len(bars)
        ):
            yield [Segment(f" {bars}{text}", self.palette.quote)]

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
