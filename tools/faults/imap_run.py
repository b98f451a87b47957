"""Faults in the sync of an IMAP account at a real Dovecot, and the check of what is left."""

import itertools
import os
import random
import signal
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, closing, suppress
from email import message_from_bytes
from pathlib import Path

from aionda_tui.account.accounts import Accounts
from aionda_tui.account.provider.settings import add_account
from aionda_tui.account.serverless import create_profile
from aionda_tui.base.errors import ConnectionFailedError, StorageError
from aionda_tui.mail.backends.imap.link import link_of
from aionda_tui.mail.service import Mail
from aionda_tui.protocol.errors import RefusedError
from tests.support.imap_accounts import BARE, provider
from tests.support.imap_proxy import CUT, LOSE_REPLY, ImapProxy
from tests.support.mailboxes import PASSWORD
from tests.support.peers import eventually
from tools.faults import imap_jobs
from tools.faults.imap_jobs import FOLDERS, Order
from tools.faults.imap_rival import Found, Rival
from tools.faults.jobs import Device, message
from tools.faults.ledger import Ledger, check_database
from tools.processes import receive, spawn

SERVERS = {"extensions": "", "no extensions": BARE}
_OUTCOMES = {
    "dropped": CUT,
    "lost reply": LOSE_REPLY,
    "refused": b"NO [UNAVAILABLE] Try again later",
    "throttled": b"BAD Request is throttled",
}
FAULTS = ("client SIGKILL", "client disk full", *_OUTCOMES, "new UIDVALIDITY", "SMTP answer lost")
_CHANGING = (b"APPEND", b"EXPUNGE", b"UID COPY", b"UID MOVE", b"UID STORE", b"UID EXPUNGE")
_LOGIN = (b"CAPABILITY", b"AUTHENTICATE")
_LOCAL_NAMES = {**FOLDERS, "Sent": "sent"}


