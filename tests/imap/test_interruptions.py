"""Lost replies and lost connections: whatever is cut short is done once in the end."""

import itertools
from contextlib import suppress

import pytest

from aionda_tui.base.errors import ConnectionFailedError, UnreachableError
from aionda_tui.mail.backends.imap import pulling
from aionda_tui.mail.compose.draft import Draft
from aionda_tui.mail.compose.drafts import own_entry
from aionda_tui.sync.loop import StoppedError
from tests.imap.checks import ids, sync
from tests.support.imap_proxy import CUT, LOSE_REPLY
from tests.support.mailboxes import message


def interrupted(mail, struck):
    with suppress(ConnectionFailedError):
        mail.sync.push()
    assert struck


@pytest.mark.parametrize("outcome", [CUT, LOSE_REPLY])
def test_each_command_that_changes_anything_may_be_cut_short(at, box, proxy, proxied, outcome):
    """Every attempt loses the first such command that has not been lost before."""
    mail, seen = proxied, set()
    box.put("INBOX", *map(message, ("Moved", "Deleted", "Starred")))
    sync(mail)
    before = ids(mail, "Moved", "Starred")
    folder = mail.organiser.create_folder("First")
    mail.organiser.move(ids(mail, "Moved"), folder.id)
    mail.organiser.rename_folder(folder, "Second")
    mail.organiser.delete_forever(ids(mail, "Deleted"))
    mail.organiser.star(ids(mail, "Starred"))
    mail.organiser.add([own_entry(message("Uploaded", message_id=None), "archive")])
    mail.organiser.delete_folder(mail.organiser.create_folder("Brief"))
    verbs = (b"APPEND", b"CREATE", b"RENAME", b"DELETE", b"EXPUNGE")
    verbs += tuple(b"UID " + one for one in (b"STORE", b"COPY", b"MOVE", b"EXPUNGE"))

    def lose_once(command):
        if command.startswith(verbs) and command not in seen:
            seen.add(command)
            return outcome
        return None

    proxy.on_command = lose_once
    for _ in range(20):
        with suppress(ConnectionFailedError):
            mail.sync.push()

    assert len(seen) >= 9
    assert sync(mail).received == 0
    assert {one: box.subjects(one) for one in box.folders()} == {
        "INBOX": ["Starred"],
        "Second": ["Moved"],
        "Archive": ["Uploaded"],
    }
    assert box.flags("Starred") == {"Flagged"}
    assert ids(mail, "Moved", "Starred") == before
    assert len(mail.library.search("in:all")) == 3


@pytest.mark.parametrize("command", [rb"UID (COPY|MOVE)", rb"UID SEARCH UID \d+:\*"])
@pytest.mark.parametrize("renumbered", ["Work", "Archive"])
def test_a_move_is_finished_though_either_folder_is_renumbered_half_way(
    box, proxy, proxied, command, renumbered
):
    box.put("Work", message("Moved"), message("Stays"))
    box.put("Archive", message("Old"))
    sync(proxied)
    before = ids(proxied, "Moved")
    proxied.organiser.move(before, "archive")
    proxy.always(command, LOSE_REPLY)
    with pytest.raises(ConnectionFailedError):
        proxied.sync.push()
    proxy.reset()
    box.renumber(renumbered)

    assert sync(proxied).received == 0
    assert (box.subjects("Work"), box.subjects("Archive")) == (["Stays"], ["Moved", "Old"])
    assert (ids(proxied, "Moved"), proxied.find("Moved").folder) == (before, "archive")


def test_an_upload_in_doubt_is_found_where_another_client_has_moved_it(box, proxy, proxied):
    proxied.organiser.add([own_entry(message("Uploaded"), "inbox")])
    interrupted(proxied, proxy.once(rb"APPEND", LOSE_REPLY))
    box.move("Uploaded", "Work")
    assert sync(proxied).received == 0
    assert (box.subjects(), box.subjects("Work")) == ([], ["Uploaded"])
    assert proxied.subjects("Work") == ["Uploaded"]


def test_an_upload_in_doubt_can_be_deleted(box, proxy, proxied):
    draft = proxied.drafts.close(Draft(subject="Regretted"))
    interrupted(proxied, proxy.once(rb"APPEND", LOSE_REPLY))
    proxied.organiser.delete_forever([draft])
    sync(proxied)
    assert box.subjects("Drafts") == proxied.subjects("drafts") == []


def test_equal_uploads_stay_two_when_the_first_reply_is_lost(box, proxy, proxied):
    raw = message("Twin")
    proxied.organiser.add([own_entry(raw, "inbox"), own_entry(raw, "inbox")])
    interrupted(proxied, proxy.once(rb"APPEND", LOSE_REPLY))
    sync(proxied)
    assert box.subjects() == proxied.subjects() == ["Twin", "Twin"]


def test_an_upload_that_the_server_has_rewritten_is_known_by_its_message_id(box, proxy, proxied):
    raw = message("Rewritten")
    proxied.organiser.add([own_entry(raw, "inbox")])
    interrupted(proxied, proxy.once(rb"APPEND", CUT))
    box.put("INBOX", b"X-Added: by the server\r\n" + raw)
    assert sync(proxied).received == 0
    assert box.subjects() == ["Rewritten"]


def test_an_upload_returns_only_once_it_is_confirmed(box, proxy, proxied):
    entry = own_entry(message("Copy").replace(b"\r\n", b"\n"), "inbox")
    for outcome in (CUT, LOSE_REPLY):
        proxy.once(rb"APPEND", outcome)
        with pytest.raises(ConnectionFailedError, match=box.address):
            proxied.backend.upload("request", [entry])
    for _ in range(2):
        proxied.backend.upload("another", [entry])
        assert box.subjects() == ["Copy"]

    box.delete("Copy")  # The earlier confirmation no longer holds.
    proxied.backend.upload("a third", [entry])
    assert box.subjects() == ["Copy"]


def test_a_first_sync_begins_with_the_newest_and_goes_on_where_it_stopped(
    box, proxy, proxied, monkeypatch
):
    monkeypatch.setattr(pulling, "FIRST_PAGE", 2)
    monkeypatch.setattr(pulling, "PAGE", 3)
    box.put("Work", message("Filed"))
    box.put("INBOX", *(message(f"M{number}") for number in range(8)))

    def stop(_report):
        raise StoppedError

    with pytest.raises(StoppedError):
        proxied.sync.run(stop)
    assert proxied.subjects() == ["M7", "M6"]

    commands = itertools.count()
    proxy.on_command = lambda _: CUT if next(commands) % 23 == 22 else None
    for _ in range(5):
        with suppress(ConnectionFailedError):
            proxied.exchange()
    proxy.reset()
    sync(proxied)
    assert proxied.subjects() == [f"M{number}" for number in reversed(range(8))]
    assert proxied.subjects("Work") == ["Filed"]


def test_a_connection_that_the_server_has_dropped_meanwhile_is_no_failure(box, proxy, proxied):
    sync(proxied)
    proxy.cut_all()
    box.put("INBOX", message())
    assert sync(proxied).received == 1


def test_changes_wait_while_the_server_cannot_be_reached(box, proxy, proxied):
    box.put("INBOX", message("One"))
    sync(proxied)
    proxied.organiser.move(ids(proxied, "One"), "trash")
    proxy.always(rb"", CUT)
    with pytest.raises(UnreachableError, match=box.address):
        proxied.exchange()
    proxy.reset()
    sync(proxied)
    assert box.subjects("Trash") == ["One"]
