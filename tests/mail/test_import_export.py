import gzip
import mailbox
import os

import pytest

from aionda_tui.base import limits
from aionda_tui.base.errors import ConnectionFailedError, InputError
from aionda_tui.mail.transfer import importer
from aionda_tui.mail.transfer.exporter import Exporter
from aionda_tui.mail.transfer.sources import Source, read_source
from tests.support.awkward import CASES, assert_reads_right
from tests.support.mailboxes import message
from tests.support.peers import eventually

MBOX = (
    "From a@x Mon Jan  1 00:00:00 2024\nSubject: Grüße\nStatus: RO\nX-Status: F\n\n"
    ">From here\n>>From there\n\nFrom now on, unquoted.\n\n"
    "From - Tue Jan 02 03:04:05 2024\nSubject: two\nX-Mozilla-Status: 0003\n\nSecond.\n\n"
    "From 17@xxx Wed Jan 03 00:00:00 +0100 2024\nSubject: three\nX-Gmail-Labels: Inbox,Unread\n\nThird.\n"
)


def exporter(device):
    return Exporter(device.library, device.library.folders(), lambda _: None)


def write(path, data):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(data)
    return path


def test_awkward_mail_reads_right_on_another_device_and_exports_exactly(
    alice, accounts, tmp_path, monkeypatch
):
    def let_the_second_process_upload(report):
        eventually(lambda: not alice.sync.waiting)

    cases = {case.raw: case for case in CASES.values()}
    for number, raw in enumerate(sorted(cases, key=len)):
        write(tmp_path / "in" / f"{number:03}.eml", raw)
    monkeypatch.setattr(importer, "BATCH_MESSAGES", 60)
    alice.exchange()  # The second process has no password to log in with.
    report = importer.Importer(alice, None, let_the_second_process_upload).run([tmp_path / "in"])
    assert report.imported == len(cases)
    other = accounts.second_device(alice)
    other.exchange()
    for one in other.library.messages("inbox"):
        assert_reads_right(cases[other.library.raw(one.id)], other.library.message(one.id))
    exporter(other).to_maildir(tmp_path / "out")
    assert {path.read_bytes() for path in (tmp_path / "out" / "cur").iterdir()} == set(cases)


def test_a_maildir_keeps_its_flags_folders_and_dates(alice, bob, tmp_path):
    root = tmp_path / "Maildir"
    write(root / "cur" / "1:2,FRS", message("seen", date="Mon, 02 Mar 2020 10:00:00 +0530"))
    os.utime(write(root / "new" / "2", message("undated", date=None)), (1e9, 1e9))
    write(root / "cur" / "3:2,ST", message("trashed"))
    write(root / "tmp" / "4", message("half delivered"))
    write(root / "dovecot-uidlist", b"3 V1 N5")
    write(root / ".Sent Items" / "cur" / "5:2,S", message("sent"))
    write(root / ".Work.B&APw-ro" / "cur" / "6:2,", message("office"))
    report = alice.import_(root)
    assert (report.imported, report.skipped) == (5, [])
    exporter(alice).to_maildir(tmp_path / "out")
    assert sorted(mailbox.Maildir(tmp_path / "out").list_folders()) == [
        "Sent",
        "Trash",
        "Work.B&APw-ro",
    ]
    bob.import_(tmp_path / "out")
    for user in (alice, bob):
        seen, undated = user.library.messages("inbox")
        assert (seen.unread, seen.starred, seen.answered, seen.date.isoformat()) == (
            False,
            True,
            True,
            "2020-03-02T10:00:00+05:30",
        )
        assert (undated.unread, undated.date.timestamp()) == (True, 1e9)
        assert [user.subjects(name) for name in ("trash", "sent", "Work/Büro")] == [
            ["trashed"],
            ["sent"],
            ["office"],
        ]


def test_an_mbox_keeps_its_flags_and_dates_through_a_round_trip(alice, bob, tmp_path):
    alice.import_(write(tmp_path / "in", MBOX.encode()))
    alice.organiser.mark_read([alice.find("three").id])
    exporter(alice).to_mbox(tmp_path / "out")
    assert len(mailbox.mbox(tmp_path / "out")) == 3
    bob.import_(tmp_path / "out")
    for user in (alice, bob):
        assert [
            (one.subject, one.date.isoformat()[:19], one.unread, one.starred, one.answered)
            for one in user.library.messages("inbox")
        ] == [
            ("three", "2024-01-02T23:00:00", False, False, False),
            ("two", "2024-01-02T03:04:05", False, False, True),
            ("Grüße", "2024-01-01T00:00:00", False, True, False),
        ]
        assert (
            user.library.message(user.find("Grüße").id).text
            == "From here\n>From there\n\nFrom now on, unquoted."
        )
    assert alice.import_(tmp_path / "out").imported == 0


