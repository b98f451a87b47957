"""People to chat with in the demo. Each is a real account, and speaks the real protocol."""

import secrets
import threading
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

from aionda_tui.account.enrol import Enrolment
from aionda_tui.account.session import Session
from aionda_tui.base.errors import AiondaError
from aionda_tui.chat.model import Kind, Message
from aionda_tui.chat.service import Chat
from aionda_tui.chat.signals import TYPING_SETTING
from aionda_tui.crypto.aar.identity import Address
from aionda_tui.crypto.recovery import RecoveryPhrase
from aionda_tui.sync.events import Crashed, Event
from aionda_tui.sync.runner import Runner

PARTNER = "robin"
_GREETING = [
    "Hi! I am a second account on the demo's server, with keys of my own.",
    "Press Enter and write to me. Ctrl-J breaks the line, and ↑ picks a message to quote, "
    "react to, edit or delete.",
]
_TIPS = [
    "Esc and then v shows our safety number. Mine is {number}…",
    "Esc and then / searches all conversations, and n makes a room.",
    "I send read receipts and show when I type. Yours are off until you turn them on, under :",
]
_THINKING = 1.2


@contextmanager
def chat_partner(user: Session, directory: Path) -> Iterator[None]:
    with ExitStack() as stack:
        enrolment = Enrolment(directory, user.profile.server, PARTNER, secrets.token_urlsafe())
        session = stack.enter_context(closing(enrolment.sign_up(RecoveryPhrase.generate())))
        mine, theirs = Chat(user), Chat(session)
        mine.publish()
        theirs.publish()
        theirs.marks.set_receipts(enabled=True)
        session.store.save_setting(TYPING_SETTING, True)
        direct = theirs.open_direct(mine.me).id
        room = theirs.writer.create_room("lisbon", [mine.me])
        theirs.send(room, "A room holds up to 25 people. Each device gets a copy of its own.")
        for text in _GREETING:
            theirs.send(direct, text)
        theirs.flush()
        mine.sync()
        stack.enter_context(closing(_Partner(theirs, mine.keys.address)))
        yield


class _Partner:
    def __init__(self, chat: Chat, user: Address) -> None:
        self._chat = chat
        self._user = user
        self._answers = 0
        self._changed, self._closed = threading.Event(), threading.Event()
        self._position = chat.history.newest_position()
        self._runner = Runner(self._heard)
        self._live = self._runner.chat(chat)
        self._live.start()
        self._thread = threading.Thread(target=self._run, name="demo-partner", daemon=True)
        self._thread.start()

    def _heard(self, event: Event) -> None:
        (self._closed if isinstance(event, Crashed) else self._changed).set()

    def _run(self) -> None:
        while self._changed.wait() and not self._closed.is_set():
            self._changed.clear()
            fresh = self._chat.history.since(self._position)
            self._position = max([self._position, *(one.position for one in fresh)])
            heard = [
                one for one in fresh if one.sender == self._user.user and one.kind is Kind.TEXT
            ]
            for message in {one.conversation: one for one in heard}.values():
                with suppress(AiondaError):  # Removed from the room, say.
                    self._answer(message)

    def _answer(self, message: Message) -> None:
        chat = self._chat
        chat.history.mark_read(message.conversation, message.position)
        self._live.typing(chat.conversation(message.conversation))
        self._live.poke()
        if self._closed.wait(_THINKING):
            return
        peer = chat.peers.load(self._user)
        step = max((one.ratchet.step for one in peer.sessions[:1]), default=0) if peer else 0
        number = chat.people.safety_number(self._user.user)
        tip = _TIPS[self._answers % len(_TIPS)].format(number=f"{number[:5]} {number[5:10]}")
        if not self._answers:
            chat.writer.react(message, "👍")
        self._answers += 1
        chat.writer.send(message.conversation, f"That came on ratchet step {step}. {tip}", message)
        self._live.poke()

    def close(self) -> None:
        self._closed.set()
        self._changed.set()
        self._thread.join()
        self._runner.stop()
