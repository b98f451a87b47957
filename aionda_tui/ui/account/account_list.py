"""The profile's mail accounts in one list, each with its status."""

from collections.abc import Awaitable, Callable
from functools import partial
from typing import Any

from rich.segment import Segment
from textual import events
from textual.app import App, ComposeResult

from aionda_tui.account.accounts import Accounts
from aionda_tui.account.capabilities import AccountKind, Capability
from aionda_tui.account.session import Session
from aionda_tui.base.text import clean_line
from aionda_tui.ui.account import account_changes as changes
from aionda_tui.ui.mail.pane import MailPane
from aionda_tui.ui.notices import Noticed, Tone, ask
from aionda_tui.ui.shell import Shell
from aionda_tui.ui.theme import Palette
from aionda_tui.ui.widgets.cells import Line, fit, spread
from aionda_tui.ui.widgets.dialogs import Dialog, key_hints, plain
from aionda_tui.ui.widgets.lines import Bar, Rows
from aionda_tui.ui.work import start_steps

_Offers = dict[str, tuple[str, Callable[[App[Any]], Awaitable[changes.Then | None]]]]
_KINDS = {AccountKind.REFERENCE: "vault", AccountKind.HOSTED: "hosted", AccountKind.IMAP: "IMAP"}
_STATES: dict[Tone, str] = {
    "good": "● online",
    "warning": "○ offline",
    "error": "○ stopped",
    "muted": "○ connecting",
}
_VISIBLE = 10


def show_accounts(shell: Shell) -> None:
    ask(shell, _AccountList(shell), lambda then: shell.call_later(then, shell))


class _Accounts(Rows):
    def __init__(self, sessions: list[Session]) -> None:
        super().__init__()
        self.sessions = sessions
        self.tones: dict[str, Tone] = {}

    @property
    def row_count(self) -> int:
        return len(self.sessions)

    def row(self, index: int, part: int, width: int) -> Line:  # noqa: ARG002
        profile, palette = self.sessions[index].profile, self.palette
        tone = self.tones.get(profile.address, "muted")
        right = [
            Segment(fit(f" {_KINDS[profile.kind]}", 9), palette.muted),
            Segment(fit(_STATES[tone], 13), getattr(palette, tone)),
        ]
        return spread([Segment(clean_line(profile.address), palette.text)], right, width)


class _AccountList(Dialog[changes.Then]):
    DEFAULT_CSS = """
    _AccountList .note { margin-top: 1; }
    _AccountList #general { margin-top: 0; }
    """

    def __init__(self, shell: Shell) -> None:
        super().__init__("Mail accounts")
        self._shell, self._session = shell, shell.session
        self._rows = _Accounts(Accounts(shell.session).sessions())
        self._note = plain(classes="note")
        self._row_keys = Bar(partial(self._hints, self._on_this_row))
        self._is_busy = False

    def content(self) -> ComposeResult:
        self._rows.styles.height = min(self._rows.row_count, _VISIBLE)
        yield from (self._rows, self._note, self._row_keys)
        yield Bar(partial(self._hints, self._in_general, leave=True), id="general")

    def on_mount(self) -> None:
        self.set_focus(self._rows)
        self.on_rows_moved()
        self._follow_sync()
        self._shell.workspace.follow_store(self, self._follow_sync, on_poll=self._follow_sync)

    def _follow_sync(self) -> None:
        for pane in self._shell.query(MailPane):
            if pane.connections.tones != self._rows.tones:
                self._rows.tones = pane.connections.tones
                self._rows.refresh()
                self.on_rows_moved()

    @property
    def _current(self) -> Session | None:
        return self._rows.sessions[self._rows.cursor] if self._rows.sessions else None

    def on_rows_moved(self) -> None:
        self._row_keys.refresh()
        if self._current is None:
            self._tell("This profile has no mail account yet.")
            return
        profile, problem = self._current.profile, self._shell.link.problem
        if problem and (self._rows.row_count == 1 or profile.address in problem):
            self._tell(problem, is_problem=True)
        elif profile.can(Capability.SEALED_MAIL):
            self._tell("Its server keeps your mail encrypted to a key that only you have.")
        else:
            self._tell("Its provider can read this mail. The copy here is encrypted.")

    def _tell(self, text: str, *, is_problem: bool = False) -> None:
        self._note.update(clean_line(text))
        self._note.set_class(is_problem, "problem")

    def on_noticed(self, notice: Noticed) -> None:
        self._tell(notice.text, is_problem=True)

    def _on_this_row(self) -> _Offers:
        account = self._current
        if account is None or account is self._session:
            return {}
        remove: _Offers = {"d": ("remove", partial(changes.remove, account=account))}
        if account.profile.kind is AccountKind.HOSTED:
            return {"Enter": ("new keys", partial(changes.renew_keys, account=account)), **remove}
        return {
            "Enter": ("password and servers", partial(changes.change_login, account=account)),
            "s": ("what is synced", partial(changes.change_scope, account=account)),
            **remove,
        }

    def _in_general(self) -> _Offers:
        offers: _Offers = {"a": ("add an account", partial(changes.add, owner=self._session))}
        if self._session.profile.can_take_a_vault:
            offers["v"] = ("get a vault: sign up or log in", changes.choose_vault)
        return offers

    def _hints(
        self, offers: Callable[[], _Offers], palette: Palette, _width: int, leave: bool = False
    ) -> Line:
        hints = {key: word for key, (word, _) in offers().items()}
        return key_hints(hints | ({"Esc": "close"} if leave else {}), palette)

    def on_key(self, event: events.Key) -> None:
        if event.key == "q":
            self.answer(None)
        for key, (_, dialogs) in (self._on_this_row() | self._in_general()).items():
            if key.lower() == event.key and not self._is_busy:
                event.stop()
                self._is_busy = True
                start_steps(self, partial(self._change, dialogs))

    async def _change(self, dialogs: Callable[[App[Any]], Awaitable[changes.Then | None]]) -> None:
        try:
            if then := await dialogs(self.app):
                self.answer(then)
        finally:
            self._is_busy = False
