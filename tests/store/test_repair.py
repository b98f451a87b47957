"""Real damage to store.db, and what `aionda repair` makes of it."""

import json
import os
import random
import shutil
import subprocess
import sys
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import pytest
from click.testing import CliRunner

from aionda_tui.account.pins import Pins
from aionda_tui.account.session import Session
from aionda_tui.base.errors import StorageError
from aionda_tui.chat.repair import DISCARDED
from aionda_tui.chat.service import Chat
from aionda_tui.cli.account.repair import repair_profile
from aionda_tui.cli.main import aionda
from aionda_tui.crypto.keys import Key
from aionda_tui.mail.compose.draft import Draft
from aionda_tui.mime.message import Attachment
from aionda_tui.store import layout, repair
from aionda_tui.store.btree import Tree
from aionda_tui.store.local import DamagedError, LocalStore
from aionda_tui.store.pages import PAGE_BYTES, Pages
from tests.support.chats import Chatter, settle
from tests.support.mailboxes import PASSWORD, Accounts, Device, message

PRECIOUS = ("open_drafts", "draft_files", "outbox", "queue", "chat_messages", "chat_outbox")
MAIL = 70
LINES = [f"Line {number}" + " of chat" * 30 for number in range(20)]


@pytest.fixture(scope="module")
def world(server, tmp_path_factory):
    """A closed profile with something unsent of every kind. Tests damage copies of it."""
    with Accounts(tmp_path_factory.mktemp("repair")) as accounts:
        alice, bob = accounts.sign_up(server, "alice"), accounts.sign_up(server, "bob")
        alice.receive(*(message(f"Mail {n}", os.urandom(200).hex()) for n in range(MAIL)))
        mine, theirs = Chatter(alice), Chatter(bob)
        theirs.say(mine, *LINES)
        mine.sync()
        mine.send(mine.to(theirs), "Queued")
        alice.organiser.star([alice.find("Mail 3").id])
        alice.drafts.close(Draft(subject="Closed", text="Not uploaded."))
        file = Attachment("big.bin", "application/octet-stream", os.urandom(20_000))
        alice.drafts.save(Draft(subject="Open", text="Half", attachments=[file]))
        alice.outbox.submit(Draft(to=bob.address, subject="Unsent", text="Waiting."))
        Pins(alice.session.store).accept("bob", bob.session.vault.keypair.public)
        rows = {one: alice.session.store.rows(f"SELECT * FROM {one}") for one in PRECIOUS}
        alice.session.close()
        yield SimpleNamespace(session=alice.session, bob=theirs, rows=rows, server=server)


class Copy:
    def __init__(self, session, directory):
        self._session, self.directory = session, shutil.copytree(session.directory, directory)
        self.path, self.key = directory / "store.db", session.vault.store_key()
        self.roots = {one.name: one.root for one in layout.load(self.path, self.key).schema}

    def pages_of(self, *names):
        with Pages(self.path, self.key, b"") as pages:
            return [number for one in names for number in Tree(pages, self.roots[one]).numbers]

    def spoil(self, *numbers):
        with self.path.open("r+b") as file:
            for number in numbers:
                file.seek((number - 1) * PAGE_BYTES)
                file.write(random.Random(number).randbytes(PAGE_BYTES))

    def repair(self, **options):
        return repair_profile(self.directory, self._session.profile, self.key, **options)

    def open(self):
        return closing(Session(self.directory, self._session.profile, self._session.vault))

    def rows(self):
        with self.open() as session:
            assert session.store.column("PRAGMA integrity_check") == ["ok"]
            return {one: session.store.rows(f"SELECT * FROM {one}") for one in PRECIOUS}


@pytest.fixture
def copy(world, tmp_path):
    return Copy(world.session, tmp_path / "home/profiles/default")


