import os
import shutil
import threading

import pytest

from aionda_tui.account.session import unlock
from aionda_tui.base import limits
from aionda_tui.base.errors import ConnectionFailedError, InputError
from aionda_tui.mail.compose.draft import Draft
from aionda_tui.mail.model import Condition
from aionda_tui.mail.service import Mail
from aionda_tui.mime.message import Attachment
from aionda_tui.protocol.mail import commands as wire
from tests.support.mailboxes import PASSWORD, message, with_file


def state(device):
    return {
        folder.name: [
            (one.id, one.unread, one.starred, one.thread)
            for one in device.library.messages(folder.id)
        ]
        for folder in device.library.folders()
    }


def damage(device, subject, *columns):
    for column in columns:
        device.server.db.run(
            f"UPDATE mail_content SET {column} = randomblob(length({column}))"
            " WHERE mail = (SELECT id FROM mail WHERE uuid = ?)",
            device.find(subject).id,
        )


@pytest.fixture
def laptop(alice, accounts):
    return accounts.second_device(alice)


def test_flags_moves_folders_and_deletions_reach_the_other_device(alice, laptop):
    alice.receive(*map(message, "abcd"))
    laptop.exchange()
    a, b, c = ([alice.find(name).id] for name in "abc")
    folder = alice.organiser.create_folder("Büro")
    alice.organiser.move(a, folder.id)
    alice.organiser.rename_folder(folder, "Office")
    alice.organiser.mark_read(b)
    alice.organiser.star(b)
    alice.organiser.delete_forever(c)
    alice.exchange()
    laptop.exchange()
    assert state(laptop) == state(alice)
    assert (
        laptop.subjects(),
        laptop.subjects("office"),
        laptop.library.folder("inbox").unread,
    ) == (["d", "b"], ["a"], 1)


def test_changes_made_apart_are_merged(alice, laptop):
    alice.receive(*map(message, "abc"))
    folder = alice.organiser.create_folder("Doomed")
    alice.exchange()
    laptop.exchange()
    a, b, c = ([alice.find(name).id] for name in "abc")
    alice.organiser.star(a)
    laptop.organiser.move(a, "archive")
    alice.organiser.delete_folder(folder)
    laptop.organiser.move(b, folder.id)
    alice.organiser.delete_forever(c)
    laptop.organiser.star(c)
    for device in (alice, laptop, alice):
        device.exchange()
    assert state(laptop) == state(alice)
    assert (alice.subjects(), alice.subjects("archive"), alice.find("a").starred) == (
        ["b"],
        ["a"],
        True,
    )


def test_a_queued_change_outlives_the_process_and_the_outage(start_server, accounts):
    user = accounts.sign_up(start_server())
    user.receive(message("a"))
    user.server.stop()
    user.organiser.move([user.find("a").id], "archive")
    with pytest.raises(ConnectionFailedError):
        user.exchange()
    user.server.start()
    restarted = Mail(unlock(user.session.directory, PASSWORD))
    assert restarted.sync.waiting == 1
    restarted.exchange()
    assert (restarted.sync.waiting, user.session.call(wire.ListEmails()).emails[0].folder) == (
        0,
        "archive",
    )


def test_a_pull_does_not_undo_a_change_made_while_it_ran(alice, monkeypatch):
    alice.receive(message("a"), message("b"))
    a, b = [alice.find("a").id], [alice.find("b").id]
    alice.organiser.star(a + b)
    pull = alice.backend.pull

    def slow_pull(cursor, **options):
        page = pull(cursor, **options)
        alice.organiser.move(a, "archive")
        alice.organiser.delete_forever(b)
        return page

    monkeypatch.setattr(alice.backend, "pull", slow_pull)
    alice.exchange()
    assert (alice.subjects(), alice.subjects("archive")) == ([], ["a"])


