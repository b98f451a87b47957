"""Choosing a job and a fault, bringing them together, and checking what is left."""

import os
import random
import signal
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, suppress
from email import message_from_bytes
from functools import partial
from pathlib import Path

from aionda_tui.account.enrol import Enrolment
from aionda_tui.account.profile import ServerLink
from aionda_tui.base.errors import ConnectionFailedError, StorageError
from aionda_tui.chat.service import Chat
from aionda_tui.crypto.recovery import RecoveryPhrase
from aionda_tui.drive.service import Drive
from aionda_tui.mail.service import Mail
from aionda_tui.protocol.errors import RefusedError
from aionda_tui.protocol.transport.server_keys import parse_server_keys
from server_stub.config import Config, Relay
from server_stub.schema import open_database
from tests.support.servers import RelayPeer
from tools.faults import jobs
from tools.faults.jobs import Device, Order
from tools.faults.ledger import Ledger, check_database
from tools.faults.network import Mishap, Network
from tools.processes import ServerProcess, receive, spawn

_SIGNALS = {"SIGKILL": signal.SIGKILL, "SIGHUP": signal.SIGHUP}
FAULTS = (
    "client SIGKILL",
    "client SIGHUP",
    "client disk full",
    "server SIGKILL",
    "server SIGHUP",
    "server disk full",
    "dropped",
    "stalled",
    "lost reply",
    "relay answer lost",
)
_PASSWORD = "correct horse battery"


