"""The app: it gets a session, shows the shell, and keeps secrets out of crashes."""

import gc
import os
import time
from collections.abc import Awaitable, Callable, Mapping, Sequence
from typing import Any

from rich.console import RenderableType
from rich.text import Text
from textual import events
from textual._compositor import ChopsUpdate, LayoutUpdate
from textual.actions import ActionParseResult
from textual.app import App
from textual.dom import DOMNode
from textual.screen import Screen

from aionda_tui.account.session import Session
from aionda_tui.base.crashes import keep_secrets_out_of_logs
from aionda_tui.base.errors import AiondaError, crash_report
from aionda_tui.base.settings import settings
from aionda_tui.base.text import clean_text
from aionda_tui.base.turns import take_short_turns
from aionda_tui.ui import external
from aionda_tui.ui.actions import bindings, settings_notice
from aionda_tui.ui.engine.key_queue import KeyQueue
from aionda_tui.ui.engine.painter import PaintedUpdate, Painter
from aionda_tui.ui.engine.terminal import (
    follow_terminal_size,
    paint_without_delay,
    silence_textual_reports,
    tolerate_invalid_input,
)
from aionda_tui.ui.pane import Noticed, Pane, reporting
from aionda_tui.ui.panes import PANES
from aionda_tui.ui.paste import fitted
from aionda_tui.ui.shell import THEME_SETTING, Shell
from aionda_tui.ui.theme import THEMES
from aionda_tui.ui.widgets.status_bar import NoticeBar

GetSession = Callable[[App[Any]], Awaitable[Session | None]]
_GARBAGE = 5_000  # objects, which take a few milliseconds to collect
_IDLE_CHECK = 5.0
_LONG_WORK = {"drive", "transfer"}
"""Names of the workers that an idle lock waits for."""


def _keep_pauses_short() -> None:
    gc.freeze()  # What start-up made stays, so no collection need walk it again.
    gc.set_threshold(_GARBAGE)
    take_short_turns()


