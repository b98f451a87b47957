"""python -m tools.load: many live clients, then also a slow one and a flooding one. See docs/reference/faults.md."""

import argparse
import random
import statistics
import sys
import tempfile
import threading
import time
from collections import Counter
from contextlib import closing, suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import NamedTuple

from aionda_tui.account.enrol import Enrolment
from aionda_tui.account.profile import ServerLink
from aionda_tui.account.session import Session
from aionda_tui.base import limits
from aionda_tui.base.errors import crash_report
from aionda_tui.chat.service import Chat
from aionda_tui.crypto.recovery import RecoveryPhrase
from aionda_tui.mail.compose.draft import Draft
from aionda_tui.mail.service import Mail
from aionda_tui.protocol.account.commands import GetVault
from aionda_tui.protocol.transport.server_keys import parse_server_keys
from aionda_tui.sync.events import ChatStalled, Crashed, Event, MailStatus
from aionda_tui.sync.runner import Runner
from server_stub.config import Config
from tools import nuisances
from tools.processes import ServerProcess, allow_many_connections, preload, receive, spawn

_DOMAIN, _PASSWORD = "example.test", "correct horse battery"
_CLIENTS_PER_PROCESS = 50
_FRIENDS = 3
_PHASES = 5
_MOST_GROWTH, _MOST_LATE_GROWTH = 1.25, 1.1
_LONGEST_CALL = 5


class Client:
    """What the TUI runs, without the screen."""

    def __init__(self, session: Session, problems: list[str]) -> None:
        self.mail, self.chat, self._problems = Mail(session), Chat(session), problems
        self.chat.publish()

    def connect(self) -> None:
        runner = Runner(self._heard, keys_are_coming=lambda: True)
        self._live_mail, self._live_chat = runner.mail(self.mail), runner.chat(self.chat)
        self._live_mail.start()
        self._live_chat.start()

    def _heard(self, event: Event) -> None:
        if isinstance(event, Crashed):
            self._problems.append(crash_report(event.error))
        elif isinstance(event, MailStatus | ChatStalled) and event.problem:
            self._problems.append(event.problem)

    def write(self, friend: str, text: str, *, by_mail: bool) -> None:
        if by_mail:
            self.mail.outbox.submit(
                Draft(to=f"{friend}@{_DOMAIN}", subject=text, text="Hi. " * 500)
            )
            self._live_mail.poke()
        else:
            self.chat.send(self.chat.open_direct(friend).id, text)
            self._live_chat.poke()

    def received(self) -> list[str]:
        chat = self.chat
        said = (m for one in chat.conversations() for m in chat.history.latest(one.id))
        mail = [one.subject for one in self.mail.library.walk("inbox")]
        return mail + [one.shown_text for one in said if one.sender != chat.me]


def _sign_up(root: Path, link: ServerLink, name: str) -> Session:
    return Enrolment(root / name, link, name, _PASSWORD).sign_up(RecoveryPhrase.generate())


def _crowd(
    pipe: Connection, root: Path, link: ServerLink, numbers: range, options: argparse.Namespace
) -> None:
    allow_many_connections()
    problems: list[str] = []
    clients = {n: Client(_sign_up(root, link, f"user{n}"), problems) for n in numbers}
    for client in clients.values():
        client.connect()
    pipe.send("ready")
    pipe.recv()
    chance, sent = random.Random(numbers.start), []
    while not pipe.poll(chance.expovariate(len(numbers) / options.pause)):
        number = chance.choice(numbers)
        friend = (number + chance.randint(1, min(_FRIENDS, options.clients - 1))) % options.clients
        sent.append(f"{number} to {friend} as {numbers.start}-{len(sent)}")
        clients[number].write(f"user{friend}", sent[-1], by_mail=chance.random() < 0.4)
    with suppress(EOFError):
        while pipe.recv():
            received = [text for one in clients.values() for text in one.received()]
            pipe.send((sent, received, problems))


def _nuisance(pipe: Connection, root: Path, link: ServerLink, name: str) -> None:
    session, stop = _sign_up(root, link, name), threading.Event()
    nuisance = nuisances.Slow(session) if name == "slow" else nuisances.Flood(session)
    pipe.send("ready")
    pipe.recv()
    nuisance.start(stop)
    pipe.recv()
    stop.set()
    pipe.send(nuisance.summary())