class Run(ExitStack):
    def __init__(self, root: Path, seed: int, job_names: list[str], faults: list[str]) -> None:
        super().__init__()
        self._root, self._random = root, random.Random(seed)
        self._pairs = [
            (fault, job)
            for fault in faults
            for job in job_names
            if job == "send" or fault != "relay answer lost"
        ]
        self._number = seed * 40
        self._again: dict[str, tuple[int, str]] = {}
        self._lengths: dict[str, tuple[int, int]] = {}  # Statements and requests, without a fault.
        self._uploads: list[tuple[str, bool]] = []
        self.ledger, self.unknown = Ledger(), 0
        self.struck: Counter[tuple[str, str]] = Counter()
        self.problems: list[str] = []

    def __enter__(self) -> "Run":
        self._data = self._root / "server"
        (self._root / "scratch").mkdir()
        self._relay = self.enter_context(RelayPeer())
        relay = Relay("127.0.0.1", self._relay.port)
        self._server = ServerProcess(Config(self._data, jobs.DOMAIN, relay=relay))
        self.callback(self._server.end)
        self._network = self.enter_context(closing(Network(lambda: self._server.http)))
        self._devices = dict(self._enrol())
        for job in dict.fromkeys(job for _, job in self._pairs):
            for _ in range(2):  # The first also makes tables and chat sessions.
                self._round("", job)
        return self

    def _enrol(self) -> Iterator[tuple[str, Device]]:
        keys = parse_server_keys((self._data / "public_key.json").read_bytes())
        link, phrase = ServerLink(url=self._network.url, keys=keys), RecoveryPhrase.generate()
        for name in ("alice", "alice2", "bob"):
            enrolment = Enrolment(self._root / name, link, name.rstrip("2"), _PASSWORD)
            made = enrolment.log_in(lambda: phrase) if "2" in name else enrolment.sign_up(phrase)
            with closing(made) as session:
                Chat(session).publish()
                yield name, Device(session.directory, session.vault.reveal_for_helper())

    def strike(self, total: int) -> None:
        """Go on until so many faults have struck. One that comes after its job's end does not count."""
        while self.struck.total() < total:
            for fault, job in self._random.sample(self._pairs, len(self._pairs)):
                if self.struck.total() < total:
                    self.struck[fault, job] += self._round(fault, job)

    def _round(self, fault: str, job: str) -> bool:
        self._number += 1
        chance = random.Random(self._random.random())
        name = chance.choice(list(self._devices)[: 3 if job == "chat" else 2])
        number, name = self._again.pop(job, (self._number, name))
        order = Order(job, number, self._devices[name], self._server.smtp, self._root / "scratch")
        place = f"Round {self._number} ({fault or 'no fault'} in {job} on {name})"
        with ExitStack() as mending:
            has_struck = self._arm(fault, order, chance, mending)
            outcome = self._attend(order, fault, chance)
        if outcome[0] == "done" and not has_struck(outcome) and self._network.requests:
            self._lengths[job] = (outcome[1], self._network.requests)
        if outcome[0] != "done" and job in jobs.REPEATABLE:
            self._again[job] = (number, name)
        if outcome[0] == "failed" and not issubclass(outcome[1], _expected(fault)):
            self.problems.append(f"{place}: {outcome[1].__name__}: {outcome[2]}")
        if outcome[0] == "died" and fault not in ("client SIGKILL", "client SIGHUP"):
            self.problems.append(f"{place}: the client died")
        self._server.spare_keys()
        while self._server.log:
            if "StorageError" not in (line := self._server.log.pop()) or "disk" not in fault:
                self.problems.append(f"{place}: the server logged {line}")
        return has_struck(outcome)

    def _arm(
        self, fault: str, order: Order, chance: random.Random, mending: ExitStack
    ) -> Callable[[tuple], bool]:
        """Gives the test of whether it struck."""
        statements, requests = self._lengths.get(order.job, (1, 1))
        victim, _, harm = fault.partition(" ")
        self._network.arm(None)
        if victim == "client":
            order.at_statement = chance.randrange(statements)
            if harm == "disk full":
                order.disk_limit = chance.choice([0, chance.randrange(100_000)])
            return lambda outcome: outcome[0] == ("died" if harm in _SIGNALS else "failed")
        if victim == "relay":
            self._relay.hang_up, before = True, len(self._relay.received)
            mending.callback(setattr, self._relay, "hang_up", False)
            return lambda _: len(self._relay.received) > before
        if not fault:
            return lambda _: False
        if victim == "server":
            return self._arm_server(harm, order, chance, mending)
        mishap = Mishap(
            at=chance.randrange(requests),
            kind="stall" if fault == "stalled" else "cut",
            in_reply=fault == "lost reply" or chance.random() < 0.5,
            passing=0 if fault == "lost reply" else chance.random(),
            repeats=1 if fault == "stalled" else chance.randint(1, 3),
        )
        order.patience = 0.4 if fault == "stalled" else None
        self._network.arm(mishap)
        mending.callback(mishap.over.set)
        return lambda _: mishap.struck

    def _arm_server(
        self, harm: str, order: Order, chance: random.Random, mending: ExitStack
    ) -> Callable[[tuple], bool]:
        """Some milliseconds into a request, or into the job, which may begin with SMTP."""
        server, logged = self._server, len(self._server.log)
        wal = self._data / "server.db-wal"
        limit = chance.choice([0, wal.stat().st_size + chance.randrange(50_000)])
        act = (
            partial(server.end, _SIGNALS[harm])
            if harm in _SIGNALS
            else partial(server.fill_disk, limit)
        )
        mishap = Mishap(at=chance.randrange(-1, self._lengths[order.job][1]))
        delay = chance.uniform(0, 0.05) if mishap.at < 0 else chance.expovariate(200)
        timer = threading.Timer(delay, act)
        mishap.then = timer.start
        self._network.arm(mishap)
        if mishap.at < 0:
            timer.start()
        in_time = []

        def mend() -> None:
            self._network.arm(None)
            if timer.ident is None:
                return
            in_time.append(timer.finished.is_set())
            timer.join()
            if harm in _SIGNALS:
                server.start()
            else:
                server.fill_disk(None)
                in_time[0] = len(server.log) > logged

        mending.callback(mend)
        return lambda outcome: outcome[0] == "failed" or any(in_time)

    def _attend(self, order: Order, fault: str, chance: random.Random) -> tuple:
        process, pipe = spawn(jobs.work, order)
        outcome: tuple = ("died",)
        with pipe, suppress(EOFError, ConnectionError):
            while True:
                match report := receive(pipe):
                    case ("tried" | "acknowledged" as stage, kind, keys):
                        self._note(stage, kind, keys)
                    case ("now",):
                        if how := _SIGNALS.get(fault.removeprefix("client ")):
                            pipe.send("go on")  # The signal finds it anywhere, also in a commit.
                            time.sleep(chance.expovariate(1000))
                            if process.is_alive():
                                os.kill(process.pid, how)
                    case _:
                        outcome = report
                        break
        process.join()
        return outcome

    def _note(self, stage: str, kind: str, keys: tuple[str, ...]) -> None:
        if stage == "tried":
            self.ledger.tried[kind] += keys
        else:
            self.ledger.acknowledged[kind].update(keys)
        if kind == "uploaded":
            self._uploads.append((keys[0], stage == "acknowledged"))

    def settle(self) -> None:
        """With the faults over, let every device sync, and compare."""
        self._network.arm(None)
        with ExitStack() as opened:
            sessions = {
                n: opened.enter_context(closing(d.open())) for n, d in self._devices.items()
            }
            mails = {name: Mail(session) for name, session in sessions.items()}
            chats = {name: Chat(session) for name, session in sessions.items()}
            for _ in range(4):
                for name in sessions:
                    self.problems += mails[name].exchange(thorough=True).problems
                    self.problems += map(str, chats[name].sync().values())
            self.problems += self._findings(mails, chats)

    def _findings(self, mails: dict[str, Mail], chats: dict[str, Chat]) -> Iterator[str]:
        ledger = self.ledger
        unsent = {
            mail.library.find(message_id).subject: pending
            for mail in mails.values()
            for message_id, pending in mail.outbox.pending().items()
        }
        self.unknown = len(unsent)
        yield from ledger.check_unsent(unsent)
        relayed = (message_from_bytes(one.content)["Subject"] for one in self._relay.received)
        yield from ledger.compare("The relay", relayed, "sent", excused=unsent)
        delivered = (one.subject for one in mails["bob"].library.walk("inbox"))
        yield from ledger.compare("bob", delivered, "sent", excused=unsent)
        for name, mail in mails.items():
            if name != "bob":
                yield from ledger.check_mailbox(name, mail, unsent)
            yield from ledger.check_chat(name, chats[name])
            yield from check_database(name, mail.session.store)
        yield from ledger.check_drive(Drive(mails["alice2"].session), self._uploads)
        with closing(open_database(self._data / "server.db")) as db:
            yield from check_database("The server", db)


def _expected(fault: str) -> tuple[type[Exception], ...]:
    """A fault may stop a job, but never as a bug, a failed integrity check or a refused login."""
    if fault == "client disk full":
        return StorageError, OSError
    if fault.startswith("server") or fault in ("dropped", "stalled", "lost reply"):
        return ConnectionFailedError, RefusedError, OSError
    return ()