def test_a_repeated_request_id_gets_the_first_result_and_changes_nothing(alice):
    alice.receive(message("a"))
    ids, call = [alice.find("a").id], alice.session.call
    for folder, request_id in (("trash", "one"), ("archive", "two"), ("trash", "one")):
        call(wire.UpdateEmails(uuids=ids, folder=folder), request_id)
    assert call(wire.ListEmails()).emails[0].folder == "archive"


def test_a_first_sync_brings_the_newest_first_and_resumes(alice, laptop, tmp_path):
    count = limits.PAGE_MESSAGES + 300
    (tmp_path / "mbox").write_bytes(
        b"".join(b"From x Mon Jan  1 00:00:00 2024\n%b\n" % message(str(n)) for n in range(count))
    )
    assert alice.import_(tmp_path / "mbox").imported == count

    def interrupt(report):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        laptop.sync.run(interrupt)
    assert laptop.subjects() == [str(n) for n in range(count - 1, count - 101, -1)]
    alice.organiser.delete_forever([alice.find("5").id])
    alice.receive(message("meanwhile"))
    assert laptop.exchange().received == count - 100
    assert state(laptop) == state(alice)


def test_two_processes_on_one_profile_double_nothing(alice):
    alice.server.deliver(alice.address, *(message(str(n)) for n in range(30)))
    twins = [Mail(unlock(alice.session.directory, PASSWORD)) for _ in range(3)]
    threads = [threading.Thread(target=twin.exchange) for twin in twins]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert (len(alice.subjects()), alice.library.folder("inbox").unread) == (30, 30)


def test_a_large_message_is_listed_first_and_completed_behind(alice):
    raw, seen = with_file("Large", "big.bin", os.urandom(limits.MIB)), []
    alice.server.deliver(alice.address, raw)
    alice.exchange(
        lambda _: seen.append((alice.find("Large").condition, alice.find("Large").snippet))
    )
    assert seen[0] == (Condition.PREVIEW, "See the file.")
    assert (alice.find("Large").condition, alice.library.raw(alice.find("Large").id)) == (
        Condition.ORIGINAL,
        raw,
    )


def test_a_damaged_record_is_a_placeholder_and_stops_nothing(alice, laptop):
    alice.receive(message("before"), message("broken"), message("after"))
    broken, db = alice.find("broken").id, alice.server.db
    backup = db.row(
        "SELECT wrapped_ephemeral_key, mail FROM mail_content JOIN mail ON id = mail WHERE uuid = ?",
        broken,
    )
    damage(alice, "broken", "wrapped_ephemeral_key")
    assert laptop.exchange().damaged == 1
    assert sorted(laptop.subjects()) == ["(This message could not be decrypted)", "after", "before"]
    db.run("UPDATE mail_content SET wrapped_ephemeral_key = ? WHERE mail = ?", *backup)
    laptop.sync.start_over()
    laptop.exchange()
    assert laptop.subjects() == ["after", "broken", "before"]


def test_a_damaged_original_is_rebuilt_from_the_fields(alice, laptop):
    alice.receive(with_file("Plans", "plan.bin", b"content"))
    damage(alice, "Plans", "encrypted_original")
    laptop.exchange()
    found = laptop.find("Plans")
    read = laptop.library.message(found.id)
    assert (found.condition, read.text, read.attachments[0].data) == (
        Condition.REBUILT,
        "See the file.",
        b"content",
    )


def test_the_server_cannot_pass_the_private_key_off_as_a_message(alice, laptop):
    alice.receive(message("a"))
    alice.server.db.run(
        "UPDATE mail_content SET wrapped_ephemeral_key = x'', encrypted_original = ?"
        " WHERE mail = (SELECT id FROM mail WHERE uuid = ?)",
        *(alice.session.profile.lock.encrypted_private_key, alice.find("a").id),
    )
    assert laptop.exchange().damaged == 1