def use_everything(copy):
    with copy.open() as session:
        mail = Device(session, None, None)
        for one in mail.library.search("in:all mail") + mail.library.conversations("inbox"):
            mail.library.raw(one.id)
        Chat(session).history.search("line")


@pytest.mark.parametrize(
    "damage",
    [
        lambda copy: copy.spoil(1),
        lambda copy: copy.spoil(copy.roots["search_config"]),
        lambda copy: copy.spoil(*copy.pages_of("search_data", "search_idx", "summaries")),
        lambda copy: copy.spoil(*copy.pages_of("messages")),
        lambda copy: copy.spoil(*(copy.roots[one] for one in ("chat_messages", "contents"))),
        lambda copy: copy.spoil(1, *copy.pages_of("schema_versions")),
    ],
    ids=["page 1", "search tuning", "search index", "list of mail", "branches", "versions"],
)
def test_damage_names_the_cure_and_costs_nothing_unsent(world, copy, damage):
    damage(copy)
    before = copy.path.read_bytes()
    with pytest.raises(DamagedError, match="aionda repair"):
        use_everything(copy)
    report = copy.repair()
    assert bool(report.lost) == ("chat_messages" in report.damaged_tables)  # It cannot be sure.
    assert copy.rows() == world.rows
    assert Path(report.kept_in, "store.db").read_bytes() == before
    assert report.rows["messages"] == (2 if "messages" in report.damaged_tables else MAIL + 2)
    with copy.open() as session:
        mail = Device(session, None, None)
        assert (mail.subjects("drafts"), mail.subjects("outbox")) == (["Closed"], ["Unsent"])
        assert mail.find("Closed")
    assert copy.repair() is None


def test_without_the_spare_layout_the_schema_is_found_in_the_file(world, copy):
    layout.path_for(copy.path).unlink()
    with copy.path.open("r+b") as file:
        file.seek(2000)
        file.write(b"rot")
    assert copy.repair().lost == ["The list of tables was damaged, so whole tables may be gone."]
    assert copy.rows() == world.rows


def test_what_is_lost_is_named_and_doubtful_mail_is_not_sent(copy):
    copy.spoil(copy.pages_of("chat_messages")[1], *copy.pages_of("outbox", "pins", "chat_outbox"))
    copy.spoil(copy.roots["chat_conversations"])
    report = copy.repair()
    assert any("chat history" in one for one in report.lost)
    assert any("Compare safety numbers" in one for one in report.lost)
    assert "1 message went from the outbox to Drafts" in " ".join(report.notes)
    with copy.open() as session:
        mail, chat = Device(session, None, None), Chat(session)
        assert (set(mail.subjects("drafts")), mail.subjects("outbox")) == ({"Closed", "Unsent"}, [])
        [conversation] = chat.conversations()
        *kept, last = chat.history.latest(conversation.id)
        assert 10 < len(kept) < len(LINES)
        assert [one.text for one in kept] == LINES[-len(kept) :]
        assert (last.text, last.state) == ("Queued", "failed")


@pytest.mark.parametrize("share", [0.93, 0.3, 0])
def test_a_truncated_file_keeps_what_is_left(world, copy, share):
    os.truncate(copy.path, int(copy.path.stat().st_size * share))
    with pytest.raises(DamagedError):
        use_everything(copy)
    report = copy.repair()
    assert report.lost
    for table, rows in copy.rows().items():
        if table not in report.damaged_tables:
            assert table in ("outbox", "queue") or rows == world.rows[table]
    assert bool(share) == bool(report.rows["open_drafts"])
    use_everything(copy)


@pytest.mark.parametrize("offset", [0, 32 + 24 + 500], ids=["header", "first frame"])
def test_commits_behind_a_damaged_part_of_the_log_are_kept(copy, tmp_path, offset):
    with copy.open() as session:
        for number in range(5):
            session.store.save_setting(f"logged {number}", True)
        crashed = Copy(session, tmp_path / "crashed")
    with crashed.path.with_name("store.db-wal").open("r+b") as log:
        log.seek(offset)
        log.write(bytes(24))
    assert "The log was damaged" in crashed.repair().lost[0]
    with crashed.open() as session:
        assert all(session.store.setting(f"logged {number}", False) for number in range(5))