@pytest.mark.parametrize(
    "saved",
    [
        MBOX.replace("\n", "\r\n").encode(),
        MBOX.replace("\n", "\r").encode(),
        MBOX.encode("utf-8-sig"),
        MBOX.encode("utf-16"),
        f"\n\n{MBOX}\n\n".encode(),
        MBOX.replace("\n\nFrom -", "\nFrom -").encode(),
        gzip.compress(MBOX.encode()),
    ],
    ids=["crlf", "cr", "bom", "utf-16", "blank lines", "no blank line", "gzip"],
)
def test_an_mbox_however_it_was_saved(tmp_path, saved):
    def messages(data):
        return [
            one.raw.replace(b"\r", b"").strip()
            for one in read_source(Source(str(write(tmp_path / "m", data)), len(data), 0))
        ]

    assert messages(saved) == messages(MBOX.encode())
    assert len(messages(saved)) == 3


def test_importing_again_adds_nothing_from_any_device_or_after_a_move(alice, accounts, tmp_path):
    other = accounts.second_device(alice)
    paths = [
        write(tmp_path / f"{n}.eml", message("twin", str(n), message_id="<same@x>"))
        for n in range(2)
    ]
    assert alice.import_(*paths, paths[0]).imported == 2
    alice.organiser.move([one.id for one in alice.library.messages("inbox")], "archive")
    alice.exchange()
    again = alice.import_(*paths)
    assert (again.imported, again.duplicates) == (0, 2)
    other.import_(*paths)  # Without having synced.
    other.exchange()
    assert (other.subjects(), other.subjects("archive")) == ([], ["twin", "twin"])


def test_mail_deleted_for_good_can_be_imported_anew(alice, accounts, tmp_path):
    path = write(tmp_path / "a.eml", message("back"))
    alice.import_(path)
    alice.organiser.delete_forever([alice.find("back").id])
    alice.import_(path)
    other = accounts.second_device(alice)
    other.exchange()
    assert other.subjects() == ["back"]


def test_what_cannot_be_taken_is_named_and_the_rest_is_kept(alice, tmp_path):
    with write(tmp_path / "in" / "huge.eml", message()).open("ab") as file:
        file.truncate(limits.MESSAGE_BYTES + 1)
    write(tmp_path / "in" / "deep.eml", b"Content-Type: message/rfc822\n\n" * 100)
    write(tmp_path / "in" / "cut.gz", gzip.compress(MBOX.encode())[:40])
    write(tmp_path / "in" / "notes.txt", b"Not mail.")
    write(tmp_path / "in" / "good.eml", message("good"))
    report = alice.import_(tmp_path / "in", folder="New")
    assert sorted(one.place.rpartition("/")[2] for one in report.failures) == [
        "cut.gz",
        "deep.eml",
        "huge.eml",
    ]
    assert (len(report.skipped), alice.subjects("New")) == (4, ["good"])
    with pytest.raises(InputError, match="No such file"):
        alice.import_(tmp_path / "missing")


def test_an_import_without_a_server_is_uploaded_later(start_server, accounts, tmp_path):
    user = accounts.sign_up(start_server())
    user.server.stop()
    assert isinstance(
        user.import_(write(tmp_path / "a.eml", message("a"))).upload_error, ConnectionFailedError
    )
    user.server.start()
    user.exchange()
    assert user.server.db.value("SELECT count(*) FROM mail_content") == 1


def test_export_overwrites_nothing_and_stays_in_its_directory(alice, tmp_path):
    alice.import_(write(tmp_path / "a.eml", message("a")), folder="../..")
    for export in (exporter(alice).to_maildir, exporter(alice).to_mbox):
        with pytest.raises(InputError, match="not empty"):
            export(tmp_path / "a.eml")
    exporter(alice).to_maildir(tmp_path / "out")
    assert len(list((tmp_path / "out").glob("*/cur/*"))) == 1
