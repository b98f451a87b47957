"""The safety number, to compare by eye or by QR code."""

from functools import partial

from textual.widget import Widget

from aionda_tui.chat.model import Trust
from aionda_tui.chat.service import Chat
from aionda_tui.ui.chat.directory import Directory
from aionda_tui.ui.chat.view import ChatView
from aionda_tui.ui.notices import Tone, ask
from aionda_tui.ui.widgets.key_check import KeyCheck, ShownKey
from aionda_tui.ui.widgets.picker import Picker
from aionda_tui.ui.work import in_background

_STATES: dict[Trust, tuple[str, Tone]] = {
    Trust.PINNED: ("○ Not verified", "muted"),
    Trust.VERIFIED: ("✓ Verified", "good"),
    Trust.CHANGED: ("! This number has changed", "error"),
}
_ANSWERS = {
    Trust.PINNED: {"y": "they match"},
    Trust.VERIFIED: {"u": "unverify"},
    Trust.CHANGED: {"y": "they match", "a": "accept without comparing"},
}
_ADVICE = (
    "Compare it with the number that {user} sees, in person or on a call. If they match, nobody "
    "is in between, on any device of either of you."
)
_WARNING = (
    "A new device does not change it. Either {user} has a new account, or someone is in between. "
    "Ask them by other means before you accept."
)


def _dialog(user: str, digits: str, trust: Trust) -> KeyCheck:
    groups = [digits[at : at + 5] for at in range(0, len(digits), 5)]
    rows = ["  ".join(groups[at : at + 4]) for at in range(0, len(groups), 4)]
    advice = (_WARNING if trust is Trust.CHANGED else _ADVICE).format(user=user)
    shown = ShownKey(*_STATES[trust], rows, advice, as_qr=digits)
    return KeyCheck(f"Safety number with {user}", shown, _ANSWERS[trust])


class SafetyNumbers:
    def __init__(self, pane: Widget, chat: Chat, view: ChatView, directory: Directory) -> None:
        self._pane = pane
        self._chat = chat
        self._view = view
        self._directory = directory

    def check(self) -> None:
        """A number that has changed comes first. Otherwise, in a room, the user chooses whose."""
        one = self._view.require_current()
        people = self._directory.choices(one.members)
        if changed := self._chat.people.changed(one.members):
            self._look_up(changed[0])
        elif one.owner:
            ask(self._pane, Picker(f"People in {one.label}", people), self._look_up)
        elif people:
            self._look_up(one.name)

    def _look_up(self, user: str) -> None:
        def work() -> str:
            return self._chat.people.safety_number(*self._chat.find_people([user]))

        in_background(self._pane, work, partial(self._show, user), holds_keys=True)

    def _show(self, user: str, digits: str) -> None:
        def accept(answer: str) -> None:
            """Every answer accepts the key. Only “they match” makes it count as verified."""
            self._chat.confirm_key(user, digits, verified=answer == "y")
            self._view.changed()

        ask(self._pane, _dialog(user, digits, self._chat.people.trust()[user]), accept)