def test_a_second_process_keeps_a_repair_out_and_is_kept_out(copy):
    with copy.open(), pytest.raises(StorageError, match="Quit it first"):
        copy.repair(force=True)
    refusals = []

    def try_to_open(_progress):
        with pytest.raises(StorageError, match="being repaired") as caught:
            copy.open()
        refusals.append(caught.value)

    assert copy.repair(show=try_to_open, force=True)
    assert refusals


_KILLED = """
import os, pathlib, signal, sys
from aionda_tui.crypto.keys import Key
from aionda_tui.store import repair
move = repair.move_durably
for steps in range(7):
    directory = pathlib.Path(sys.argv[1], str(steps))
    if pid := os.fork():
        assert os.waitpid(pid, 0)[1] == signal.SIGKILL
        continue
    left = iter(range(steps))
    repair.move_durably = lambda *a: move(*a) if next(left, None) is not None else os.kill(os.getpid(), 9)
    repair.repair_store(directory, Key(bytes(32)), (), lambda *_: None, force=True)
    os._exit(0)
"""


def test_killed_before_any_of_its_renames_it_loses_nothing(tmp_path):
    key = Key(bytes(32))
    (tmp_path / "live").mkdir()
    with closing(LocalStore(tmp_path / "live/store.db", key)) as store:
        store.save_setting("only in the log", True)
        copies = [shutil.copytree(store.directory, tmp_path / str(n)) for n in range(7)]
    subprocess.run([sys.executable, "-c", _KILLED, tmp_path], check=True)
    for directory in copies:
        if is_committed := directory is not copies[0]:
            with pytest.raises(StorageError, match="interrupted"):
                LocalStore(directory / "store.db", key)
        report = repair.repair_store(directory, key, (), lambda *_: None, force=not is_committed)
        assert Path(report.kept_in, "store.db-wal").exists()
        with closing(LocalStore(directory / "store.db", key)) as store:
            assert store.setting("only in the log", False)


def test_the_command_then_sync_refills_and_chat_goes_on_with_new_keys(world, copy, monkeypatch):
    monkeypatch.setenv("AIONDA_PASSWORD_COMMAND", f"echo {PASSWORD}")

    def run(*arguments):
        return CliRunner().invoke(aionda, ["repair", *arguments], catch_exceptions=False).stdout

    assert json.loads(run("--json"))["repaired"] is False
    bob, me = world.bob, world.session.profile.username
    bob.say(conversation := bob.open_direct(me).id, "Sealed to the old keys")
    copy.spoil(*copy.pages_of("contents")[1:4], *copy.pages_of("search_data"))
    assert "Nothing was lost for good." in run()
    with copy.open() as session:
        assert not any(session.store.rows(f"SELECT * FROM {one}") for one in DISCARDED)
        alice = Device(session, world.server, None)
        assert len(alice.subjects()) < MAIL
        alice.drafts.recover()
        assert not alice.exchange().problems
        assert alice.subjects() == [f"Mail {n}" for n in reversed(range(MAIL))]
        assert alice.library.search_ids("is:starred") == [alice.find("Mail 3").id]
        assert (set(alice.subjects("drafts")), alice.sync.waiting) == ({"Open", "Closed"}, 0)
        bob.device.exchange()
        assert bob.device.subjects() == ["Unsent"]
        mine = Chatter(alice)
        settle(mine, bob)
        mine.say(conversation, "After")
        assert mine.texts(conversation) == [*LINES, "Queued", "Sealed to the old keys", "After"]
        assert bob.texts(conversation) == [*LINES, "Sealed to the old keys", "Queued", "After"]
