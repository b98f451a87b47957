"""The company's orders: legal holds, the retention, and purging what has expired."""

from collections.abc import Callable
from functools import partial

from textual.widget import Widget

from aionda_tui.archive.retention import Expired, Retention
from aionda_tui.base import limits
from aionda_tui.base.errors import InputError
from aionda_tui.base.text import counted
from aionda_tui.protocol.archive.commands import Right
from aionda_tui.ui.archive.access import Access
from aionda_tui.ui.archive.verifying import Verifying
from aionda_tui.ui.archive.views import Views
from aionda_tui.ui.notices import ask, say
from aionda_tui.ui.widgets.dialogs import Prompt, Question
from aionda_tui.ui.work import in_background


class Orders:
    def __init__(
        self,
        pane: Widget,
        access: Access,
        views: Views,
        verifying: Verifying,
        changed: Callable[[], None],
    ) -> None:
        self._pane = pane
        self._access = access
        self._views = views
        self._verifying = verifying
        self._changed = changed

    @property
    def can_set_retention(self) -> bool:
        return self._access.may(Right.GOVERN)

    @property
    def can_purge(self) -> bool:
        return self._access.may(Right.PURGE) and self._verifying.is_idle

    def _give(self, order: Callable[[], object], done: str) -> None:
        def given(_result: object) -> None:
            say(self._pane, done, "good")
            self._changed()

        in_background(self._pane, order, given)

    def toggle_hold(self) -> None:
        if (number := self._views.block_number) is None:
            return
        retention = Retention(self._access.opened)

        def hold(reason: str) -> None:
            self._give(partial(retention.hold, [number], reason), f"Block {number} is on hold.")

        def release(_answer: str) -> None:
            self._give(partial(retention.release, [number]), f"Block {number} is released.")

        if held := self._views.chain.holds.get(number):
            title = f"Release the hold on block {number}?"
            ask(self._pane, Question(title, held.reason, {"y": "release"}), release)
        else:
            note = "It is not purged while it is on hold. The reason is stored encrypted."
            ask(self._pane, Prompt(f"Why is block {number} to be held?", note=note), hold)

    def set_retention(self) -> None:
        retention, most = Retention(self._access.opened), limits.RETENTION_MOST_YEARS

        def change(typed: str) -> None:
            if typed not in map(str, range(1, most + 1)):
                raise InputError(f"Give a number of years from 1 to {most}.")
            done = f"Mail is kept for {counted(int(typed), 'year')}."
            self._give(partial(retention.set_years, int(typed)), done)

        note = "It counts for all mail, old and new. Nothing is erased until someone purges."
        ask(self._pane, Prompt("For how many years is mail kept?", note=note), change)

    def purge(self) -> None:
        retention, verifying = Retention(self._access.opened), self._verifying

        def purged(_result: object) -> None:
            say(self._pane, "Purged.", "good")
            verifying.verify(full=False)

        def erase(expired: Expired, _answer: str) -> None:
            in_background(self._pane, partial(retention.purge, expired), purged, delays_lock=True)

        def offer(expired: Expired) -> None:
            if not expired.blocks:
                say(self._pane, expired.summary)
                return
            text = f"{expired.summary}\n\nThis cannot be undone. The hashes stay in the chain."
            question = Question("Erase expired mail?", text, {"y": "erase"})
            ask(self._pane, question, partial(erase, expired))

        verifying.check(
            partial(retention.expired, verifying.report_progress), offer, of_server=True
        )
