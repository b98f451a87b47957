"""§11.9: who is connected. It is held in memory only, as are the typing signals that pass through."""

import asyncio
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field

from aionda_tui.crypto.aar.identity import Address
from aionda_tui.protocol.chat.frames import Frame, Presence, Waiting

_WAITING_FRAMES = 16


@dataclass(eq=False)
class Line:
    address: Address
    loop: asyncio.AbstractEventLoop
    outgoing: asyncio.Queue[Frame] = field(default_factory=lambda: asyncio.Queue(_WAITING_FRAMES))
    ended: asyncio.Event = field(default_factory=asyncio.Event)

    def offer(self, frame: Frame) -> None:
        """From any thread. A client that does not keep up misses it."""
        self.loop.call_soon_threadsafe(self._put, frame)

    def _put(self, frame: Frame) -> None:
        with suppress(asyncio.QueueFull):
            self.outgoing.put_nowait(frame)


class Switchboard:
    def __init__(self) -> None:
        self._lines: dict[str, tuple[Line, ...]] = {}

    @contextmanager
    def connected(self, address: Address) -> Iterator[Line]:
        line, user = Line(address, asyncio.get_running_loop()), address.user
        self._lines[user] = (*self.lines(user), line)
        try:
            yield line
        finally:
            self._lines[user] = tuple(other for other in self.lines(user) if other is not line)

    def lines(self, user: str) -> tuple[Line, ...]:
        return self._lines.get(user, ())

    def nudge(self, addresses: Iterable[Address]) -> None:
        for line in self.lines_of(addresses):
            line.offer(Waiting())

    def lines_of(self, addresses: Iterable[Address]) -> list[Line]:
        return [line for one in addresses for line in self.lines(one.user) if line.address == one]

    def hang_up(self, address: Address) -> None:
        """From any thread."""
        for line in self.lines_of([address]):
            line.loop.call_soon_threadsafe(line.ended.set)

    def announce(self, users: Iterable[str]) -> None:
        """Have these users told who is online. Each line fills the frame in as it sends it."""
        for user in users:
            for line in self.lines(user):
                line.offer(Presence())
