"""What the user of an IMAP account does while a fault strikes. Each round is a client process."""

import random
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from multiprocessing.connection import Connection

from aionda_tui.account.accounts import Accounts
from aionda_tui.base.errors import AiondaError, crash_report
from aionda_tui.mail.backends.imap import remote
from aionda_tui.mail.compose.draft import Draft
from aionda_tui.mail.compose.drafts import own_entry
from aionda_tui.mail.model import Summary
from aionda_tui.mail.service import Mail
from tools.faults.jobs import OUTSIDER, Device, count_statements, message

FOLDERS = {"INBOX": "inbox", "Archive": "archive", "Trash": "trash", "Work": "Work"}
"""By their names on the server."""


@dataclass
class Order:
    number: int
    device: Device
    at_statement: int = -1
    disk_limit: int | None = None


class User:
    def __init__(self, pipe: Connection, order: Order, mail: Mail) -> None:
        self._pipe, self._mail = pipe, mail
        self._number, self._random = order.number, random.Random(order.number)

    @contextmanager
    def _promising(self, kind: str, subject: str, value: object = None) -> Iterator[None]:
        self._pipe.send(("tried", kind, subject, value))
        yield
        self._pipe.send(("acknowledged", kind, subject, value))

    def act(self) -> None:
        for step in range(self._random.randint(1, 3)):
            filed = [one for folder in FOLDERS.values() for one in self._in(folder)]
            chosen = self._random.sample(filed, min(len(filed), self._random.randint(1, 3)))
            deed = self._random.choice([*["move"] * 4, "star", "star", "add", "delete", "send"])
            getattr(self, f"_{'delete' if len(filed) > 60 else deed}")(
                f"own-{self._number}-{step}", chosen
            )

    def _in(self, name: str) -> list[Summary]:
        folder = self._mail.library.find_folder(name)
        return self._mail.library.messages(folder.id) if folder else []

    def _move(self, _name: str, chosen: list[Summary]) -> None:
        target = self._random.choice(list(FOLDERS))
        if folder := self._mail.library.find_folder(FOLDERS[target]):
            with self._all("moved", chosen, target):
                self._mail.organiser.move([one.id for one in chosen], folder.id)

    def _star(self, _name: str, chosen: list[Summary]) -> None:
        with self._all("starred", chosen, starred := self._random.random() < 0.6):
            self._mail.organiser.star([one.id for one in chosen], starred=starred)

    def _delete(self, _name: str, chosen: list[Summary]) -> None:
        with self._all("deleted", chosen, None):
            self._mail.organiser.delete_forever([one.id for one in chosen])

    def _add(self, name: str, _chosen: list[Summary]) -> None:
        with self._promising("added", name):
            self._mail.organiser.add([own_entry(message(name), "archive")])

    def _send(self, name: str, _chosen: list[Summary]) -> None:
        with self._promising("sent", name):
            self._mail.outbox.submit(Draft(to=OUTSIDER, subject=name, text=name))

    @contextmanager
    def _all(self, kind: str, chosen: list[Summary], value: object) -> Iterator[None]:
        with ExitStack() as promises:
            for one in chosen:
                promises.enter_context(self._promising(kind, one.subject, value))
            yield


def work(pipe: Connection, order: Order) -> None:
    statements = count_statements(pipe, order.at_statement, order.disk_limit)
    remote.TIME_TO_FINISH = 0  # Each round waits until the server has ended the one before.
    try:
        with closing(order.device.open()) as owner:
            mail = Mail(*Accounts(owner).sessions())
            User(pipe, order, mail).act()
            problems = mail.exchange(thorough=True).problems
    except (AiondaError, OSError) as error:
        pipe.send(("failed", type(error), str(error)))
    except Exception as error:  # noqa: BLE001 - a finding
        pipe.send(("failed", type(error), f"{error!r}\n{crash_report(error)}"))
    else:
        pipe.send(("done", next(statements), problems))