class AiondaApp(App[None]):
    TITLE = "aionda"
    SCOPE = "app"
    BINDINGS = bindings("app")
    ENABLE_COMMAND_PALETTE = False  # Ours is fed by the table of actions.

    def __init__(
        self,
        start: Session | GetSession,
        panes: Sequence[type[Pane]] = PANES,
        greeting: str = "",
        other_profile: GetSession | None = None,
        *,
        can_lock: bool = False,
    ) -> None:
        """`start` is an unlocked session, or the dialogs that lead to one.

        With `can_lock` the app may end with `wants_lock` set, and its caller must then lock.
        """
        tolerate_invalid_input()
        follow_terminal_size()
        paint_without_delay()
        silence_textual_reports()
        keep_secrets_out_of_logs()
        # Textual greys every colour for NO_COLOR, and ANSI ones to black, unless told beforehand.
        super().__init__(ansi_color=True if "NO_COLOR" in os.environ else None)
        self._start = start
        self._panes = panes
        self._greeting = greeting
        self._other_profile = other_profile
        self.session = start if isinstance(start, Session) else None
        self._can_lock = can_lock
        self._lock_after = settings().lock_after_minutes * 60 if can_lock else 0
        self.wants_lock = False
        self._last_input = time.time()  # The wall clock, so that time asleep counts.
        self._painter = Painter()
        self.keys = KeyQueue(self, self._take_input)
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
        self.app_resume_signal.subscribe(self, lambda _: self._painter.forget(), immediate=True)
        self.run_worker(self._open(), "start")
        if self._lock_after:
            self.set_interval(min(_IDLE_CHECK, self._lock_after), self._lock_if_idle)
        if not isinstance(self._start, Session):
            self.run_worker(self.keys.run(), "keys")

    async def _open(self) -> None:
        self.session = self._start if isinstance(self._start, Session) else await self._start(self)
        if self.session is None:
            self.exit()
            return
        self._choose_theme()
        shell = self._shell(self.session)
        await self.push_screen(shell)
        if isinstance(self._start, Session):  # Keys typed during start-up have waited for this.
            self.run_worker(self.keys.run(), "keys")
        if not self.is_headless:
            self.call_after_refresh(_keep_pauses_short)
        if self._greeting:
            shell.post_message(Noticed(self._greeting))
        if notice := settings_notice():
            shell.post_message(Noticed(notice, "error"))

    def _lock_if_idle(self) -> None:
        is_idle = time.time() - self._last_input >= self._lock_after
        if is_idle and not any(one.is_running and one.name in _LONG_WORK for one in self.workers):
            self.action_lock()

    def action_redraw(self) -> None:
        self._painter.forget()
        self.refresh(layout=True)

    def action_lock(self) -> None:
        if self.session and self._can_lock:
            self.wants_lock = True
            self.exit()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:  # noqa: ARG002
        return action != "lock" or self._can_lock

    def _shell(self, session: Session) -> Shell:
        return Shell(session, self._panes, can_switch=self._other_profile is not None)

    def on_shell_switch_wanted(self) -> None:
        self.run_worker(self._switch(), "switch")

    async def _switch(self) -> None:
        """The open profile stays until the other one is unlocked."""
        with reporting(self.screen):
            session = await self._other_profile(self) if self._other_profile else None
            if session and self.session:
                await self.pop_screen()
                self.session.close()
                self.session = session
                self._choose_theme()
                await self.push_screen(self._shell(session))

    def action_help_quit(self) -> None:
        """Ctrl-C. In a text, it more likely meant "copy"."""
        if self.focused and self.focused.check_consume_key("c", "c") and self.session:
            self.screen.post_message(Noticed("Nothing is selected to copy. Ctrl-Q quits."))
        else:
            self.exit()

    def on_unmount(self) -> None:
        external.remove_private_files()

    async def on_event(self, event: events.Event) -> None:
        if isinstance(event, events.Resize):
            self._painter.forget()
        if isinstance(event, events.InputEvent | events.Paste) and not self.wants_lock:
            if self._lock_after:
                self._lock_if_idle()  # After sleep, a key can come before the timer does.
            self._last_input = time.time()
        if isinstance(event, events.Key | events.Paste) and not event.is_forwarded:
            self.keys.put(event)
        else:
            await super().on_event(event)

    async def _take_input(self, event: events.Event) -> None:
        if self.wants_lock:
            return
        if isinstance(event, events.Paste):
            event.text, notice = fitted(event.text, self.focused if self.screen_stack else None)
            if notice:
                self.screen.post_message(Noticed(notice, "warning"))
        if self.screen_stack:
            for bar in self.screen.children:
                if isinstance(bar, NoticeBar):
                    bar.acknowledge()
            await super().on_event(event)

    async def run_action(
        self,
        action: "str | ActionParseResult",
        default_namespace: DOMNode | None = None,
        namespaces: Mapping[str, DOMNode] | None = None,
    ) -> bool:
        with reporting(self.screen):
            return await super().run_action(action, default_namespace, namespaces)
        return True

    def _display(self, screen: Screen[Any], renderable: RenderableType | None) -> None:
        if isinstance(renderable, LayoutUpdate | ChopsUpdate):
            update: Any = PaintedUpdate(self._painter, renderable, screen.outer_size)
            renderable = update
        super()._display(screen, renderable)

    def _handle_exception(self, error: Exception) -> None:
        """Textual's own report prints local variables, which here are keys and mail."""
        cause = getattr(error, "error", error)  # A worker wraps its exception.
        self._return_code = 1
        if self._exception is None:
            self._exception = cause
            self._exception_event.set()
        self.panic(
            Text(
                f"aionda: {clean_text(str(cause)) if isinstance(cause, AiondaError) else crash_report(cause)}"
            )
        )
