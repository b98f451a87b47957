"""The pane's five views, and keeping them filled. The commands build on this."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

from rich.segment import Segment
from textual.app import ComposeResult
from textual.message import Message
from textual.widget import Widget

from aionda_tui.archive.membership import ROLE_NAMES, Company, name_of
from aionda_tui.archive.reading import Found, Item, Reader, TrailFilter
from aionda_tui.archive.retention import Hold, Retention
from aionda_tui.archive.service import Archive
from aionda_tui.archive.verdict import Break, Report
from aionda_tui.base.errors import AiondaError, InputError, describe_os_error
from aionda_tui.base.text import clean_line, counted
from aionda_tui.protocol.archive.commands import (
    RIGHTS,
    AuditEntry,
    Membership,
    Person,
    Right,
    Standing,
)
from aionda_tui.ui.archive import lists
from aionda_tui.ui.archive.chain import ChainView, Shown
from aionda_tui.ui.archive.pages import local
from aionda_tui.ui.commands.table import key_of
from aionda_tui.ui.notices import HintsChanged, Tone, reporting
from aionda_tui.ui.pane import Pane
from aionda_tui.ui.theme import Palette
from aionda_tui.ui.widgets.cells import Line, spread
from aionda_tui.ui.widgets.lines import Bar
from aionda_tui.ui.work import in_thread
from aionda_tui.ui.workspace import Workspace

T = TypeVar("T")
_WINDOW = 50  # Blocks whose metadata is fetched at once.
_LISTED_MAIL = 500
_LISTED_ENTRIES = 2_000
_PROGRESS_INTERVAL = 0.1


@dataclass
class Progressed(Message):
    facts: tuple[str, int, int]


class ArchiveView(Pane):
    DEFAULT_CSS = """
    ArchiveView > #archive-head { background: $surface; }
    ArchiveView > #archive-caption { margin-top: 1; }
    """

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        session = self.session
        self.company = Company(session)
        self.membership: Membership | None = None
        self.archive: Archive | None = None
        self.live: Shown | None = None
        self.terms = {"Mail": "", "Audit": ""}
        self.about = lists.StandingPage()
        self.chain = ChainView(self._fetch_blocks)
        self.mail = lists.Table[Item](partial(lists.mail_row, lambda n: n in self.chain.holds))
        self.audit = lists.Table[AuditEntry](lists.audit_row)
        self.holds = lists.Table[Hold](lists.hold_row)
        self.people = lists.Table[Person](lists.person_row)
        self.views: dict[str, Widget] = {
            "Chain": self.chain,
            "Mail": self.mail,
            "Audit": self.audit,
            "Holds": self.holds,
            "People": self.people,
        }
        self.front: Widget = self.about
        self._captions: dict[Widget, tuple[str, Tone]] = {}
        self._requests: dict[Widget, object] = {}
        self._windows: set[int] = set()
        self._next_progress = 0.0
        self._head = Bar(self._head_line, id="archive-head")
        self._caption = Bar(self._caption_line, id="archive-caption")

    def compose(self) -> ComposeResult:
        yield from (self._head, self._caption, self.about, *self.views.values())

    @property
    def opened(self) -> Archive:
        if self.archive is None:
            raise InputError("Your role does not let you read the archive.")
        return self.archive

    def may(self, right: Right) -> bool:
        return self.archive is not None and right in RIGHTS[self.archive.membership.role]

    def activate(self) -> None:
        self.screen.set_focus(self.front)

    def bring(self, view: Widget) -> None:
        had_focus, self.front = self.has_focus_within, view
        for one in (self.about, *self.views.values()):
            one.display = one is view
        self._caption.display = view not in (self.about, self.chain)
        if had_focus:
            self.activate()
        self.changed()

    def changed(self) -> None:
        for one in (self._head, self._caption, self.front):
            one.refresh()
        self.chain.redraw()
        self.post_message(HintsChanged())

    def on_rows_moved(self) -> None:
        self.post_message(HintsChanged())

    def _head_line(self, palette: Palette, width: int) -> Line:
        mine = self.membership
        left = [Segment(f" {name_of(mine) if mine else 'Company archive'}", palette.strong)]
        left.append(Segment(f"  {ROLE_NAMES[mine.role]}" if mine else "", palette.muted))
        tabs = [
            Segment(f" {name} ", palette.chip if view is self.front else palette.muted)
            for name, view in self.views.items()
        ]
        return spread(left, [Segment(" "), *tabs] if self.archive else [], width)

    def _caption_line(self, palette: Palette, _width: int) -> Line:
        text, tone = self._captions.get(self.front, ("", "muted"))
        return [Segment(f" {clean_line(text)}", getattr(palette, tone))]

    def run(
        self,
        work: Callable[[], T],
        then: Callable[[T], object],
        otherwise: Callable[[str], object] | None = None,
    ) -> None:
        """`work` waits for the server on a thread. The other two run on the UI's."""

        async def behind() -> None:
            with reporting(self):
                try:
                    result = await in_thread(work)
                except (AiondaError, OSError) as error:
                    if otherwise is None:
                        raise
                    otherwise(
                        describe_os_error(error) if isinstance(error, OSError) else str(error)
                    )
                else:
                    then(result)
            self.changed()

        self.run_worker(behind(), "archive")

    def load_standing(self) -> None:
        def work() -> tuple[Standing, list[Person], Archive | None]:
            standing = self.company.standing()
            mine = standing.membership
            reads = mine and Right.READ in RIGHTS[mine.role]
            people = self.company.people() if mine else []
            return standing, people, Archive(self.company, mine) if reads else None

        def arrived(result: tuple[Standing, list[Person], Archive | None]) -> None:
            before = self.archive.charter.id if self.archive else ""
            self.about.standing, self.about.people, self.archive = result
            self.about.problem, self.membership = "", result[0].membership
            self.people.show(result[1], "", self.people.cursor)
            joined = sum(one.joined for one in result[1])
            self._captions[self.people] = (
                f"Mail is archived for {counted(joined, 'member')}.",
                "muted",
            )
            if self.archive is None:
                self.live = None
                self.bring(self.about)
            elif self.archive.charter.id != before:
                self.bring(self.chain)
                self.verify(full=False)

        def failed(problem: str) -> None:
            self.about.problem = problem
            if self.archive:
                self.say(problem, "error")

        self.run(work, arrived, failed)

    def report_progress(self, what: str, done: int, total: int) -> None:
        """From a thread."""
        if time.monotonic() >= self._next_progress:
            self._next_progress = time.monotonic() + _PROGRESS_INTERVAL
            self.post_message(Progressed((what, done, total)))

    def on_progressed(self, progress: Progressed) -> None:
        if self.chain.progress:
            self.chain.progress = progress.facts
            self.chain.redraw()

    def check(
        self, work: Callable[[], T], then: Callable[[T], object], *, of_server: bool = False
    ) -> None:
        """Something long, with the chain's view showing how far it is.

        If a check of the server does not get to its end, an earlier "intact" no longer stands.
        """
        before = self.front

        def finished(result: T) -> None:
            self.chain.progress = None
            then(result)

        def failed(problem: str) -> None:
            self.chain.progress, self.chain.problem = None, f"Not verified. {problem}"
            if of_server and self.live and self.live.report.valid:
                self.live = None
                self.chain.show(None)
            self.say(problem, "error")
            self.bring(before)

        if self.chain.progress is None:
            self.chain.progress = ("", 0, 0)
            self.bring(self.chain)
            self.run(work, finished, failed)

    def verify(self, *, full: bool) -> None:
        archive = self.opened
        work = partial(archive.verify, full=full, on_progress=self.report_progress)
        self.check(work, self.show_report, of_server=True)

    def show_report(self, report: Report) -> None:
        checkpoint = self.opened.memory.checkpoint
        note = f"Checked in full at {time.strftime('%H:%M')}, with {report.audit_entries:,} audit entries."
        if report.resumed_from is not None and checkpoint:
            note = (
                f"Checked from the last verified head, block {report.resumed_from}."
                f" In full: {local(checkpoint.full_check_at)}."
            )
        self.live = Shown.of(report, note if report.valid else "")
        self._windows, self.chain.fetched = set(), set()
        self.chain.show(self.live)
        self.load_holds()

    def _fetch_blocks(self, numbers: range) -> None:
        live, archive, fetched = self.live, self.archive, self.chain.fetched
        if live is None or archive is None:
            return

        def arrived(window: range, items: list[Item]) -> None:
            live.items |= {one.number: one for one in items}
            fetched.update(window)
            if live is self.live and live.is_doubtful(window):
                self.verify(full=True)

        def failed(first: int, problem: str) -> None:
            self._windows.discard(first)
            self.say(problem, "error")

        for first in {number - number % _WINDOW for number in numbers} - self._windows:
            self._windows.add(first)
            work = partial(Reader(archive).window, first, first + _WINDOW)
            self.run(work, partial(arrived, range(first, first + _WINDOW)), partial(failed, first))

    def _fill(
        self, view: Widget, work: Callable[[], T], then: Callable[[T], tuple[str, Tone]]
    ) -> None:
        """Only the latest request for a view gets to fill it."""
        request = self._requests[view] = object()
        self._captions[view] = "Checking and decrypting…", "muted"

        def arrived(result: T) -> None:
            if self._requests[view] is request:
                self._captions[view] = then(result)

        def failed(problem: str) -> None:
            if self._requests[view] is request:
                self._captions[view] = problem, "error"

        self.run(work, arrived, failed)

    def load_mail(self) -> None:
        reader, query = Reader(self.opened), self.terms["Mail"]

        def arrived(found: Found) -> tuple[str, Tone]:
            self.mail.show(found.items, "Nothing matches." if query else "No mail yet.")
            text = _how_many(len(found.items), _LISTED_MAIL, query)
            if found.skipped:
                return (
                    f"✗ {counted(len(found.skipped), 'block')} missing or altered. {text}",
                    "error",
                )
            if drafts := found.unreadable_drafts:
                return f"Drafts that do not open: {len(drafts)}. {text}", "warning"
            return text, "muted"

        self.mail.show([], "")
        self._fill(self.mail, lambda: reader.search(query, _LISTED_MAIL), arrived)

    def load_audit(self) -> None:
        reader, terms = Reader(self.opened), self.terms["Audit"]

        def arrived(result: tuple[list[AuditEntry], Break | None]) -> tuple[str, Tone]:
            entries, broken = result
            self.audit.show(entries, "Nothing matches.")
            if broken:
                return f"✗ {broken.explanation}", "error"
            return f"✓ Verified. {_how_many(len(entries), _LISTED_ENTRIES, terms)}", "muted"

        self.audit.show([], "")
        self._fill(
            self.audit, lambda: reader.trail(TrailFilter.parse(terms), _LISTED_ENTRIES), arrived
        )

    def load_holds(self) -> None:
        retention = Retention(self.opened)

        def work() -> tuple[list[Hold], int]:
            orders = retention.current()
            return retention.holds(orders), orders.policy.years

        def arrived(result: tuple[list[Hold], int]) -> tuple[str, Tone]:
            holds, years = result
            self.chain.holds = {one.block: one for one in holds}
            hint = f"Nothing is on hold. Press {key_of('archive.hold')} on a block or a message."
            self.holds.show(holds, hint, self.holds.cursor)
            return (
                f"Mail is kept for {counted(years, 'year')}, and for as long as it is on hold.",
                "muted",
            )

        self._fill(self.holds, work, arrived)


def _how_many(count: int, limit: int, terms: str) -> str:
    text = f"The newest {count:,}" if count == limit else f"{count:,} in all"
    return f"{text} for: {terms}" if terms else f"{text}."