class Phase(NamedTuple):
    milliseconds: list[float]
    megabytes: list[float]
    spare_keys: list[int]

    def __str__(self) -> str:
        calls = self.milliseconds
        times = (statistics.median(calls), statistics.quantiles(calls, n=20)[-1], max(calls))
        figures = (*times, max(self.megabytes), min(self.spare_keys))
        return "".join(f"{one:11,.0f}" for one in figures)


def _watch(server: ServerProcess, probe: Session, seconds: float) -> Phase:
    phase, end = Phase([], [], []), time.monotonic() + seconds
    while (started := time.monotonic()) < end or len(phase.milliseconds) < 2:
        probe.call(GetVault())
        phase.milliseconds.append(1000 * (time.monotonic() - started))
        phase.spare_keys.append(server.spare_keys())
        if len(phase.milliseconds) % 10 == 1:
            phase.megabytes.append(server.megabytes())
        time.sleep(0.1)
    return phase


def _deliveries(crowds: list[Connection]) -> tuple[int, list[str]]:
    deadline = time.monotonic() + limits.MINUTE
    while True:
        sent, received, problems = Counter[str](), Counter[str](), []
        for pipe in crowds:
            pipe.send(True)
        for theirs_sent, theirs_received, theirs_problems in map(receive, crowds):
            sent.update(theirs_sent)
            received.update(theirs_received)
            problems += theirs_problems
        if sent == received or time.monotonic() > deadline:
            break
        time.sleep(1)
    if sent != received:
        problems.append(f"{(sent - received).total()} lost, {(received - sent).total()} too many")
    return sent.total(), problems


def _run(root: Path, server: ServerProcess, options: argparse.Namespace) -> list[str]:
    keys = parse_server_keys((root / "server" / "public_key.json").read_bytes())
    link, everyone = ServerLink(url=f"http://{server.http}", keys=keys), range(options.clients)
    print(f"Signing up and connecting {options.clients} clients…", flush=True)
    crowds = [
        spawn(_crowd, root, link, everyone[n : n + _CLIENTS_PER_PROCESS], options)[1]
        for n in everyone[::_CLIENTS_PER_PROCESS]
    ]
    others = [spawn(_nuisance, root, link, name)[1] for name in ("slow", "flood")]
    for pipe in (*crowds, *others):
        receive(pipe)
    columns = ("median ms", "95% ms", "worst ms", "server MB", "spare keys")
    print(f"{'':22}" + "".join(f"{one:>11}" for one in columns))
    phases = []
    with closing(_sign_up(root, link, "probe")) as probe:
        for name, starting in (
            ("Mail and chat", crowds),
            ("With slow and flood", others),
            *[("The same, later", list[Connection]())] * (_PHASES - 2),
        ):
            for pipe in starting:
                pipe.send(True)
            phases.append(_watch(server, probe, options.seconds / _PHASES))
            print(f"{name:22}{phases[-1]}", flush=True)
    for pipe in others:
        pipe.send(False)
        print(receive(pipe))
    count, problems = _deliveries(crowds)
    calm, *_, late = (statistics.median(one.milliseconds) for one in phases)
    print(f"{count:,} messages. A call takes {late / calm:.1f} x as long beside the two.")
    peaks = [max(one.megabytes) for one in phases]
    checks = {
        "The server's memory grows": peaks[-1] > _MOST_GROWTH * peaks[1],
        "The server's memory does not level off": peaks[-1] > _MOST_LATE_GROWTH * peaks[-2],
        "The key pool ran dry": min(min(one.spare_keys) for one in phases[1:]) == 0,
        "A call stalled": max(max(one.milliseconds) for one in phases) > 1000 * _LONGEST_CALL,
    }
    return [*problems, *server.log, *(text for text, failed in checks.items() if failed)]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.load")
    parser.add_argument("--clients", type=int, default=200)
    parser.add_argument("--seconds", type=float, default=300)
    parser.add_argument(
        "--pause", type=float, default=15, help="seconds between a client's messages"
    )
    options = parser.parse_args()
    if options.clients < 2:
        parser.error("it takes two clients")
    preload()
    with tempfile.TemporaryDirectory(prefix="aionda-load.", ignore_cleanup_errors=True) as root:
        server = ServerProcess(Config(Path(root, "server"), _DOMAIN))
        try:
            problems = _run(Path(root), server, options)
        finally:
            server.end()
    if problems:
        sys.exit("\n".join(f"{count} x {text}" for text, count in Counter(problems).most_common()))
    print("Each arrived once. No errors, steady memory, and the key pool held.")


if __name__ == "__main__":
    main()
