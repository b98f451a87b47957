"""The app: it gets a session, shows the shell for it, and locks."""

import gc
import os
from collections.abc import Awaitable, Callable, Mapping, Sequence
from typing import Any

from textual import events
from textual.actions import ActionParseResult
from textual.app import App
from textual.dom import DOMNode
from textual.message import Message
from textual.screen import Screen

from aionda_tui.account.session import Session
from aionda_tui.base.crashes import keep_secrets_out_of_logs
from aionda_tui.base.errors import InputError
from aionda_tui.base.settings import settings
from aionda_tui.base.turns import take_short_turns
from aionda_tui.ui import external
from aionda_tui.ui.commands.command import Command
from aionda_tui.ui.commands.sequences import Sequences
from aionda_tui.ui.commands.table import bind_commands, perform, table, targets_from
from aionda_tui.ui.engine.app import EngineApp
from aionda_tui.ui.locking import IdleClock
from aionda_tui.ui.notices import reporting, say
from aionda_tui.ui.paste import fitted
from aionda_tui.ui.shell import Shell
from aionda_tui.ui.tabs import TABS, Tab
from aionda_tui.ui.theme import THEME_SETTING, THEMES
from aionda_tui.ui.widgets.status_bar import NoticeBar

GetSession = Callable[[App[Any]], Awaitable[Session | None]]
_GARBAGE = 5_000  # objects, which take a few milliseconds to collect


def _keep_pauses_short() -> None:
    gc.freeze()  # What start-up made stays, so no collection need walk it again.
    gc.set_threshold(_GARBAGE)
    take_short_turns()


