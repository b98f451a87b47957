"""The form that asks for a mail address, and looks its servers up."""

from typing import TYPE_CHECKING, NamedTuple

from rich.segment import Segment
from textual.app import ComposeResult
from textual.binding import Binding

from aionda_tui.account.accounts import Accounts
from aionda_tui.account.session import Session
from aionda_tui.account.setting_up import checked_address
from aionda_tui.ui.start.form import Field, Form
from aionda_tui.ui.theme import Palette
from aionda_tui.ui.widgets.cells import Line
from aionda_tui.ui.widgets.dialogs import key_hints, plain
from aionda_tui.ui.widgets.lines import Bar

if TYPE_CHECKING:
    from aionda_tui.account.provider.found import Found


_WAYS = {
    "o": "Open my mailbox at mail.aionda.com",
    "n": "Create a new account on an aionda-server",
    "d": "Add this device to my account there",
    "r": "Get back in with my recovery phrase",
}


class LookedUp(NamedTuple):
    address: str
    found: "Found | None"


class AddressForm(Form[LookedUp | str]):
    """`others` are the letters of the further ways in that are offered. One may be the answer."""

    DEFAULT_CSS = """
    AddressForm .note { margin-top: 1; }
    AddressForm Bar.way { margin-top: 0; }
    """
    BINDINGS = [Binding(f"ctrl+{key}", f"other('{key}')", priority=True) for key in _WAYS]

    def __init__(
        self,
        title: str,
        intro: str,
        others: str,
        *,
        address: str = "",
        owner: Session | None = None,
        leave: str = "back",
        footnote: str = "",
    ) -> None:
        field = Field("Your address", address, "sam@example.org")
        busy = "Looking for its servers…"
        super().__init__(title, intro, [field], self._look_up, busy=busy, leave=leave)
        self._others, self._owner, self._footnote = others, owner, footnote

    def _look_up(self, values: list[str]) -> LookedUp:
        from aionda_tui.account.provider.discovery import discover

        address = checked_address(values[0])
        if self._owner:
            Accounts(self._owner).check_unused(address)
        return LookedUp(address, discover(address))

    def below(self) -> ComposeResult:
        def way(key: str, text: str) -> Bar:
            def line(palette: Palette, _width: int) -> Line:
                label = key_hints({f"Ctrl-{key.upper()}": ""}, palette)
                return [Segment("  "), *label, Segment(text, palette.text)]

            return Bar(line).add_class("way")

        yield plain("Or keep your mail in a vault, which only you can read:", "note")
        yield from (way(key, _WAYS[key]) for key in self._others)
        if self._footnote:
            yield plain(self._footnote, "note")
        yield from super().below()

    def action_other(self, key: str) -> None:
        if key in self._others and not self.busy:
            self.answer(key)
