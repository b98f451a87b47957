"""The safety number, to compare by eye or by QR code."""

from contextlib import suppress
from functools import partial

from textual.widget import Widget

from aionda_tui.account.people import meet
from aionda_tui.base.errors import ConnectionFailedError
from aionda_tui.chat.model import Trust
from aionda_tui.chat.people import Numbers, People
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
    "is in between {where}, on any of your devices."
)
_EVERYWHERE = "in chat, Drive, shared folders or the archive"
_WARNING = (
    "A new device does not change it. Either {user} has a new account, or someone is in between. "
    "Ask them by other means before you accept."
)


def _dialog(people: People, user: str, numbers: Numbers, digits: str) -> KeyCheck:
    trust = people.trust()[user]
    (state, tone), answers = _STATES[trust], _ANSWERS[trust]
    is_earlier = digits != numbers.post_quantum
    if trust is Trust.VERIFIED and not people.is_post_quantum(user):
        state = "✓ Verified, but not post-quantum"
        answers = answers if is_earlier else _ANSWERS[Trust.PINNED] | answers
    elif trust is Trust.PINNED and is_earlier:
        state = "○ Not verified, not post-quantum"
    elif people.why_in_doubt(user):
        state = "! These keys are in doubt"
    if all(numbers):
        answers = answers | {"o": "new number" if is_earlier else "old number"}
    groups = [digits[at : at + 5] for at in range(0, len(digits), 5)]
    rows = ["  ".join(groups[at : at + 4]) for at in range(0, len(groups), 4)]
    where = _EVERYWHERE if people.known.person(user).pin.root else "in chat"
    advice = (_WARNING if trust is Trust.CHANGED else _ADVICE).format(user=user, where=where)
    if doubt := people.why_in_doubt(user):
        advice = f"{doubt} Compare the number before you accept."
    shown = ShownKey(state, tone, rows, advice, as_qr=digits)
    return KeyCheck(f"Safety number with {user}", shown, answers)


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
        def work() -> Numbers:
            [name] = self._chat.find_people([user])
            with suppress(ConnectionFailedError):  # They may have upgraded since the last message.
                meet(self._chat.session, name)
            return self._chat.people.numbers(name)

        in_background(self._pane, work, partial(self._show, user), holds_keys=True)

    def _show(self, user: str, numbers: Numbers, *, earlier: bool = False) -> None:
        digits = numbers.earlier if earlier else numbers.best

        def accept(answer: str) -> None:
            """Every other answer accepts the key. Only “they match” makes it count as verified."""
            if answer == "o":
                self._show(user, numbers, earlier=not earlier)
                return
            self._chat.confirm_key(user, digits, verified=answer == "y")
            self._view.changed()

        ask(self._pane, _dialog(self._chat.people, user, numbers, digits), accept)
