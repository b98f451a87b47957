"""Chat's latency, fan-out and catch-up, each beside a yardstick taken in the same run.

python -m tools.bench_chat [WAITING_MESSAGES]
"""

import asyncio
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from textual import events

from aionda_tui.account.enrol import Enrolment
from aionda_tui.account.profile import ServerLink
from aionda_tui.account.session import unlock
from aionda_tui.base import limits
from aionda_tui.chat.service import Chat
from aionda_tui.crypto.recovery import RecoveryPhrase
from aionda_tui.protocol.account.commands import Ping
from aionda_tui.protocol.transport.server_keys import parse_server_keys
from aionda_tui.ui.app import AiondaApp
from tests.support.commands import server_process
from tests.support.mailboxes import PASSWORD
from tools.bench.figures import Figure, seconds

_sender: list[Chat] = []


class Watched(AiondaApp):
    """Notes when it hands a frame to the terminal."""

    wanted = ""
    painted: "asyncio.Future[float] | None" = None

    def _display(self, screen: object, renderable: object) -> None:
        super()._display(screen, renderable)
        waiting = self.painted and not self.painted.done()
        if waiting and renderable and self.wanted in renderable.render_segments(self.console):
            self.painted.set_result(time.monotonic())

    def paint_of(self, text: str) -> "asyncio.Future[float]":
        self.wanted, self.painted = text, asyncio.get_running_loop().create_future()
        return self.painted


def send_from_another_process(directory: Path, text: str) -> float:
    """When it began."""
    if not _sender:
        _sender.append(Chat(unlock(directory, PASSWORD)))
    chat = _sender[0]
    conversation, started = chat.open_direct("reader").id, time.monotonic()
    chat.send(conversation, text)
    chat.flush()
    return started


async def send_to_visible(reader: Chat, sender: Path) -> float:
    app, loop, times = Watched(reader.session), asyncio.get_running_loop(), []
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        await loop.run_in_executor(pool, send_from_another_process, sender, "Hello")
        async with app.run_test() as pilot:
            await asyncio.sleep(1.5)
            await pilot.press("2", "enter")
            for number in range(40):
                await asyncio.sleep(0.15)
                painted = app.paint_of(text := f"message-{number}")
                started = await loop.run_in_executor(pool, send_from_another_process, sender, text)
                times.append(await painted - started)
    return statistics.median(times)


async def catch_up(reader: Chat, last: str) -> tuple[float, list[float]]:
    """Seconds from opening the pane to the last message, and from each key to its echo meanwhile."""
    app, echoes, typed = Watched(reader.session), [], ""
    async with app.run_test() as pilot:
        started = time.monotonic()
        await pilot.press("2", "enter")
        while True:
            typed += "xyz"[len(typed) % 3]
            pressed, painted = time.monotonic(), app.paint_of(typed)
            app.post_message(events.Key(typed[-1], typed[-1]))
            echoes.append(await painted - pressed)
            if any(last in strip.text for strip in app.screen._compositor.render_strips()):
                return time.monotonic() - started, echoes
            if len(typed) == 40:
                typed = ""
                app.post_message(events.Key("ctrl+u", None))
            await asyncio.sleep(0.1)


def measure(join: Callable[[str], Chat], waiting: int) -> None:
    writer, reader = join("writer"), join("reader")
    ping = seconds(lambda: writer.session.call(Ping()), 50) * 1000

    def show(name: str, milliseconds: float, most: float | None = None) -> None:
        note = f"{milliseconds / ping:,.1f} x a ping over /e ({ping:.1f})"
        print(Figure(name, milliseconds, "ms", most=most, note=note), flush=True)

    show(
        "Send to visible, median",
        asyncio.run(send_to_visible(reader, writer.session.directory)) * 1000,
        most=30,
    )

    host, *members = (join(f"member{number}") for number in range(limits.ROOM_MEMBERS))

    def say(conversation: str) -> None:
        host.send(conversation, "To everyone in the room.")
        assert not host.flush()

    room = host.writer.create_room("all", host.find_people(one.me for one in members))
    show("Room of 25: first message", seconds(lambda: say(room)) * 1000)
    show("Room of 25: median", seconds(lambda: say(room), 21) * 1000, most=150)
    for member in members:
        member.sync()
        member.send(room, "Here.")
        member.flush()
    host.sync()
    show("Room of 25: 24 ratchet steps", seconds(lambda: say(room)) * 1000, most=150)

    direct = writer.open_direct("reader").id
    with writer.session.store.transaction():
        for number in range(waiting):
            writer.send(direct, f"This one has been waiting, as number {number + 1}.")
    writer.flush()
    total, echoes = asyncio.run(catch_up(reader, f"number {waiting}."))
    show(f"Catching up {waiting:,}", total * 1000, most=10_000)
    show("Key to echo meanwhile, median", statistics.median(echoes) * 1000)
    show("Key to echo meanwhile, worst", max(echoes) * 1000)


def main(waiting: int) -> None:
    with tempfile.TemporaryDirectory() as directory:
        root = Path(directory)
        with server_process(root / "server", root / "log") as (url, _):
            keys = parse_server_keys((root / "server" / "public_key.json").read_bytes())

            def join(name: str) -> Chat:
                enrolment = Enrolment(root / name, ServerLink(url=url, keys=keys), name, PASSWORD)
                chat = Chat(enrolment.sign_up(RecoveryPhrase.generate()))
                chat.publish()
                return chat

            measure(join, waiting)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 10_000)
