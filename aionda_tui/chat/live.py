"""Chat while a program runs: a thread that receives, one that sends, and one for the socket."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress

from aionda_tui.base import limits
from aionda_tui.base.errors import AiondaError, ConnectionFailedError, describe_os_error
from aionda_tui.chat import signals
from aionda_tui.chat.model import Conversation, SafetyNumberChangedError
from aionda_tui.chat.service import Chat
from aionda_tui.protocol.chat import commands as wire
from aionda_tui.protocol.chat import frames
from aionda_tui.transport.backoff import backoff
from aionda_tui.transport.websocket import ChatSocket

_POLL_INTERVAL = limits.MINUTE  # For when a proxy holds the event stream back.
_CONFIRM_AFTER = 0.05  # Once the message is painted. In a burst, the next fetch confirms it.


class LiveChat:
    """The callbacks come from its threads. `on_crash` gets what can only be a bug."""

    def __init__(
        self, chat: Chat, on_change: Callable[[], None], on_crash: Callable[[Exception], None]
    ) -> None:
        self._chat = chat
        self._on_change = chat.inbox.on_stored = on_change
        self._on_crash = on_crash
        self.online: frozenset[str] = frozenset()
        self._problems: dict[str, str] = {}
        self._typists: dict[tuple[str, str], float] = {}
        self._typing_in: Conversation | None = None
        self._next_signal = self._next_sweep = 0.0
        self._socket: ChatSocket | None = None
        self._stopped = threading.Event()
        self._incoming, self._outgoing = threading.Event(), threading.Event()
        self._marks_due = True
        self._nudged = False
        self._sender = self._start("chat-out", self._send, self._outgoing)
        self._start("chat-in", self._receive, self._incoming)
        self._start("chat-socket", self._listen, self._stopped)
        self._subscription = chat.session.events.subscribe("chat", self._pushed)

    @property
    def problem(self) -> str:
        """Why messages are not moving. Being offline is not a problem."""
        return next(filter(None, list(self._problems.values())), "")

    def poke(self) -> None:
        """Something is queued."""
        self._outgoing.set()

    def typing(self, conversation: Conversation) -> None:
        if time.monotonic() > self._next_signal:
            self._next_signal = time.monotonic() + limits.CHAT_TYPING_LIFETIME / 2
            if self._chat.session.store.setting(signals.TYPING_SETTING, False):
                self._typing_in = conversation
                self.poke()

    def typists(self, conversation: Conversation) -> list[str]:
        ends, now = self._typists, time.monotonic()
        return [user for user in conversation.members if ends.get((conversation.id, user), 0) > now]

    def stopped_typing(self, conversation: str, user: str) -> None:
        self._typists.pop((conversation, user), None)

    def stop(self, patience: float = 1.5) -> None:
        """Give what is queued a moment to go out. It is on disk whether or not it does."""
        for event in (self._stopped, self._incoming, self._outgoing):
            event.set()
        self._subscription.stop()
        if socket := self._socket:
            socket.abort()
        self._sender.join(patience)

    def _pushed(self, event: str) -> None:
        self._marks_due |= event != wire.EVENT_RECEIVED
        self._incoming.set()

    def _start(
        self, name: str, step: Callable[[], float], wake: threading.Event
    ) -> threading.Thread:
        thread = threading.Thread(
            target=self._repeat, args=(name, step, wake), name=name, daemon=True
        )
        thread.start()
        return thread

    def _repeat(self, name: str, step: Callable[[], float], wake: threading.Event) -> None:
        failures = 0
        while True:
            if wake is not self._stopped:
                wake.clear()
            is_last, problem = self._stopped.is_set(), ""
            if is_last and (failures or wake is not self._outgoing):
                return
            try:
                pause, failures = step(), 0
            except (AiondaError, OSError) as error:
                failures += 1
                pause = backoff(failures)
                if not isinstance(error, ConnectionFailedError):
                    problem = describe_os_error(error) if isinstance(error, OSError) else str(error)
            except Exception as error:  # noqa: BLE001 - handed to the owner
                if not self._stopped.is_set():
                    self._on_crash(error)
                return
            if is_last:
                return
            self._problems[name] = problem
            self._on_change()
            wake.wait(pause)

    def _receive(self) -> float:
        chat = self._chat
        chat.publish()
        if self._socket:  # It is fetching too, and sooner.
            self._stopped.wait(_CONFIRM_AFTER)
        chat.inbox.pull(confirm=False)
        if self._marks_due:
            self._marks_due = False
            chat.marks.pull()
        if time.monotonic() > self._next_sweep:
            self._next_sweep = time.monotonic() + limits.DAY
            chat.sweep()
        self.poke()  # The server answers, and what came in may want an answer too.
        return _CONFIRM_AFTER if chat.inbox.unconfirmed else _POLL_INTERVAL

    def _send(self) -> float:
        chat = self._chat
        conversation, self._typing_in = self._typing_in, None
        if conversation and (socket := self._socket):
            with suppress(ConnectionFailedError):
                socket.send(signals.typing_frame(chat.peers, chat.keys.address, conversation))
        for error in chat.flush().values():
            # A changed number shows in its conversation.
            if not isinstance(error, SafetyNumberChangedError):
                raise error
        return _POLL_INTERVAL

    def _listen(self) -> float:
        """Until the connection ends. Messages do not depend on it: a proxy may allow no sockets."""
        chat = self._chat
        chat.publish()
        ticket = chat.session.call(wire.GetSocketTicket())
        with ChatSocket(chat.session.channel.http, ticket, self._heard) as socket:
            self._socket = socket
            try:
                with suppress(ConnectionFailedError):
                    chat.inbox.pull(socket.fetch)
                    self.poke()
                    while not self._stopped.is_set():
                        if self._nudged:
                            self._nudged = False
                            chat.inbox.pull(socket.fetch, confirm=False)
                            self._incoming.set()
                        else:
                            socket.listen()
            finally:
                self._socket, self.online = None, frozenset()
        return backoff(2)

    def _heard(self, frame: frames.Frame) -> None:
        if isinstance(frame, frames.Waiting):
            self._nudged = True
            return
        if isinstance(frame, frames.Presence):
            self.online = frozenset(frame.online)
        elif isinstance(frame, frames.Typed) and signals.is_genuine(self._chat.peers, frame):
            now = time.monotonic()
            self._typists = {key: end for key, end in list(self._typists.items()) if end > now}
            self._typists[frame.conversation, frame.sender.user] = now + limits.CHAT_TYPING_LIFETIME
        self._on_change()