def test_after_the_server_is_restored_from_a_backup_sync_goes_on(start_server, accounts, tmp_path):
    user = accounts.sign_up(server := start_server())
    user.receive(message("old"))
    server.stop()
    shutil.copytree(server.data, tmp_path / "backup")
    server.start()
    user.receive(message("lost by the server"), message("this too"))
    user.organiser.move([user.find("this too").id], user.organiser.create_folder("New").id)
    user.exchange()
    server.stop()
    shutil.rmtree(server.data)
    shutil.copytree(tmp_path / "backup", server.data)
    server.start()
    user.receive(*(message(name) for name in "abcdef"))  # Past the old cursor.
    fresh = accounts.second_device(user)
    fresh.exchange()
    assert (user.subjects(), user.subjects("New")) == (
        [*"fedcba", "lost by the server", "old"],
        ["this too"],
    )
    assert state(fresh) == state(user)


def test_undo_puts_each_message_back_where_it_was(alice):
    alice.receive(*map(message, "ab"))
    ids = [alice.find(name).id for name in "ab"]
    alice.organiser.move(ids[:1], "archive")
    before = state(alice)
    alice.organiser.undo(alice.organiser.move(ids, "trash"))
    alice.exchange()
    assert state(alice) == before


def test_conversations_and_counts_follow_merges_and_moves(alice):
    alice.receive(
        message("root", message_id="<1@x>"), message("other"), message("leaf", in_reply_to="<2@x>")
    )
    assert alice.library.folder("inbox").conversations == 3
    alice.receive(message("middle", message_id="<2@x>", in_reply_to="<1@x>"))
    alice.organiser.move([alice.find("middle").id], "archive")
    assert [(one.subject, one.count) for one in alice.library.conversations("inbox")] == [
        ("leaf", 3),
        ("other", 1),
    ]
    inbox = alice.library.folder("inbox")
    assert (inbox.conversations, inbox.messages, inbox.unread) == (2, 3, 3)


def test_a_date_far_ahead_does_not_pin_a_message_to_the_top(alice):
    alice.receive(
        message("spam", date="1 Jan 2099 00:00 +0000"),
        message("ancient", date="1 Jan 1960 00:00 +0000"),
    )
    alice.receive(message("undated", date=None))
    assert alice.subjects() == ["undated", "spam", "ancient"]


@pytest.mark.parametrize("name", ["", "INBOX", "x" * 201])
def test_folder_names_that_are_refused(alice, name):
    with pytest.raises(InputError):
        alice.organiser.create_folder(name)


@pytest.mark.parametrize(
    "statement",
    [
        "DELETE FROM mail_content",
        "UPDATE mail_content SET wrapped_ephemeral_key = wrapped_ephemeral_key || x'ff'",
    ],
)
def test_damage_to_the_database_itself_spoils_one_message(alice, laptop, statement):
    alice.receive(message("a"), message("b"))
    alice.server.db.run(
        f"{statement} WHERE mail = (SELECT id FROM mail WHERE uuid = ?)", alice.find("a").id
    )
    report = laptop.exchange()
    assert (report.received, report.damaged) == (2, 1)


def test_the_server_cannot_add_a_file_to_a_draft(alice, laptop):
    alice.receive(with_file("Bait", "planted.pdf", b"x"))
    draft = alice.drafts.close(Draft(subject="Mine"))
    alice.exchange()
    damage(alice, "Mine", "encrypted_original")
    row = "(SELECT id FROM mail WHERE uuid = ?)"
    alice.server.db.run(
        f"UPDATE attachments SET mail = {row} WHERE mail = {row}", draft, alice.find("Bait").id
    )
    laptop.exchange()
    resumed = laptop.drafts.resume(draft)
    assert (resumed.attachments, resumed.replaces) == ([], "")


def test_a_draft_cannot_be_edited_before_all_of_it_is_here(alice, laptop):
    draft = alice.drafts.close(Draft(attachments=[Attachment("a", "a/b", os.urandom(limits.MIB))]))
    alice.exchange()
    with pytest.raises(InputError, match="still being downloaded"):
        laptop.exchange(lambda _: laptop.drafts.resume(draft))
    laptop.exchange()
    assert len(laptop.drafts.resume(draft).attachments) == 1
