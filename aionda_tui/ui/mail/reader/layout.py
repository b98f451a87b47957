"""What stands for a message in the reader: one line, or a band of headers above its text."""

from collections.abc import Sequence
from dataclasses import dataclass

from rich.cells import cell_len
from rich.segment import Segment
from rich.style import Style

from aionda_tui.base.text import clean_line, counted, human_size
from aionda_tui.mail.model import Condition, Summary
from aionda_tui.mime.addresses import join_addresses
from aionda_tui.mime.headers import decode_words
from aionda_tui.mime.message import Message
from aionda_tui.ui.commands.table import key_of, table
from aionda_tui.ui.mail.lists.listing import short_date
from aionda_tui.ui.mail.reader.conversation import Node
from aionda_tui.ui.mail.reader.note import Note
from aionda_tui.ui.theme import Palette
from aionda_tui.ui.widgets.cells import Line, fit, on, spread, width_of, wrap
from aionda_tui.ui.widgets.dialogs import key_hints

_LISTED_PEOPLE = 8
_BESIDE_THE_TITLE = 16
_CONDITIONS = {
    Condition.PREVIEW: "Not all of this is downloaded yet. It comes when the message is open.",
    Condition.REBUILT: "The original is damaged. This is rebuilt from its parts.",
}


@dataclass(frozen=True)
class Layout:
    palette: Palette
    width: int
    full_headers: bool = False

    def folded(self, node: Node, *, current: bool) -> Line:
        palette, summary = self.palette, node.summary
        name = Segment(
            f"▸ {summary.sender.label}  ", palette.strong if summary.unread else palette.text
        )
        about = summary.subject if _changes_subject(node) else summary.snippet
        left = [self._guides(node), name, Segment(about, palette.muted)]
        line = spread(left, self._flags_and_date(node, with_unread=True), self.width - 1)
        return self._band(on(line, palette.cursor, self.width - 1) if current else line, current)

    def pinned(self, node: Node) -> Line:
        """At the top of the screen, for the current message once its band has scrolled away."""
        palette, sender = self.palette, node.summary.sender
        who = [
            Segment(sender.label, palette.strong),
            Segment(f"  {sender.address}" if sender.name else "", palette.muted),
        ]
        return self._band(spread(who, self._flags_and_date(node), self.width - 1), True)

    def hidden(self, replies: Sequence[Summary]) -> Line:
        unread = sum(one.unread for one in replies)
        text = f"  ⋯ {counted(len(replies), 'answer')} hidden"
        text += f", {unread:,} unread" * bool(unread) + f" ({key_of('reader.toggle_replies')})"
        return self._band([Segment(text, self.palette.muted)], False)

    def band(
        self, node: Node, message: Message, notes: Sequence[Note], *, current: bool
    ) -> list[Line]:
        """It has a ground and a rule of its own, which no message's text can imitate."""
        head = self._all_headers(message) if self.full_headers else self._headers(node, message)
        head += self._field("", _CONDITIONS.get(node.summary.condition, ""), self.palette.warning)
        band = [self._band(line, current) for line in head]
        return band + [self._band(line, current, "█") for one in notes for line in self._note(one)]

    def _guides(self, node: Node) -> Segment:
        room = max(2, self.width // 4)
        guides = node.guides if len(node.guides) <= room else "…" + node.guides[1 - room :]
        return Segment(guides, self.palette.muted)

    def _flags(self, node: Node) -> Line:
        return [
            Segment(
                f" in {fit(node.elsewhere, 16).rstrip()}" * bool(node.elsewhere), self.palette.quote
            ),
            Segment(" ★" * node.summary.starred, self.palette.warning),
        ]

    def _flags_and_date(self, node: Node, *, with_unread: bool = False) -> Line:
        return [
            *self._flags(node),
            Segment(" ●" * (with_unread and node.summary.unread), self.palette.accent),
            Segment(f" {short_date(node.summary.date)} ", self.palette.muted),
        ]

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

    def _band(self, line: Line, current: bool, rule: str = "") -> Line:
        palette = self.palette
        mark = Segment(
            rule or ("▌" if current else "▏"), palette.accent if current else palette.faint
        )
        cells = spread([mark, *line], [], self.width)
        return list(Segment.apply_style(cells, palette.band))

    def _headers(self, node: Node, message: Message) -> list[Line]:
        summary = node.summary
        palette, sender, local = self.palette, message.sender, summary.date.astimezone()
        when = f"{local:%a} {local.day} {local:%b %Y, %H:%M}"
        name = Segment(sender.name or sender.address or "(unknown sender)", palette.strong)
        who = [name, Segment(f"  {sender.address}" if sender.name else "", palette.muted)]
        right = [*self._flags(node), Segment(f" {when} ", palette.muted)]
        if width_of(who + right) < self.width:
            lines = [spread(who, right, self.width - 1)]
        else:  # The address is never what gets cut.
            lines = [spread([name], self._flags_and_date(node), self.width - 1)]
            lines += self._field("From", sender.address, palette.muted)
        if (parent := node.parent) and not node.follows_parent:
            answers = Segment(f"Answers {parent.sender.label}: {parent.snippet}", palette.muted)
            lines.append(spread([answers], [Segment(" ")], self.width - 1))
        people = {"To": message.to, "Cc": message.cc, "Bcc": message.addresses("bcc")}
        for label, some in people.items():
            more = f" and {len(some) - _LISTED_PEOPLE} more" if len(some) > _LISTED_PEOPLE else ""
            lines += self._field(label, join_addresses(some[:_LISTED_PEOPLE]) + more, palette.muted)
        is_cut_in_title = cell_len(message.subject) > self.width - _BESIDE_THE_TITLE
        is_hidden = _topic(message.subject) != _topic(summary.subject)  # By OpenPGP.
        if is_hidden or _changes_subject(node) or (is_cut_in_title and not parent):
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


def _topic(subject: str) -> str:
    return subject.lower().replace("re: ", "")


def _changes_subject(node: Node) -> bool:
    return node.parent is not None and _topic(node.summary.subject) != _topic(node.parent.subject)