class AiondaApp(EngineApp):
    TITLE = "aionda"
    SCOPE = "app"
    ENABLE_COMMAND_PALETTE = False  # Ours is fed by the table of commands.

    def __init__(
        self,
        start: Session | GetSession,
        *,
        tabs: Sequence[Tab] = TABS,
        greeting: str = "",
        request: Message | None = None,
        other_profile: GetSession | None = None,
        can_lock: bool = False,
    ) -> None:
        """`start` is an unlocked session, or the dialogs that lead to one.

        The first pane gets `request` once it is shown.
        With `can_lock` the app may end with `wants_lock` set, and its caller must then lock.
        """
        keep_secrets_out_of_logs()
        # Textual greys every colour for NO_COLOR, and ANSI ones to black, unless told beforehand.
        super().__init__(ansi_color=True if "NO_COLOR" in os.environ else None)
        self._commands = table()
        self._sequences = Sequences(self._commands)
        bind_commands(self, self.SCOPE)
        self._start = start
        self._tabs = tabs
        self._greeting = greeting
        self._request = request
        self._other_profile = other_profile
        self.session = start if isinstance(start, Session) else None
        self.offers_lock = can_lock
        self.wants_lock = False
        self._idle_clock = IdleClock(settings().lock_after_minutes * 60 if can_lock else 0)
        self.animation_level = "none"
        for theme, _ in THEMES.values():
            self.register_theme(theme)
        self._choose_theme()

    def _choose_theme(self) -> None:
        few_colours = self.console.color_system == "standard"
        saved = self.session.store.setting(THEME_SETTING, "") if self.session else ""
        wanted = (
            os.environ.get("AIONDA_THEME")
            or settings().theme
            or ("terminal" if few_colours else saved)
        )
        self.theme = "terminal" if self.no_color else wanted if wanted in THEMES else "dark"

    def on_mount(self) -> None:
        external.remove_private_files()
        # These are the app's own life, so a failure ends it, where other work would say a notice.
        self.run_worker(self._open(), "start")
        if not isinstance(self._start, Session):
            self.run_worker(self.keys.run(), "keys")
        if self._idle_clock.check_interval:
            self.set_interval(self._idle_clock.check_interval, self._lock_if_idle)

    def on_unmount(self) -> None:
        external.remove_private_files()

    async def _open(self) -> None:
        self.session = self._start if isinstance(self._start, Session) else await self._start(self)
        if self.session is None:
            self.exit()
            return
        shell = await self._show_shell(self.session)
        if isinstance(self._start, Session):  # Keys typed during start-up have waited for this.
            self.run_worker(self.keys.run(), "keys")
        if not self.is_headless:
            self.call_after_refresh(_keep_pauses_short)
        if self._greeting:
            say(shell, self._greeting)
        if self._commands.notice:
            say(shell, self._commands.notice, "error")
        if self._request:
            shell.call_after_refresh(shell.front.post_message, self._request)

    async def _show_shell(self, session: Session) -> Shell:
        self._choose_theme()
        shell = Shell(
            session, self._tabs, self.keys.are_coming, can_switch=self._other_profile is not None
        )
        await self.push_screen(shell)
        return shell

    def on_shell_switch_wanted(self) -> None:
        self.run_worker(self._switch(), "switch")

    async def _switch(self) -> None:
        """The open profile stays until the other one is unlocked."""
        with reporting(self.screen):
            if session := await self._other_profile(self) if self._other_profile else None:
                await self._replace_shell(session)

    def on_shell_accounts_changed(self) -> None:
        if self.session:
            self.run_worker(self._replace_shell(self.session), "accounts")

    def on_shell_closing_wanted(self, wanted: Shell.ClosingWanted) -> None:
        async def run() -> None:
            if session := self.session:
                await self.switch_screen(Screen())
                session.close()
                await self._replace_shell(await wanted.steps(self, session) or session)

        self.run_worker(run(), "accounts")

    async def _replace_shell(self, session: Session) -> None:
        await self.pop_screen()
        if self.session and self.session is not session:
            self.session.close()
        self.session = session
        await self._show_shell(session)

    def lock(self) -> None:
        if self.session:
            self.wants_lock = True
            self.exit()

    def _lock_if_idle(self) -> None:
        if self._idle_clock.is_due:
            self.lock()

    async def on_event(self, event: events.Event) -> None:
        if isinstance(event, events.InputEvent | events.Paste) and not self.wants_lock:
            self._lock_if_idle()  # After sleep, a key can come before the timer does.
            self._idle_clock.restart()
        await super().on_event(event)

    async def take_input(self, event: events.Event) -> None:
        if self.wants_lock or not self.screen_stack:
            return
        if isinstance(event, events.Paste):
            event.text, notice = fitted(event.text, self.focused)
            if notice:
                say(self.screen, notice, "warning")
        for bar in self.screen.children:
            if isinstance(bar, NoticeBar):
                bar.acknowledge()
        taken = isinstance(event, events.Key) and self._sequences.take(event, self.screen)
        if isinstance(taken, tuple):
            with reporting(self.screen):
                await perform(*taken)
        elif not taken:
            await super().take_input(event)

    def run_in_turn(self, steps: Sequence[Command[Any]]) -> None:
        """Each once the one before has taken effect, and all before the next key.

        One that fails or is not available ends the rest.
        """

        async def run() -> None:
            with reporting(self.screen):
                for step in steps:
                    target = targets_from(self.focused or self.screen).get(step.scope)
                    if target is None or not await perform(step, target):
                        raise InputError(f"Stopped: “{step.title}” is not possible here.")
                    await self.keys.finish_step()

        self.keys.before_next_key(run)

    async def run_action(
        self,
        action: "str | ActionParseResult",
        default_namespace: DOMNode | None = None,
        namespaces: Mapping[str, DOMNode] | None = None,
    ) -> bool:
        """An action is a command's id, or one of Textual's in a dialog or a field."""
        with reporting(self.screen):
            if isinstance(action, str) and (command := self._commands.by_id.get(action)):
                return await perform(command, default_namespace or self)
            return await super().run_action(action, default_namespace, namespaces)
        return True

    def action_help_quit(self) -> None:
        """Ctrl-C. In a text, it more likely meant "copy"."""
        if self.focused and self.focused.check_consume_key("c", "c") and self.session:
            say(self.screen, "Nothing is selected to copy. Ctrl-Q quits.")
        else:
            self.exit()
