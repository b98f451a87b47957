"""The list of disposable addresses, and their processing log."""

from collections.abc import Callable
from typing import TypeVar

from rich.segment import Segment
from textual.app import ComposeResult
from textual.binding import Binding

from aionda_tui.account.capabilities import Capability
from aionda_tui.base import limits
from aionda_tui.base.text import clean_text, counted
from aionda_tui.mail.aliases import CONTENT_WARNING, Alias, LogEntry, Terms
from aionda_tui.mail.service import Mail
from aionda_tui.ui.mail.dialogs.alias_form import AliasForm
from aionda_tui.ui.notices import Noticed, ask
from aionda_tui.ui.theme import Palette
from aionda_tui.ui.widgets.cells import Line, fit, spread, wrap
from aionda_tui.ui.widgets.dialogs import Dialog, Pager, Question, key_bar, key_hints, plain
from aionda_tui.ui.widgets.lines import Bar, Rows
from aionda_tui.ui.widgets.picker import Choice, Picker
from aionda_tui.ui.work import in_background

T = TypeVar("T")
_NEEDS_CONTROL = {"disable", "log", "log_content"}


class _Addresses(Rows):
    BINDINGS = [Binding("enter", "choose")]
    aliases: list[Alias] = []
    usual = ""

    @property
    def row_count(self) -> int:
        return len(self.aliases)

    def draw(self, y: int, width: int) -> Line:
        if self.aliases:
            return super().draw(y, width)
        return [Segment("None yet. n makes one.", self.palette.muted)] if y == 0 else []

    def row(self, index: int, part: int, width: int) -> Line:  # noqa: ARG002
        alias, palette = self.aliases[index], self.palette
        column = min(max(len(one.address) for one in self.aliases), width // 2)
        active = alias.state == "active"
        terms = alias.terms + ", your sender" * (alias.address == self.usual)
        tone = palette.muted if active and not alias.logs_content else palette.warning
        address = Segment(fit(alias.address, column), palette.text if active else palette.muted)
        note = Segment(f"  {alias.note}", palette.quote)
        return spread([address, note], [Segment(f" {terms} ", tone)], width)

    def action_choose(self) -> None:
        self.post_message(self.Chosen(self))


class AliasList(Dialog[Alias]):
    """Answers with the address whose mail is wanted. It stays open while the server is asked."""

    BINDINGS = [
        *(Binding("q", "cancel"), Binding("n,A", "new"), Binding("y", "copy")),
        *(Binding("e", "edit"), Binding("x", "disable"), Binding("d,delete", "delete")),
        *(Binding("s", "send_from"), Binding("l", "log"), Binding("c", "log_content")),
    ]
    DEFAULT_CSS = """
    AliasList > Vertical { width: 100; }
    AliasList .status { margin-top: 1; color: $text-muted; max-height: 3; }
    AliasList .status.-error { color: $error; }
    AliasList #more { margin-top: 0; }
    """

    def __init__(self, mail: Mail, start_at: str) -> None:
        super().__init__("Disposable addresses")
        self._mail = mail
        self._senders = mail.senders
        self._control = mail.can(Capability.ALIAS_CONTROL)
        self._start_at = start_at
        self._rows = _Addresses()
        self._status = plain(classes="status")

    def content(self) -> ComposeResult:
        more = {"s": "send from it"}
        more |= {"l": "processing log", "c": "log content"} if self._control else {}
        first = {"Enter": "its mail", "y": "copy", "n": "new", "e": "edit"}
        yield self._rows
        yield self._status
        yield key_bar(first | ({"x": "disable/enable"} if self._control else {}) | {"d": "delete"})
        yield Bar(lambda palette, _: key_hints(more | {"Esc": "close"}, palette), id="more")

    def on_mount(self) -> None:
        self._show(self._start_at)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:  # noqa: ARG002
        if action in _NEEDS_CONTROL and not self._control:
            return False
        return action in ("new", "cancel") or bool(self._rows.aliases)

    @property
    def _current(self) -> Alias:
        return self._rows.aliases[self._rows.cursor]

    def _show(self, address: str = "") -> None:
        """The newest first."""
        rows = self._rows
        rows.aliases, rows.usual = self._senders.aliases[::-1], self._senders.sender().address
        rows.styles.height = max(1, min(len(rows.aliases), self.app.size.height - 11))
        addresses = [one.address for one in rows.aliases]
        rows.place_cursor(addresses.index(address) if address in addresses else rows.cursor)
        rows.refresh()
        self.on_rows_moved()

    def on_rows_moved(self) -> None:
        facts = []
        if self._rows.aliases:
            alias = self._current
            facts += (
                [] if alias.received is None else [f"{counted(alias.received, 'message')} so far."]
            )
            facts.append(
                f"Replies go out as “{alias.name}”." if alias.name else "Replies bear no name."
            )
        self._say(" ".join(facts))

    def on_rows_chosen(self) -> None:
        if self._rows.aliases:
            self.answer(self._current)

    def on_noticed(self, notice: Noticed) -> None:
        notice.stop()
        self._say(notice.text, error=notice.tone == "error")

    def _say(self, text: str, *, error: bool = False) -> None:
        self._status.update(clean_text(text))
        self._status.set_class(error, "-error")

    def _online(self, work: Callable[[], T], then: Callable[[T], object]) -> None:
        def done(result: T) -> None:
            self._show()
            then(result)

        self._say("Asking the server…")
        in_background(self, work, done)

    def _change(self, alias: Alias, terms: Terms, done: str) -> None:
        self._online(lambda: self._senders.change_alias(alias, terms), lambda _: self._say(done))

    def _copy(self, address: str) -> None:
        self._show(address)
        self.app.copy_to_clipboard(address)
        self._say(f"Copied {address}.")

    def action_copy(self) -> None:
        self._copy(self._current.address)

    def action_new(self) -> None:
        def create(wanted: tuple[str, Terms]) -> None:
            self._online(lambda: self._senders.create_alias(*wanted), self._copy)

        ask(self, AliasForm(None, with_expiry=True), create)

    def action_edit(self) -> None:
        alias = self._current
        form = AliasForm(alias, with_expiry=self._control)
        ask(self, form, lambda wanted: self._change(alias, wanted[1], "Saved."))

    def action_disable(self) -> None:
        alias = self._current
        done = "Enabled." if alias.disabled else "Disabled. Mail to it is refused."
        self._change(alias, Terms(disabled=not alias.disabled), done)

    def action_delete(self) -> None:
        alias = self._current

        def delete(_answer: str) -> None:
            self._online(
                lambda: self._senders.delete_alias(alias),
                lambda _: self._say(f"Deleted {alias.address}."),
            )

        text = "Mail to it is refused from then on, and you cannot answer from it. Its mail stays."
        ask(self, Question(f"Delete {alias.address}?", text, {"y": "delete"}), delete)

    def action_send_from(self) -> None:
        """On the usual sender, this goes back to the main address."""
        address = self._current.address
        self._senders.choose(self._senders.main if address == self._rows.usual else address)
        self._show()
        self._say(f"New mail is now from {self._rows.usual}.")

    def action_log_content(self) -> None:
        alias = self._current
        if alias.logs_content:
            self._change(alias, Terms(logs_content=False), "The log's copies are erased.")
            return
        ask(
            self,
            Question(
                f"Log the content of mail to {alias.address}?", CONTENT_WARNING, {"y": "log it"}
            ),
            lambda _: self._change(alias, Terms(logs_content=True), "Content is logged."),
        )

    def action_log(self) -> None:
        address = self._current.address

        def show(entries: list[LogEntry]) -> None:
            choices = [
                Choice(
                    f"{one.time:%d %b %H:%M}  {one.sender or '<>'}",
                    one,
                    one.status + ", with content" * one.has_content,
                )
                for one in entries
            ]
            if choices:
                ask(self, Picker(f"The last 7 days of {address}", choices), self._open_entry)
            else:
                self._say("No mail came in the last 7 days.")

        self._online(lambda: self._senders.service.log(address), show)

    def _open_entry(self, entry: LogEntry) -> None:
        def show(raw: bytes) -> None:
            text = clean_text(raw[: limits.PREVIEW_CHARACTERS].decode(errors="replace"))

            def lines(palette: Palette, width: int) -> list[Line]:
                return [
                    [Segment(piece, palette.text)]
                    for line in text.expandtabs().split("\n")
                    for piece in wrap(line, width)
                ]

            self.app.push_screen(Pager(f"As it came from {entry.sender or '<>'}", lines))

        if entry.has_content:
            self._online(lambda: self._senders.service.logged_content(entry.id), show)
        else:
            self._say("The log holds only the sender, the time and the outcome of that one.")
