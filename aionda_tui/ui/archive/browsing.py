"""Turning from view to view, and filling the lists of mail, audit entries and holds."""

from collections.abc import Callable
from typing import TypeVar

from textual.widget import Widget

from aionda_tui.archive.query import Query
from aionda_tui.archive.reading import Found, Reader, TrailFilter
from aionda_tui.archive.retention import Hold, Retention
from aionda_tui.archive.verdict import Break
from aionda_tui.base.errors import AiondaError, InputError, describe_error
from aionda_tui.base.text import counted
from aionda_tui.protocol.archive.commands import AuditEntry
from aionda_tui.ui.archive.access import Access
from aionda_tui.ui.archive.views import Caption, Views
from aionda_tui.ui.commands.table import key_of
from aionda_tui.ui.notices import ask
from aionda_tui.ui.widgets.dialogs import Prompt
from aionda_tui.ui.work import in_background

T = TypeVar("T")
_LISTED_MAIL = 500
_LISTED_ENTRIES = 2_000
_SEARCH = (
    'Words, "a phrase", from: to: subject: member: after: before: is:draft has:attachment.'
    " The server never sees them."
)
_FILTER = "Part of an action (view, chat, hold), actor: target: after: before:"


class Browsing:
    def __init__(self, pane: Widget, access: Access, views: Views) -> None:
        self._pane = pane
        self._access = access
        self._views = views
        self._terms: dict[Widget, str] = {views.mail: "", views.audit: ""}
        self._requests: dict[Widget, object] = {}
        self._loaders: dict[Widget, Callable[[], None]] = {
            views.mail: self._load_mail,
            views.audit: self._load_audit,
            views.holds: self.load_holds,
        }

    @property
    def is_narrowed(self) -> bool:
        return bool(self._terms.get(self._views.front))

    def turn(self, step: int) -> None:
        tabs = list(self._views.tabs)
        self.turn_to(tabs[(tabs.index(self._views.front) + step) % len(tabs)])

    def turn_to(self, view: Widget) -> None:
        if load := self._loaders.get(view):
            load()
        self._views.bring(view)

    def back(self) -> None:
        if self.is_narrowed:
            self._terms[self._views.front] = ""
            self.turn_to(self._views.front)
        else:
            self._views.bring(self._views.chain)

    def ask_for_block(self) -> None:
        chain = self._views.chain

        def go(typed: str) -> None:
            numbers, digits = chain.numbers, typed.lstrip("#").replace(",", "")
            if not (digits.isdecimal() and len(digits) < 19 and int(digits) in numbers):
                raise InputError(f"The blocks here are {numbers.start} to {numbers.stop - 1}.")
            chain.go_to(int(digits))
            self._views.bring(chain)

        ask(self._pane, Prompt("Go to block"), go)

    def search(self) -> None:
        if self._views.front is self._views.audit:
            self.filter_audit()
        else:
            self._ask_for_terms(self._views.mail, "Search archived mail", _SEARCH, Query)

    def filter_audit(self) -> None:
        self._ask_for_terms(self._views.audit, "Filter the audit trail", _FILTER, TrailFilter.parse)

    def _ask_for_terms(
        self, view: Widget, title: str, note: str, check: Callable[[str], object]
    ) -> None:
        def narrow(typed: str) -> None:
            check(typed)
            self._terms[view] = typed
            self.turn_to(view)

        ask(self._pane, Prompt(title, self._terms[view], note), narrow)

    # Filling the lists.

    def _fill(self, view: Widget, work: Callable[[], T], then: Callable[[T], Caption]) -> None:
        """Only the latest request for a view gets to fill it."""
        request = self._requests[view] = object()
        self._views.set_caption(view, ("Checking and decrypting…", "muted"))

        def arrived(result: T) -> None:
            if self._requests[view] is request:
                self._views.set_caption(view, then(result))

        def failed(error: AiondaError | OSError) -> None:
            if self._requests[view] is request:
                self._views.set_caption(view, (describe_error(error), "error"))

        in_background(self._pane, work, arrived, otherwise=failed)

    def _load_mail(self) -> None:
        view = self._views.mail
        reader, query = Reader(self._access.opened), self._terms[view]

        def arrived(found: Found) -> Caption:
            view.show(found.items, "Nothing matches." if query else "No mail yet.")
            text = _how_many(len(found.items), _LISTED_MAIL, query)
            if skipped := found.skipped:
                return f"✗ {counted(len(skipped), 'block')} missing or altered. {text}", "error"
            if drafts := found.unreadable_drafts:
                return f"Drafts that do not open: {len(drafts)}. {text}", "warning"
            return text, "muted"

        view.show([], "")
        self._fill(view, lambda: reader.search(query, _LISTED_MAIL), arrived)

    def _load_audit(self) -> None:
        view = self._views.audit
        reader, terms = Reader(self._access.opened), self._terms[view]

        def arrived(result: tuple[list[AuditEntry], Break | None]) -> Caption:
            entries, broken = result
            view.show(entries, "Nothing matches.")
            if broken:
                return f"✗ {broken.explanation}", "error"
            return f"✓ Verified. {_how_many(len(entries), _LISTED_ENTRIES, terms)}", "muted"

        view.show([], "")
        self._fill(view, lambda: reader.trail(TrailFilter.parse(terms), _LISTED_ENTRIES), arrived)

    def load_holds(self) -> None:
        view, retention = self._views.holds, Retention(self._access.opened)

        def work() -> tuple[list[Hold], int]:
            orders = retention.current()
            return retention.holds(orders), orders.policy.years

        def arrived(result: tuple[list[Hold], int]) -> Caption:
            holds, years = result
            self._views.chain.holds = {one.block: one for one in holds}
            hint = f"Nothing is on hold. Press {key_of('archive.hold')} on a block or a message."
            view.show(holds, hint, view.cursor)
            text = f"Mail is kept for {counted(years, 'year')}, and for as long as it is on hold."
            return text, "muted"

        self._fill(view, work, arrived)


def _how_many(count: int, limit: int, terms: str) -> str:
    text = f"The newest {count:,}" if count == limit else f"{count:,} in all"
    return f"{text} for: {terms}" if terms else f"{text}."
