"""The second processes of a large sync and a large import only ever make them faster."""

import signal
import socket
from contextlib import closing

import msgspec
import pytest

from aionda_tui.base import limits
from aionda_tui.base.errors import ConnectionFailedError
from aionda_tui.mail.backends.reference import downloader, uploader
from aionda_tui.mail.backends.reference.backend import Outbound
from aionda_tui.mail.compose.drafts import own_entry
from aionda_tui.mail.model import Condition
from aionda_tui.mail.sync import fetching
from aionda_tui.mail.sync.helper import Line
from aionda_tui.protocol.mail import commands as wire
from tests.support.mailboxes import Accounts, message

COUNT, FIRST_PAGE = 130, 100
TABLES = ("messages", "summaries", "contents", "conversations", "folder_totals", "thread_links")


@pytest.fixture(scope="module")
def writer(server, tmp_path_factory):
    with Accounts(tmp_path_factory.mktemp("devices")) as accounts:
        user = accounts.sign_up(server)
        user.organiser.add([own_entry(message(f"n{n}", "Zoë"), "inbox") for n in range(COUNT)])
        user.exchange()
        yield user


@pytest.fixture
def laptop(writer, accounts, monkeypatch):
    """It notes what it fetches by itself, and the helpers that it starts."""
    monkeypatch.setattr(fetching, "_WORTH_A_HELPER", 1)
    device = accounts.second_device(writer)
    device.sync.beside_ui, device.fetched, device.helpers = True, [], []
    fetch, start = device.backend.fetch, device.backend.start_prefetcher

    def started():
        prefetcher = start()
        device.helpers.append(prefetcher._helper._process)
        return prefetcher

    device.backend.fetch = lambda ids: device.fetched.extend(ids) or fetch(ids)
    device.backend.start_prefetcher = started
    return device


def tables(device):
    return [sorted(device.session.store.rows(f"SELECT * FROM {one}")) for one in TABLES]


def test_the_helper_delivers_what_one_process_would_store(writer, laptop):
    assert laptop.exchange().received == COUNT
    assert len(laptop.fetched) == FIRST_PAGE
    assert tables(laptop) == tables(writer)
    assert len(laptop.library.search("zoe")) == COUNT
    assert [one.poll() for one in laptop.helpers] == [-signal.SIGKILL]


@pytest.mark.parametrize("fate", [signal.SIGKILL, signal.SIGSTOP, "cannot start"])
def test_sync_goes_on_without_its_helper(writer, laptop, fate, monkeypatch):
    monkeypatch.setattr(downloader, "_PATIENCE", 0.05)
    if fate == "cannot start":
        monkeypatch.setattr("sys.executable", "/nonexistent")
    report = laptop.exchange(lambda _: laptop.helpers[0] and laptop.helpers[0].send_signal(fate))
    assert (report.received, report.problems, len(laptop.fetched)) == (COUNT, [], COUNT)
    assert tables(laptop) == tables(writer)


def test_what_was_fetched_ahead_gives_way_to_later_changes(alice, accounts, monkeypatch):
    monkeypatch.setattr(fetching, "_WORTH_A_HELPER", 1)
    monkeypatch.setattr("aionda_tui.mail.backends.reference.backend._FIRST_PAGE", 1)
    alice.receive(*map(message, ["deleted", "moved", "damaged", "newest"]))
    alice.server.db.run(
        "UPDATE mail_content SET encrypted_original = randomblob(300)"
        " WHERE mail = (SELECT id FROM mail WHERE uuid = ?)",
        alice.find("damaged").id,
    )
    laptop = accounts.second_device(alice)
    laptop.sync.beside_ui = True

    def meanwhile(report):
        if report.received == 1:
            alice.organiser.delete_forever([alice.find("deleted").id])
            alice.organiser.move([alice.find("moved").id], "archive")
            alice.exchange()

    laptop.exchange(meanwhile)
    assert (laptop.subjects(), laptop.subjects("archive")) == (["newest", "damaged"], ["moved"])
    assert laptop.find("damaged").condition is Condition.REBUILT


def test_a_long_first_sync_takes_growing_steps_and_lists_each_page_once(
    writer, laptop, monkeypatch
):
    monkeypatch.setattr("aionda_tui.mail.backends.reference.backend._FIRST_PAGE", 10)
    monkeypatch.setattr("aionda_tui.mail.backends.reference.backend._GROWTH", 1)
    monkeypatch.setattr(limits, "PAGE_MESSAGES", 10)
    monkeypatch.setattr(fetching, "_WORTH_A_HELPER", COUNT)
    call, listed, steps = laptop.backend._call, [], []

    def in_tens(command, *more):
        if isinstance(command, wire.ListEmails):
            listed.append(command.before)
            command = wire.ListEmails(limit=10, before=command.before)
        return call(command, *more)

    laptop.backend._call, laptop.sync.beside_ui = in_tens, False
    laptop.exchange(lambda report: steps.append(report.received))
    assert steps == [10, 20, 30, 50, 90, COUNT]
    assert len(listed) == len(set(listed))
    assert tables(laptop) == tables(writer)
    assert laptop.session.store.value("PRAGMA wal_autocheckpoint") == 4000


def test_a_batch_that_comes_too_late_does_not_block_the_next(alice, monkeypatch):
    ours, theirs = map(Line, socket.socketpair())
    late, timely = (own_entry(message(name), "inbox") for name in ("late", "timely"))
    pusher = uploader._Pusher(alice.session, theirs)
    alice.organiser.add([late])
    pusher.drain()
    alice.organiser.add([timely])
    for entry in (late, timely):
        ours.send(msgspec.msgpack.encode([Outbound.of(entry)]))
    ours.wait_for_backlog_below(1)
    monkeypatch.setattr(pusher._index, "gzipped", lambda _: pytest.fail("read from the store"))
    pusher.drain()
    assert pusher.waiting == 0
    assert [one.raw for one in alice.backend.fetch([timely.state.uuid])] == [timely.raw]

    ours.send(bytes(limits.MIB))
    assert theirs.receive() == bytes(limits.MIB)
    ours.close()
    with pytest.raises(EOFError):
        theirs.receive()
    theirs.close()


def test_the_uploader_keeps_the_order_of_uploads_and_other_changes(alice, accounts, monkeypatch):
    monkeypatch.setattr(uploader, "_PATIENCE", 0)
    monkeypatch.setattr(limits, "PAGE_BYTES", 1)
    gone, kept, filed, last = (own_entry(message(name), "inbox") for name in "abcd")
    alice.organiser.add([gone, kept])
    alice.organiser.add([filed])
    alice.organiser.delete_forever([gone.state.uuid])
    folder = alice.organiser.create_folder("Work")
    alice.organiser.move([filed.state.uuid], folder.id)
    alice.organiser.add([last])
    ours, theirs = map(Line, socket.socketpair())
    with closing(ours), closing(theirs):
        pusher = uploader._Pusher(alice.session, theirs)
        store = pusher._reference.store_page

        def refuse_the_last(request_id, page):
            if page[0].state.uuid == last.state.uuid:
                raise ConnectionFailedError("lost")
            store(request_id, page)

        pusher._reference.store_page = refuse_the_last
        with pytest.raises(ConnectionFailedError):
            pusher.drain()
    assert [entry.change.ids for entry in pusher._queue] == [[last.state.uuid]]
    alice.exchange()
    laptop = accounts.second_device(alice)
    laptop.exchange()
    assert (sorted(laptop.subjects()), laptop.subjects(folder.id)) == (["b", "d"], ["c"])
