"""The work that faults strike. Each job is a client process that says what it tries and is told."""

import hashlib
import itertools
import random
import signal
import smtplib
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path

from aionda_tui.account.profile import load_profile
from aionda_tui.account.session import Session
from aionda_tui.base.database import Database
from aionda_tui.base.errors import AiondaError, crash_report
from aionda_tui.chat.service import Chat
from aionda_tui.crypto.vault import Vault
from aionda_tui.drive.service import Drive
from aionda_tui.drive.upload import Uploader
from aionda_tui.mail.compose.draft import Draft
from aionda_tui.mail.service import Mail
from aionda_tui.mail.transfer.importer import Importer
from aionda_tui.transport.http import Http
from server_stub.config import Listen
from tools.processes import fill_disk

DOMAIN = "example.test"
OUTSIDER = "someone@example.org"


@dataclass(frozen=True)
class Device:
    directory: Path
    handed_vault: bytes
    """Handed over, which spares each job its Argon2id."""

    def open(self) -> Session:
        profile = load_profile(self.directory)
        vault = Vault.open_in_helper(self.handed_vault, profile.lock.encrypted_private_key)
        return Session(self.directory, profile, vault)


@dataclass
class Order:
    job: str
    number: int
    """Names and seeds what the job makes. A job that failed is run again under the same number."""
    device: Device
    smtp: Listen
    scratch: Path
    at_statement: int = -1
    """Where to say "now", or to have the disk fill."""
    disk_limit: int | None = None
    patience: float | None = None


def message(subject: str) -> bytes:
    words = " ".join(f"w{n}" for n in random.Random(subject).choices(range(9999), k=60))
    head = f"From: {OUTSIDER}\nSubject: {subject}\nMessage-ID: <{subject}@example.org>\n"
    return f"{head}\n{words}\n".replace("\n", "\r\n").encode()


class Worker:
    def __init__(self, pipe: Connection, order: Order, session: Session) -> None:
        self._pipe, self._order, self._session = pipe, order, session
        self._random = random.Random(order.number)

    @contextmanager
    def _promising(self, kind: str, *keys: str) -> Iterator[None]:
        self._pipe.send(("tried", kind, keys))
        yield
        self._pipe.send(("acknowledged", kind, keys))

    def _names(self, count: int) -> list[str]:
        return [f"{self._order.job}-{self._order.number}-{n}" for n in range(count)]

    def sync(self) -> None:
        mail, names = Mail(self._session), self._names(self._random.randint(1, 4))
        with smtplib.SMTP(*self._order.smtp, "localhost") as smtp:
            for name in names:
                with self._promising("received", name):
                    smtp.sendmail(OUTSIDER, [f"alice@{DOMAIN}"], message(name))
        mail.exchange()
        for found in mail.library.search(f'subject:"{names[0]}"'):
            with self._promising("archived", names[0]):
                mail.organiser.move([found.id], "archive")
        mail.exchange()

    def import_(self) -> None:
        # Now and then enough for several batches, and for the second process that uploads.
        names = self._names(600 if self._order.number % 40 == 39 else self._random.randint(5, 25))
        path = self._order.scratch / f"{self._order.number}.mbox"
        path.write_bytes(
            b"".join(b"From x Mon Jan  1 00:00:00 2024\n%b\n" % message(n) for n in names)
        )
        with self._promising("imported", *names):
            report = Importer(
                Mail(self._session), f"f{self._order.number % 30}", lambda _: None
            ).run([path])
        path.unlink()
        if report.upload_error:
            raise report.upload_error

    def send(self) -> None:
        mail, [name] = Mail(self._session), self._names(1)
        with self._promising("sent", name):
            mail.outbox.submit(Draft(to=f"bob@{DOMAIN}, {OUTSIDER}", subject=name, text=name))
        mail.outbox.flush(now=True)
        mail.exchange()

    def chat(self) -> None:
        chat = Chat(self._session)
        conversation = chat.open_direct("bob" if chat.me == "alice" else "alice").id
        chat.sync()
        for name in self._names(self._random.randint(1, 3)):
            with self._promising("said", name):
                chat.send(conversation, name)
        for error in chat.flush().values():
            raise error

    def upload(self) -> None:
        size = self._random.choice([1, 50_000, 300_000, 2_200_000])
        name = f"file-{self._random.choice([self._order.number, self._random.randrange(5)])}"
        path, data = self._order.scratch / str(self._order.number), self._random.randbytes(size)
        if not path.exists() or path.stat().st_size != size:  # Untouched, so that it is resumed.
            path.write_bytes(data)
        drive = Drive(self._session)
        with self._promising("uploaded", f"{name} {hashlib.sha256(data).hexdigest()}"):
            Uploader(drive).put(path, drive.refresh().tree.descend("")[0], name)
        path.unlink()


JOBS: dict[str, Callable[[Worker], None]] = {
    "sync": Worker.sync,
    "import": Worker.import_,
    "send": Worker.send,
    "chat": Worker.chat,
    "upload": Worker.upload,
}
REPEATABLE = ("import", "upload")
"""What a user would simply run again."""


def work(pipe: Connection, order: Order) -> None:
    signal.signal(signal.SIGHUP, signal.SIG_DFL)  # Even under nohup.
    statements = count_statements(pipe, order.at_statement, order.disk_limit)
    if order.patience:
        stream = Http.stream
        Http.stream = lambda self, *given, **_: stream(self, *given[:4], order.patience)
    try:
        with closing(order.device.open()) as session:
            JOBS[order.job](Worker(pipe, order, session))
    except (AiondaError, OSError) as error:
        pipe.send(("failed", type(error), str(error)))
    except Exception as error:  # noqa: BLE001 - a finding
        pipe.send(("failed", type(error), f"{error!r}\n{crash_report(error)}"))
    else:
        pipe.send(("done", next(statements)))


def count_statements(pipe: Connection, at: int, disk_limit: int | None) -> Iterator[int]:
    """SQL statements are the job's clock: they are the same on a fast machine and a slow one."""
    counter, rows = itertools.count(), Database.rows

    def counted(db: Database, sql: str, *parameters: object) -> list[tuple[object, ...]]:
        if next(counter) == at:
            pipe.send(("now",))
            if disk_limit is None:
                pipe.recv()
            else:
                fill_disk(disk_limit)
        return rows(db, sql, *parameters)

    Database.rows = counted
    return counter
