"""The screen of an unlocked profile: the panes, and the two lines under them."""

from collections.abc import Awaitable, Callable, Sequence
from functools import partial
from typing import Any

from rich.cells import cell_len
from rich.segment import Segment
from textual.app import App, ComposeResult
from textual.binding import Binding
from textual.dom import DOMNode
from textual.message import Message
from textual.screen import Screen

from aionda_tui.account.capabilities import Capability
from aionda_tui.account.session import Session
from aionda_tui.ui.actions import ACTIONS, Action, available, bindings
from aionda_tui.ui.engine.key_queue import keys_of
from aionda_tui.ui.pane import LinkChanged, Noticed, Pane, Unavailable, ask
from aionda_tui.ui.theme import THEMES, Palette
from aionda_tui.ui.widgets.cells import Line, spread
from aionda_tui.ui.widgets.dialogs import Pager
from aionda_tui.ui.widgets.lines import Bar, Drawn
from aionda_tui.ui.widgets.picker import Choice, Picker
from aionda_tui.ui.widgets.status_bar import BADGES, NoticeBar, hint_line

THEME_SETTING = "ui.theme"
_NOT_COMMANDS = {"shell.palette", "mail.back", "mail.escape", "list.folders"}
_NOT_COMMANDS |= {"chat.back", "chat.escape", "entry.older", "entry.pick", "timeline.write"}
_ALWAYS_HINTED = ["shell.palette", "shell.help"]


