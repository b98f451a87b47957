"""The lists of mail, audit entries, holds and people, and the page for those who may not read."""

from collections.abc import Callable
from typing import Generic, TypeVar

from rich.segment import Segment

from aionda_tui.archive.membership import ROLE_NAMES, WHAT_IS_KEPT, name_of
from aionda_tui.archive.reading import Item
from aionda_tui.archive.retention import Hold
from aionda_tui.base.text import clean_line, counted
from aionda_tui.protocol.archive.commands import AuditEntry, Direction, Person, Role, timestamp
from aionda_tui.protocol.archive.sealing import charter_hash
from aionda_tui.ui.archive.access import Access
from aionda_tui.ui.archive.pages import field, local, paragraph
from aionda_tui.ui.commands.table import key_of
from aionda_tui.ui.theme import Palette
from aionda_tui.ui.widgets.cells import Line, fit, spread
from aionda_tui.ui.widgets.lines import Rows, Scrolled

T = TypeVar("T")
_ALARMING = ("BROKEN", "FAIL")
_SHORT: dict[str, str] = {
    Direction.INBOUND: "in",
    Direction.OUTBOUND: "out",
    Direction.DRAFT: "draft",
}


class Table(Rows, Generic[T]):
    def __init__(self, draw_row: Callable[[T, Palette, int], Line]) -> None:
        super().__init__()
        self._draw_row = draw_row
        self.records: list[T] = []
        self.when_empty = ""

    @property
    def row_count(self) -> int:
        return len(self.records)

    @property
    def current(self) -> T | None:
        return self.records[self.cursor] if self.records else None

    def show(self, records: list[T], when_empty: str, cursor: int = 0) -> None:
        self.records, self.when_empty = records, when_empty
        self.place_cursor(cursor)
        self.refresh()

    def draw(self, y: int, width: int) -> Line:
        if not self.records and y == self.size.height // 3:
            return [Segment(self.when_empty.center(width), self.palette.muted)]
        return super().draw(y, width)

    def row(self, index: int, part: int, width: int) -> Line:  # noqa: ARG002
        return self._draw_row(self.records[index], self.palette, width)


def mail_row(held: Callable[[int], bool], item: Item, palette: Palette, width: int) -> Line:
    about, direction = item.metadata, item.block.direction
    other = "" if not about else about.sender if direction == Direction.INBOUND else about.recipient
    left = [
        Segment(f"{item.number:>5} {_SHORT.get(direction, '?'):6}", palette.muted),
        Segment(f"{fit(clean_line(other), min(32, width // 4))} ", palette.text),
        Segment(item.subject, palette.text),
    ]
    right = [
        Segment(" unverified" * (not item.verified), palette.error),
        Segment(" on hold" * held(item.number), palette.warning),
        Segment(" 📎" * bool(about and about.has_attachments)),
        Segment(f" {local(item.block.timestamp, '%Y-%m-%d')} ", palette.muted),
    ]
    return spread(left, right, width)


def audit_row(entry: AuditEntry, palette: Palette, width: int) -> Line:
    when = local(entry.timestamp, "%Y-%m-%d %H:%M:%S" if width > 90 else "%m-%d %H:%M")
    style = palette.error if entry.action.endswith(_ALARMING) else palette.text
    return [
        Segment(f"{entry.number:>5} {when}  ", palette.muted),
        Segment(fit(clean_line(entry.action), 29 if width > 90 else 26), style),
        Segment(f"{fit(clean_line(entry.actor) or '-', 14 if width > 90 else 8)} ", palette.text),
        Segment(clean_line((entry.detail or entry.target)[:200]), palette.muted),
    ]


def hold_row(hold: Hold, palette: Palette, width: int) -> Line:
    left = [Segment(f"{hold.block:>5}  ", palette.muted), Segment(hold.reason, palette.text)]
    return spread(left, [Segment(f"  {hold.actor}  {local(hold.time)} ", palette.muted)], width)


def person_row(person: Person, palette: Palette, width: int) -> Line:
    state = (
        f"{'joined' if person.joined else 'invited'} {local(timestamp(person.since), '%Y-%m-%d')} "
    )
    left = [
        Segment(f" {person.username:31}", palette.text),
        Segment(ROLE_NAMES[person.role], palette.muted),
    ]
    return spread(
        left, [Segment(state, palette.muted if person.joined else palette.warning)], width
    )


class StandingPage(Scrolled):
    """Whether this account's mail is archived, and who can read it."""

    def __init__(self, access: Access) -> None:
        super().__init__()
        self._access = access
        self.problem = ""

    @property
    def line_count(self) -> int:
        return len(self._lines(self.palette, self.size.width - 3))

    def line(self, index: int, width: int) -> Line:
        return [Segment(" "), *self._lines(self.palette, width - 2)[index]]

    def _lines(self, palette: Palette, width: int) -> list[Line]:
        lines: list[Line] = [[]]
        standing, people = self._access.standing, self._access.people
        if self.problem or standing is None:
            style = palette.error if self.problem else palette.muted
            return lines + paragraph(self.problem or "Asking the server…", style, width)
        if mine := standing.membership:
            readers = (one for one in people if one.joined and one.role is not Role.MEMBER)
            rows = {
                "Since": local(timestamp(mine.since)),
                "Readers": ", ".join(f"{one.username} ({ROLE_NAMES[one.role]})" for one in readers),
                "Kept for": counted(mine.retention_years, "year"),
                "Fingerprint": charter_hash(mine.charter),
            }
            lines += paragraph(f"Your mail is archived by {name_of(mine)}.", palette.strong, width)
            lines += [[], *paragraph(WHAT_IS_KEPT, palette.text, width), []]
            return lines + [
                line for row in rows.items() for line in field(*row, palette.text, palette, width)
            ]
        text = (
            "A company keeps its members' mail in a chain of encrypted blocks, in which any change"
            " can be detected. Nobody becomes a member without agreeing to it."
        )
        lines += paragraph("Your mail is not archived.", palette.strong, width)
        lines += [[], *paragraph(text, palette.muted, width), []]
        for one in standing.invitations:
            text = f"{one.granter} invites you to {name_of(one)}. Press {key_of('archive.invitations')}."
            lines += paragraph(text, palette.warning, width)
        return lines
