"""Keeping an account's chat moving: a thread that receives, one that sends, and one for the socket."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from aionda_tui.base import limits
from aionda_tui.base.errors import ConnectionFailedError
from aionda_tui.chat import signals
from aionda_tui.chat.model import Conversation, SafetyNumberChangedError
from aionda_tui.chat.service import Chat
from aionda_tui.protocol.chat import commands as wire
from aionda_tui.protocol.chat import frames
from aionda_tui.sync.events import ChatChanged, ChatStalled, ChatSynced, Listener
from aionda_tui.sync.job import Job
from aionda_tui.sync.loop import Failure, Loop
from aionda_tui.transport.backoff import backoff
from aionda_tui.transport.websocket import ChatSocket

_POLL_INTERVAL = limits.MINUTE  # For when a proxy holds the event stream back.
_CONFIRM_AFTER = 0.05  # Once the message is painted. In a burst, the next fetch confirms it.


class ChatJob(Job):
    def __init__(self, chat: Chat, report: Listener) -> None:
        super().__init__(chat.session, report)
        self._chat = chat
        chat.inbox.on_stored = self._changed
        self.online: frozenset[str] = frozenset()
        self._problems: dict[str, str] = {}
        self._problem_lock = threading.Lock()
        self._typists: dict[tuple[str, str], float] = {}
        self._typing_in: Conversation | None = None
        self._next_signal = self._next_sweep = 0.0
        self._socket: ChatSocket | None = None
        self._marks_due = True
        self._nudged = False
        self._sender = self._loop("chat-out", self._send, last_step=self._send)
        self._receiver = self._loop("chat-in", self._receive)
        self._listener = self._loop("chat-socket", self._listen)
        self._loops = [self._sender, self._receiver, self._listener]

    def _loop(
        self, name: str, step: Callable[[], float], last_step: Callable[[], float] | None = None
    ) -> Loop:
        after_round = partial(self._after_round, name)
        return Loop(name, step, after_round, self._crashed, last_step=last_step)

    def run_once(self) -> None:
        """One round on the caller's thread, in place of `start`. A failure is raised."""
        chat = self._chat
        problems = sorted({str(error) for error in chat.sync().values()})
        self._report(ChatSynced(self.account, problems, chat.people.changed(chat.people.trust())))

    def start(self) -> None:
        if not self.is_started:
            super().start()
            self._until_stopped(self._chat.session.events.subscribe("chat", self._pushed).stop)
            self._until_stopped(self._hang_up)

    def poke(self) -> None:
        """Something is queued."""
        self._sender.poke()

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

    def _hang_up(self) -> None:
        if socket := self._socket:
            socket.abort()

    def _pushed(self, event: str) -> None:
        self._marks_due |= event != wire.EVENT_RECEIVED
        self._receiver.poke()

    def _changed(self) -> None:
        self._report(ChatChanged(self.account))

    def _after_round(self, loop: str, failure: Failure | None) -> None:
        problem = failure.text if failure and not failure.is_offline else ""
        with self._problem_lock:
            is_new = problem and problem not in self._problems.values()
            self._problems[loop] = problem
        if is_new:
            self._report(ChatStalled(self.account, problem))
        self._changed()

    def _receive(self) -> float:
        chat = self._chat
        chat.publish()
        if self._socket:  # It is fetching too, and sooner.
            self._receiver.stopping.wait(_CONFIRM_AFTER)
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
                    while not self._listener.stopping.is_set():
                        if self._nudged:
                            self._nudged = False
                            chat.inbox.pull(socket.fetch, confirm=False)
                            self._receiver.poke()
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
        self._changed()