class Shell(Screen[None]):
    SCOPE = "shell"
    AUTO_FOCUS = ""
    BLANK = True
    BINDINGS = [*bindings("shell"), *(Binding(str(n + 1), f"show_pane({n})") for n in range(9))]
    DEFAULT_CSS = "Shell > #status { background: $surface; }"

    class SwitchWanted(Message):
        pass

    def __init__(self, session: Session, panes: Sequence[type[Pane]], *, can_switch: bool) -> None:
        super().__init__()
        self._session = session
        self._panes = [
            kind(session)
            if kind.ON_HOSTED or not session.profile.hosted
            else Unavailable(session, kind.LABEL)
            for kind in panes
        ]
        self._can_switch = can_switch
        self._front = self._panes[0]
        self._link = LinkChanged("connecting", "muted")
        self._badge = session.guardian.state
        self._hints: list[Action] = []
        self._badges: list[str] = []
        self.notices = NoticeBar(self._hint_line)
        self._status = Bar(self._status_line, id="status")

    def compose(self) -> ComposeResult:
        yield from self._panes
        yield self.notices
        yield self._status

    def on_mount(self) -> None:
        self._session.on_news = lambda text: self.post_message(Noticed(text, "warning"))
        self.action_show_pane(0)

    def _on_timer_update(self) -> None:
        """A key gets one frame, and not one for each widget that it passes."""
        if keys_of(self).holds_frames:
            return
        # For a hidden widget that has changed, Textual would arrange the whole screen again.
        shown = self._compositor.visible_widgets
        self._dirty_widgets -= {
            one for one in self._dirty_widgets if isinstance(one, Drawn) and one not in shown
        }
        super()._on_timer_update()

    def action_show_pane(self, index: int) -> None:
        if index < len(self._panes):
            self._front = self._panes[index]
            for pane in self._panes:
                pane.display = pane is self._front
            self._front.activate()
            self._status.refresh()

    def _hint_line(self, palette: Palette, width: int) -> Line:
        general = sum(action.id in _ALWAYS_HINTED for action in self._hints)
        return hint_line(self._hints, general if width > 90 else min(general, 1), palette, width)

    def _status_line(self, palette: Palette, width: int) -> Line:
        tabs = [
            Segment(
                f" {f'{number} ' if len(self._panes) > 1 else ''}{pane.label}{pane.badge} ",
                palette.chip if pane is self._front else palette.muted,
            )
            for number, pane in enumerate(self._panes, 1)
        ]
        badge, tone = BADGES[self._session.guardian.state]
        dot = "●" if self._link.tone == "good" else "○"
        states = [
            Segment(f" {dot} {self._link.label}  ", getattr(palette, self._link.tone)),
            Segment(f"{badge} ", getattr(palette, tone)),
        ]
        if Segment.get_line_length(tabs + states) > width:  # The others keep only their keys.
            tabs = [
                tab
                if pane is self._front
                else Segment(f"{number}{'•' if pane.badge else ' '}", tab.style)
                for number, (pane, tab) in enumerate(zip(self._panes, tabs, strict=True), 1)
            ]
        if Segment.get_line_length(tabs + states) > width:
            states[0] = Segment(f" {dot} ", states[0].style)
        address, room = (
            self._session.profile.address,
            width - Segment.get_line_length(tabs + states),
        )
        fitting = [one for one in (address, address.partition("@")[0]) if cell_len(one) < room]
        return spread(
            [*tabs, *(Segment(f" {one}", palette.muted) for one in fitting[:1])], states, width
        )

    def on_noticed(self, notice: Noticed) -> None:
        self.notices.show(notice)

    def on_link_changed(self, link: LinkChanged) -> None:
        if (link, self._session.guardian.state) == (self._link, self._badge):
            return
        if link.problem and link.problem != self._link.problem:
            self.notices.show(Noticed(link.problem, "error" if link.tone == "error" else "warning"))
        elif self.notices.notice and self.notices.notice.text == self._link.problem:
            self.notices.show(None)
        self._link, self._badge = link, self._session.guardian.state
        self._status.refresh()

    def on_hints_changed(self) -> None:
        if self._badges != (badges := [pane.badge for pane in self._panes]):
            self._badges = badges
            self._status.refresh()
        typing = self.focused is not None and self.focused.check_consume_key("?", "?")
        wanted = [*self._front.hints(), *([] if typing else _ALWAYS_HINTED)]
        among = [ACTIONS[one] for one in wanted if one in ACTIONS and ACTIONS[one].keys]
        hints = [action for action, _ in available(self.focused or self, among)]
        if hints != self._hints:
            self._hints = hints
            self.notices.refresh()

    def on_descendant_focus(self) -> None:
        self.on_hints_changed()

    def action_palette(self) -> None:
        choices = [
            Choice(action.title, (action, owner), " ".join(action.key_labels[:1]))
            for action, owner in available(self.focused or self)
            if action.id not in _NOT_COMMANDS
        ]

        def run(chosen: tuple[Action, DOMNode]) -> None:
            self.app.call_later(self.app.run_action, chosen[0].name, chosen[1])

        ask(self, Picker("Commands", choices), run)

    def action_help(self) -> None:
        from aionda_tui.ui.help import help_for

        self.app.push_screen(help_for(self._front))

    def action_security(self) -> None:
        from aionda_tui.ui.security import security_page

        def seen(_result: None) -> None:
            self._session.guardian.acknowledge()
            self._status.refresh()

        connection = self._link.problem or f"{self._link.label.capitalize()}."
        page = partial(security_page, self._session, connection)
        self.app.push_screen(Pager("Connection, Guardian and keys", page), seen)

    def action_theme(self) -> None:
        names = [self.app.theme] if self.app.no_color else list(THEMES)
        self.app.theme = names[(names.index(self.app.theme) + 1) % len(names)]
        self._session.store.save_setting(THEME_SETTING, self.app.theme)
        self.notices.show(Noticed(f"Theme: {self.app.theme}"))

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:  # noqa: ARG002
        if action == "approve_device":
            return self._session.profile.can(Capability.SERVER_FACTORS)
        return action != "switch_profile" or self._can_switch

    def action_account(self) -> None:
        from aionda_tui.ui.account.overview import Overview

        self.app.push_screen(Overview(self._session))

    def action_approve_device(self) -> None:
        from aionda_tui.ui.account.changes import approve_device

        self._tell_outcome(approve_device)

    def action_change_password(self) -> None:
        from aionda_tui.ui.account.changes import change_password

        self._tell_outcome(change_password)

    def _tell_outcome(self, dialogs: Callable[[App[Any], Session], Awaitable[str | None]]) -> None:
        async def run() -> None:
            if outcome := await dialogs(self.app, self._session):
                self.notices.show(Noticed(outcome, "good"))

        self.run_worker(run(), "account")

    def action_switch_profile(self) -> None:
        self.post_message(self.SwitchWanted())

    def action_quit(self) -> None:
        self.app.exit()
