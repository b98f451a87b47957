"""Write a server and two profiles in today's formats, for every later version to open.

    python -m tools.fixture tests/fixtures/0.1

Its secrets protect nothing. `tests/test_fixtures.py` says what must be found in it.
"""

import json
import shutil
import smtplib
import sqlite3
import sys
from contextlib import ExitStack, closing
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

from aionda_tui import __version__
from aionda_tui.account.enrol import Enrolment
from aionda_tui.account.profile import ServerLink
from aionda_tui.account.session import Session
from aionda_tui.archive.membership import Company
from aionda_tui.archive.service import Archive
from aionda_tui.base import limits
from aionda_tui.base.database import Database
from aionda_tui.calendar.editing import Fields as EventFields
from aionda_tui.calendar.service import Calendar
from aionda_tui.chat.service import Chat
from aionda_tui.contacts.book import AddressBook
from aionda_tui.contacts.vcard import Fields as ContactFields
from aionda_tui.crypto.compression import decompress
from aionda_tui.crypto.recovery import RecoveryPhrase
from aionda_tui.drive.service import Drive
from aionda_tui.drive.upload import Uploader
from aionda_tui.mail.aliases import Terms
from aionda_tui.mail.compose.draft import Draft
from aionda_tui.mail.service import Mail
from aionda_tui.mail.shared_folders import SharedFolders
from aionda_tui.mime.addresses import Address
from aionda_tui.pgp.model import Protection
from aionda_tui.protocol.mail.folder_shares import Role
from aionda_tui.protocol.transport.server_keys import parse_server_keys
from server_stub.config import Config
from server_stub.server import Server

PASSWORD = "only for tests"
ALICE, BOB = "alice@example.test", "bob@example.test"
_NO_PROCESS = 2**31 - 1
_TRANSIENT = ("*lock", "*-wal", "*-shm")


def write(target: Path) -> None:
    limits.CHAT_PREKEYS, limits.CHAT_PREKEYS_LOW = 3, 1  # A hundred would be most of the size.
    with TemporaryDirectory() as scratch, patch("socket.gethostname", lambda: "fixture"):
        root = Path(scratch, "fixture")
        with ExitStack() as stack:
            server = stack.enter_context(Server(Config(root / "server", "example.test")).running())
            keys = parse_server_keys(server.services.identity.key_file)
            link, phrase = ServerLink(url=server.url, keys=keys), RecoveryPhrase.generate()
            alice, bob = (
                stack.enter_context(
                    closing(Enrolment(root / name, link, name, PASSWORD).sign_up(phrase))
                )
                for name in ("alice", "bob")
            )
            Company(alice).found("Fixture Ltd")
            _fill_vault(alice, Path(scratch))
            _fill_mail(Mail(alice), Mail(bob), server.smtp)
            Archive(Company(alice)).export(root / "export.json")
            _fill_chat(Chat(alice), Chat(bob))
            _leave_unsent(Mail(alice))
            for store in (alice.store, bob.store, server.services.db):
                _require_no_trace(store, scratch)
                store.run("PRAGMA wal_checkpoint(TRUNCATE)")
        with closing(sqlite3.connect(root / "server/server.db")) as database:
            database.execute("VACUUM")
        facts = {"written_by": __version__, "password": PASSWORD, "phrase": phrase.reveal()}
        (root / "fixture.json").write_text(json.dumps(facts) + "\n")
        if (target / "fixture.json").exists():
            shutil.rmtree(target)
        shutil.copytree(root, target, ignore=shutil.ignore_patterns(*_TRANSIENT))


def _fill_vault(alice: Session, scratch: Path) -> None:
    AddressBook(alice).save(ContactFields("Zoë Example", "zoe@example.org"))
    Calendar(alice).add(EventFields("Stand-up", "2026-01-05 12:00", "15m", repeat="weekly"))
    Mail(alice).keyring.generate(Address("Alice", ALICE))
    (scratch / "notes.txt").write_text("Kept in Drive.\n")
    drive = Drive(alice)
    parent, missing = drive.refresh().tree.descend("Papers")
    Uploader(drive).put(scratch / "notes.txt", parent, *missing, "notes.txt")


def _fill_mail(alice: Mail, bob: Mail, smtp_address: tuple[str, int]) -> None:
    alias = alice.senders.create_alias("shop", Terms("A shop"))
    with smtplib.SMTP(*smtp_address, local_hostname="localhost") as smtp:
        for to, subject in ((ALICE, "Welcome"), (alias, "Receipt"), (ALICE, "Plans")):
            head = f"From: sam@example.org\r\nTo: {to}\r\nSubject: {subject}\r\n"
            text = "Content-Type: text/plain; charset=utf-8\r\n\r\nGrüße.\r\n"
            smtp.sendmail("sam@example.org", [to], (head + text).encode())
    secret = Draft(to=ALICE, subject="Secret", text="By OpenPGP.", protection=Protection.ENCRYPT)
    alice.outbox.submit(secret)
    alice.exchange()
    folder = alice.organiser.create_folder("Team")
    alice.organiser.move(alice.library.search_ids("subject:Plans"), folder.id)
    SharedFolders(alice).share(folder, "bob", Role.REPLY)
    alice.exchange()
    bob.exchange()


def _fill_chat(alice: Chat, bob: Chat) -> None:
    bob.publish()
    conversation = alice.open_direct("bob").id
    for speaker, text in ((alice, "One"), (bob, "Two"), (alice, "Three")):
        speaker.send(conversation, text)
        for one in (speaker, alice, bob):
            one.sync()
    alice.send(conversation, "Queued")


def _leave_unsent(alice: Mail) -> None:
    alice.organiser.star(alice.library.search_ids("subject:Welcome"))
    alice.drafts.close(Draft(subject="Closed draft", text="Not uploaded yet."))
    alice.drafts.save(Draft(subject="Open draft", text="Half a thought"))
    alice.session.store.run("UPDATE open_drafts SET pid = ?", _NO_PROCESS)
    alice.outbox.submit(Draft(to=BOB, subject="From the outbox", text="Late."))


def _require_no_trace(store: Database, scratch: str) -> None:
    """Of a path on the machine that this runs on, in any row or any message."""
    tables = store.column("SELECT name FROM sqlite_master WHERE type = 'table' AND rootpage")
    text = repr([store.rows(f"SELECT * FROM {one}") for one in tables])
    if "contents" in tables:
        text += repr([decompress(one) for one in store.column("SELECT gzipped FROM contents")])
    for trace in (scratch, str(Path.cwd())):
        if trace in text:
            sys.exit(f"The fixture would hold “{trace}”.")


if __name__ == "__main__":
    write(Path(sys.argv[1])) if len(sys.argv) == 2 else sys.exit(__doc__)