class ImapRun(ExitStack):
    def __init__(self, root: Path, seed: int, server: str) -> None:
        super().__init__()
        self._root, self._server = root / f"imap-{server}", server
        self._random, self._number = random.Random(seed), seed * 10_000
        self._statements, self._commands = 1, 1
        self._allowed: dict[tuple[str, str], set[object]] = defaultdict(set)
        """For a kind of change and a message: the last value acknowledged, and those tried since."""
        self.ledger, self.unknown = Ledger(), 0
        self.struck: Counter[str] = Counter()
        self.problems: list[str] = []

    def __enter__(self) -> "ImapRun":
        self._at = self.enter_context(provider(capabilities=SERVERS[self._server], smtp=True))
        self._proxy = self.enter_context(ImapProxy(self._at.imap.port))
        self._box = self._at.mailbox()
        self.rival = Rival(self._box, self.ledger, self._random.randrange(10**6))
        for folder in FOLDERS:
            self._box.put(folder)
        for _ in range(20):
            self.rival.deliver()
        with closing(create_profile(self._root, PASSWORD)) as owner:
            add_account(owner, self._box.address, self._box.settings(imap_url=self._proxy.url))
            self._device = Device(self._root, owner.vault.reveal_for_helper())
        for _ in range(2):
            self._round("")
        return self

    def strike(self, goal: int) -> None:
        while self.struck.total() < goal:
            fault = self._random.choice([*FAULTS, *FAULTS[:-2], "client SIGKILL", "lost reply"])
            self.struck[fault] += self._round(fault)

    def _round(self, fault: str) -> bool:
        self._number += 1
        chance, order = random.Random(self._random.random()), Order(self._number, self._device)
        relay, sent_before = self._at.smtp.relay, len(self._at.smtp.received)
        relay.hang_up = fault == "SMTP answer lost"
        if fault.startswith("client"):
            order.at_statement = chance.randrange(self._statements)
            order.disk_limit = chance.randrange(50_000) if "disk" in fault else None
        if fault == "new UIDVALIDITY":
            self._box.renumber(chance.choice(list(FOLDERS)))
        hits = self._arm_proxy(fault, chance)
        outcome = self._attend(order, chance)
        eventually(lambda: not self._proxy.connections, interval=0.002)
        relay.hang_up = False
        place = f"IMAP with {self._server}, round {self._number} ({fault or 'no fault'})"
        if outcome[0] == "done" and not hits:
            self._statements, self._commands = outcome[1], len(self._proxy.commands)
            unexplained = [one for one in outcome[2] if "empty or missing" not in one]
            self.problems += [f"{place}: {one}" for one in unexplained if "disk" not in fault]
        expected = (ConnectionFailedError, RefusedError) if hits else ()
        expected = (StorageError, OSError) if "disk" in fault else expected
        if outcome[0] == "failed" and not issubclass(outcome[1], expected):
            self.problems.append(f"{place}: {outcome[1].__name__}: {outcome[2]}")
        if outcome[0] == "died" and fault != "client SIGKILL":
            self.problems.append(f"{place}: the client died")
        if fault == "SMTP answer lost":
            return len(self._at.smtp.received) > sent_before
        return bool(hits) or outcome[0] != "done" or fault == "new UIDVALIDITY"

    def _arm_proxy(self, fault: str, chance: random.Random) -> list[bytes]:
        """Half of the faults wait for a command that changes something. Gives what was hit."""
        hits: list[bytes] = []
        numbers, changing = itertools.count(), itertools.count()
        rival_at = {chance.randrange(self._commands) for _ in range(chance.randint(0, 2))}
        at_change = chance.randrange(3) if chance.random() < 0.5 else None
        at, repeats = chance.randrange(self._commands), chance.choice([1, 1, 2, 3])

        def on_command(command: bytes) -> bytes | str | None:
            if command.startswith(_LOGIN):
                return None
            if (number := next(numbers)) in rival_at:
                self.rival.act()
            is_due = number == at
            if at_change is not None:
                is_due = command.startswith(_CHANGING) and next(changing) == at_change
            if fault in _OUTCOMES and (is_due or 0 < len(hits) < repeats):
                hits.append(command)
                return _OUTCOMES[fault]
            return None

        self._proxy.commands.clear()
        self._proxy.on_command = on_command
        return hits

    def _attend(self, order: Order, chance: random.Random) -> tuple:
        process, pipe = spawn(imap_jobs.work, order)
        outcome: tuple = ("died",)
        with pipe, suppress(EOFError, ConnectionError):
            while True:
                match report := receive(pipe):
                    case ("tried", kind, subject, value):
                        self.ledger.tried[kind].append(subject)
                        self._allowed[kind, subject].add(value)
                    case ("acknowledged", kind, subject, value):
                        self.ledger.acknowledged[kind].add(subject)
                        self._allowed[kind, subject] = {value}
                    case ("now",):
                        if order.disk_limit is None:
                            pipe.send("go on")  # The signal finds it anywhere, also in a commit.
                            time.sleep(chance.expovariate(1000))
                            if process.is_alive():
                                os.kill(process.pid, signal.SIGKILL)
                    case _:
                        outcome = report
                        break
        process.join()
        return outcome

    def settle(self) -> None:
        self._proxy.reset()
        with closing(self._device.open()) as owner:
            mail = Mail(*Accounts(owner).sessions())
            self.callback(link_of(mail.session).hang_up)
            mail.exchange(thorough=True)
            problems = [*mail.exchange(thorough=True).problems, *self._check(mail)]
            problems += check_database("The store", mail.session.store)
        self.problems += [f"IMAP with {self._server}: {one}" for one in problems]

    def _check(self, mail: Mail) -> Iterator[str]:
        ledger, found = self.ledger, self.rival.everything()
        unsent = {mail.library.find(id_).subject: one for id_, one in mail.outbox.pending().items()}
        self.unknown = len(unsent)
        yield from ledger.check_unsent(unsent)
        relayed = (message_from_bytes(one.content)["subject"] for one in self._at.smtp.received)
        yield from ledger.compare("The relay", relayed, "sent", excused=unsent)
        sent = (one.subject for one in found if one.folder == "Sent")
        yield from ledger.compare("Sent", sent, "sent", excused=unsent)
        filed = [one for one in found if one.folder != "Sent"]
        deleted = {*ledger.tried["deleted"], *self.rival.deleted}
        yield from ledger.compare(
            "The server", (s.subject for s in filed), "added", excused=deleted
        )
        for one in filed:
            yield from self._check_fate(one)
        here = Counter(
            (one.subject, name, not one.unread, one.starred, mail.library.raw(one.id))
            for name, folder in _LOCAL_NAMES.items()
            for one in mail.library.walk(mail.library.folder(folder).id)
        )
        there = Counter(one[:5] for one in found)
        for side, only in (("here", here - there), ("on the server", there - here)):
            yield from (f"Only {side}: {one[:4]}" for one in only)
        if mail.sync.waiting:
            yield f"{mail.sync.waiting} changes are still queued"

    def _check_fate(self, found: Found) -> Iterator[str]:
        """What the second client leaves alone is as the user last had it."""
        subject, done = found.subject, self.ledger.acknowledged
        if found.raw != message(subject):
            yield f"{subject} has changed"
        if subject in self.rival.deleted:
            yield f"{subject} is back"
        if subject.startswith("shared"):
            return
        if subject in done["deleted"]:
            yield f"{subject} was not deleted"
        for kind, value in (("moved", found.folder), ("starred", found.is_starred)):
            if subject in done[kind] and value not in self._allowed[kind, subject]:
                yield f"{subject} is not {kind} as the user asked"
