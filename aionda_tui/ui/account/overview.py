"""Everything that opens this account, in one list."""

from collections.abc import Awaitable, Callable, Sequence
from datetime import datetime
from functools import partial
from typing import Any

from rich.segment import Segment
from textual import events
from textual.app import App, ComposeResult

from aionda_tui.account import security
from aionda_tui.account.capabilities import Capability
from aionda_tui.account.identity.own import REMARKS
from aionda_tui.account.session import Session
from aionda_tui.base.errors import AiondaError
from aionda_tui.base.text import clean_line
from aionda_tui.crypto.factors import Kind, Member
from aionda_tui.ui.account import changes
from aionda_tui.ui.notices import Noticed
from aionda_tui.ui.theme import Palette
from aionda_tui.ui.widgets.cells import Line, fit, spread
from aionda_tui.ui.widgets.dialogs import Dialog, key_hints, plain
from aionda_tui.ui.widgets.lines import Bar, Rows
from aionda_tui.ui.work import in_thread, start_steps

_Dialogs = Callable[[App[Any], Session], Awaitable[str | None]]
_ORDER = (Kind.DEVICE, Kind.PASSKEY, Kind.PASSWORD, Kind.PHRASE)
_VISIBLE = 12


def _day(time: int) -> str:
    return f"{datetime.fromtimestamp(time).astimezone():%Y-%m-%d}"


class _Factors(Rows):
    shown: Sequence[tuple[Member, str]] = ()
    """Each with a remark."""

    @property
    def row_count(self) -> int:
        return len(self.shown)

    def row(self, index: int, part: int, width: int) -> Line:  # noqa: ARG002
        (member, remark), palette = self.shown[index], self.palette
        kind = member.slot.kind
        name = clean_line(member.name) or {Kind.PHRASE: "24 words"}.get(kind, "••••••••")
        left = [Segment(fit(kind.title(), 10), palette.muted), Segment(name, palette.text)]
        return spread(left, [Segment(f" {remark} ", palette.muted)], width)


class Overview(Dialog[None]):
    DEFAULT_CSS = """
    Overview .outcome { margin-top: 1; }
    Overview #general { margin-top: 0; }
    """

    def __init__(self, session: Session) -> None:
        super().__init__(f"What opens {session.profile.address}")
        self._session = session
        self._pass_on_news = session.on_news
        self._seen: dict[str, int] = {}
        self._rows = _Factors()
        self._outcome = plain(classes="outcome")
        self._row_keys = Bar(partial(self._hints, self._on_this_row))

    def content(self) -> ComposeResult:
        yield self._rows
        yield self._outcome
        yield self._row_keys
        yield Bar(partial(self._hints, self._in_general, leave=True), id="general")

    def on_mount(self) -> None:
        self._show("")
        self.set_focus(self._rows)
        self._session.on_news = self._take_news
        start_steps(self, partial(self._catch_up, ""))

    def on_unmount(self) -> None:
        self._session.on_news = self._pass_on_news

    def _take_news(self, text: str) -> None:
        """From any thread. A device that was approved here joins the list only a moment later."""
        self._pass_on_news(text)
        self.call_later(self._list)

    async def _catch_up(self, outcome: str) -> None:
        def fetch() -> dict[str, int]:
            self._session.refresh_factors()
            return security.last_seen(self._session)

        try:
            self._seen = await in_thread(fetch)
        except AiondaError as error:
            outcome = f"{outcome} This list may be out of date. {error}"
        self._show(outcome)

    def _list(self) -> None:
        members = [one for kind in _ORDER for one in security.members(self._session, kind)]
        self._rows.shown = [(one, self._remark(one)) for one in members]
        self._rows.styles.height = max(1, min(len(members), _VISIBLE, self.app.size.height - 9))
        self._rows.place_cursor(self._rows.cursor)
        self._rows.refresh()
        self._row_keys.refresh()

    def _show(self, outcome: str) -> None:
        self._list()
        self._outcome.update(clean_line(outcome))
        self._outcome.display = bool(outcome)

    def _remark(self, member: Member) -> str:
        slot, since = member.slot, f"since {_day(member.added)}"
        if slot.kind is Kind.PASSKEY:
            return f"{'PIN and touch' if slot.verifies_user else 'touch'}, {since}"
        if slot.kind is not Kind.DEVICE:
            return since
        needs = "needs a passkey, " * (member.key is None)
        if self._session.profile.can(Capability.SERVER_FACTORS):
            remark = REMARKS[self._session.identities.standing(slot.id)]
            needs += f"{remark}, " * bool(remark)
        if slot.id == self._session.profile.device_id:
            return f"{needs}this device"
        return needs + (f"seen {_day(self._seen[slot.id])}" if slot.id in self._seen else since)

    def _on_this_row(self) -> dict[str, tuple[str, _Dialogs]]:
        member, profile = self._rows.shown[self._rows.cursor][0], self._session.profile
        if member.slot.kind is Kind.PASSWORD:
            return {"Enter": ("change the password", changes.change_password)}
        if member.slot.kind is Kind.PHRASE:
            return {"Enter": ("make a new phrase", changes.replace_phrase)}
        offers: dict[str, tuple[str, _Dialogs]] = {
            "r": ("rename", partial(changes.rename, member=member))
        }
        if member.slot.id != profile.device_id:
            offers["d"] = ("remove", partial(changes.remove, member=member))
        elif profile.lock.factors.of(Kind.PASSKEY):
            word = "stop needing a passkey" if member.key is None else "need a passkey here"
            offers["Enter"] = (word, changes.toggle_device_key)
        return offers

    def _in_general(self) -> dict[str, tuple[str, _Dialogs]]:
        offers: dict[str, tuple[str, _Dialogs]] = {"a": ("add a passkey", changes.add_passkey)}
        if self._session.profile.can(Capability.SERVER_FACTORS):
            offers["v"] = ("approve a new device", changes.approve_device)
        return offers

    def _hints(
        self,
        offers: Callable[[], dict[str, tuple[str, _Dialogs]]],
        palette: Palette,
        _width: int,
        leave: bool = False,
    ) -> Line:
        hints = {key: word for key, (word, _) in offers().items()} if self._rows.shown else {}
        return key_hints(hints | ({"Esc": "close"} if leave else {}), palette)

    def on_noticed(self, notice: Noticed) -> None:
        self._show(notice.text)

    def on_rows_moved(self) -> None:
        self._row_keys.refresh()

    def on_key(self, event: events.Key) -> None:
        if event.key == "q":
            self.answer(None)
        for key, (_, dialogs) in (self._on_this_row() | self._in_general()).items():
            if key.lower() == event.key:
                event.stop()
                start_steps(self, partial(self._change, dialogs))

    async def _change(self, dialogs: _Dialogs) -> None:
        if outcome := await dialogs(self.app, self._session):
            self._show(outcome)
            await self._catch_up(outcome)
