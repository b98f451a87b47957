"""The screen of an unlocked profile: the panes, and the two lines under them."""

from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from textual.app import App, ComposeResult
from textual.binding import Binding
from textual.message import Message

from aionda_tui.account.accounts import Accounts
from aionda_tui.account.session import Session
from aionda_tui.sync.events import Crashed
from aionda_tui.ui.commands.command import Command
from aionda_tui.ui.commands.table import bind_commands, table
from aionda_tui.ui.engine.app import OneFramePerKey
from aionda_tui.ui.notices import LinkChanged, Noticed, reporting, say
from aionda_tui.ui.pane import Pane
from aionda_tui.ui.tabs import Load, Tab
from aionda_tui.ui.theme import Palette
from aionda_tui.ui.widgets.cells import Line
from aionda_tui.ui.widgets.lines import Bar
from aionda_tui.ui.widgets.status_bar import NoticeBar, hint_line
from aionda_tui.ui.widgets.tab_line import TabLabel, tab_line
from aionda_tui.ui.work import in_background
from aionda_tui.ui.workspace import POLL_INTERVAL, Workspace

_ALWAYS_HINTED = ["shell.palette", "shell.help"]
_HEAD_START = 0.3  # For mail's first sync, which needs the processor more than other panes do.


class Shell(OneFramePerKey):
    SCOPE = "shell"
    AUTO_FOCUS = ""
    BLANK = True
    BINDINGS = [Binding(str(n + 1), f"show_tab({n})") for n in range(9)]
    DEFAULT_CSS = "Shell > #status { background: $surface; }"

    class SwitchWanted(Message):
        pass

    class AccountsChanged(Message):
        """The panes are to be built anew."""

    @dataclass(repr=False)
    class ClosingWanted(Message):
        """Close the profile, run these dialogs, and go on with the session that they give, if any."""

        steps: Callable[[App[Any], Session], Awaitable[Session | None]]

    def __init__(
        self,
        session: Session,
        tabs: Sequence[Tab],
        keys_are_coming: Callable[[], bool],
        *,
        can_switch: bool,
    ) -> None:
        super().__init__()
        bind_commands(self, self.SCOPE)
        self.session = session
        self._tabs = tabs
        self.can_switch = can_switch
        self._built_for = self._account_ids()
        self.workspace = Workspace(session, keys_are_coming)
        self.front = self._tabs[0].build(self.workspace)
        self._panes: dict[Tab, Pane] = {self._tabs[0]: self.front}
        self.link = LinkChanged("connecting", "muted")
        self._accounts = [session]
        self._guardian_states: list[object] = []
        self._commands = table()
        self._hints: list[Command[Any]] = []
        self._labels: list[TabLabel] = []
        self.notices = NoticeBar(self._hint_line)
        self.status = Bar(self._status_line, id="status")

    def compose(self) -> ComposeResult:
        yield from (self.front, self.notices, self.status)

    def on_mount(self) -> None:
        self.session.on_news = lambda text: say(self, text, "warning")
        self.workspace.listen(self, Crashed, _raise_again)
        self.set_interval(POLL_INTERVAL, self.workspace.poll)
        self.workspace.follow_store(self, self._check_accounts)
        self._bring_forward(self.front)
        self.call_after_refresh(self.set_timer, _HEAD_START, self._load_ahead)

    def on_unmount(self) -> None:
        self.workspace.runner.stop()

    def _account_ids(self) -> list[str]:
        return [one.id for one in Accounts(self.session).listed()]

    def _check_accounts(self) -> None:
        """Another process may add or remove one. An open dialog or composer is not cut short."""
        if self.is_current and self.app.screen is self and self._account_ids() != self._built_for:
            self._built_for = self._account_ids()
            self.post_message(self.AccountsChanged())

    def on_screen_resume(self) -> None:
        with reporting(self):
            self._check_accounts()

    # The panes.

    def _load_ahead(self) -> None:
        for tab in self._tabs:
            if tab.load is Load.AFTER_FIRST_SCREEN and tab.is_usable(self.workspace):
                in_background(self, tab.import_pane, partial(self._imported, tab))

    def _imported(self, tab: Tab, _kind: type[Pane]) -> None:
        self.call_later(self._load, tab)

    def action_show_tab(self, index: int) -> None:
        if index < len(self._tabs):
            self.call_later(self._show, self._tabs[index])

    async def _show(self, tab: Tab) -> None:
        """In the screen's own queue, for which the keys that follow wait."""
        await self._load(tab)
        if tab in self._panes:
            self._bring_forward(self._panes[tab])

    async def _load(self, tab: Tab) -> None:
        if tab not in self._panes:
            with reporting(self):
                pane = self._panes[tab] = tab.build(self.workspace)
                pane.display = False
                await self.mount(pane, before=self.notices)

    def _bring_forward(self, pane: Pane) -> None:
        self.front = pane
        for one in self._panes.values():
            one.display = one is pane
        pane.activate()
        self._relabel()

    # The two lines.

    def _hint_line(self, palette: Palette, width: int) -> Line:
        general = sum(command.id in _ALWAYS_HINTED for command in self._hints)
        return hint_line(self._hints, general if width > 90 else min(general, 1), palette, width)

    def _status_line(self, palette: Palette, width: int) -> Line:
        return tab_line(self._labels, self._accounts, self.link, palette, width)

    def _relabel(self) -> None:
        labels = [
            TabLabel(tab.label, pane.badge if pane else "", pane is self.front)
            for tab in self._tabs
            for pane in [self._panes.get(tab)]
        ]
        if (shown := (labels, self.front.accounts_shown)) != (self._labels, self._accounts):
            self._labels, self._accounts = shown
            self.status.refresh()

    def on_noticed(self, notice: Noticed) -> None:
        self.notices.show(notice)

    def on_link_changed(self, link: LinkChanged) -> None:
        states: list[object] = [one.guardian.state for one in self._accounts]
        if (link, states) == (self.link, self._guardian_states):
            return
        if link.problem and link.problem != self.link.problem:
            self.notices.show(Noticed(link.problem, "error" if link.tone == "error" else "warning"))
        elif (
            not link.problem and (shown := self.notices.notice) and shown.text == self.link.problem
        ):
            self.notices.show(None)
        self.link, self._guardian_states = link, states
        self.status.refresh()

    def on_hints_changed(self) -> None:
        self._relabel()
        typing = self.focused is not None and self.focused.check_consume_key("?", "?")
        wanted = [*self.front.hints(), *([] if typing else _ALWAYS_HINTED)]
        hints = [
            one for one, _ in self._commands.available(self.focused or self, wanted) if one.keys
        ]
        if hints != self._hints:
            self._hints = hints
            self.notices.refresh()

    def on_descendant_focus(self) -> None:
        self.on_hints_changed()


def _raise_again(crash: Crashed) -> None:
    raise crash.error
