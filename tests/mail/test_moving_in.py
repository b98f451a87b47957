import gzip

from aionda_tui.mail.transfer.importer import Importer
from aionda_tui.mail.transfer.labels import read_labels


def entry(subject, *headers, separator="From - Tue Jan 02 03:04:05 2024"):
    return "\r\n".join([separator, *headers, f"Subject: {subject}", "", "Text.", "", ""]).encode()


def places(device):
    found = {one.name: sorted(device.subjects(one.id)) for one in device.library.folders()}
    return {name: subjects for name, subjects in found.items() if subjects}


def takeout(**labels):
    separator = "From 17@xxx Wed Jan 03 00:00:00 +0000 2024"
    return b"".join(
        entry(subject, "X-GM-THRID: 17", f"X-Gmail-Labels: {some}", separator=separator)
        for subject, some in labels.items()
    )


def test_labels_as_takeout_writes_them():
    assert read_labels('Inbox,"a, b",Category Updates,Opened') == (("a, b", "inbox"), False, False)
    french = "=?UTF-8?Q?Bo=C3=AEte_de_r=C3=A9ception,Non_lus,Cat=C3=A9gorie=C2=A0:_Forums?="
    assert read_labels(french) == (("inbox",), True, False)
    assert read_labels("Work,Inbox,Trash,Starred") == (("trash",), False, True)
    assert read_labels('Important,,"').folders == ("archive",)


def test_a_gzipped_takeout_keeps_its_labels(alice, bob, tmp_path):
    labels = {"a": "Inbox,Unread,Work/2024", "b": "Sent", "c": "Archived,Starred", "d": "Outbox"}
    forged = entry("e", "Received: by mx", "X-Gmail-Labels: Trash", "X-Mozilla-Status: 0000")
    (path := tmp_path / "All mail.mbox.gz").write_bytes(gzip.compress(takeout(**labels) + forged))
    assert alice.import_(path).imported == 6
    assert places(alice) == {
        "Inbox": ["a", "e"],
        "Work/2024": ["a"],
        "Sent": ["b"],
        "Archive": ["c"],
        "Drafts": ["d"],
    }
    assert [one.subject for one in alice.library.search("is:starred")] == ["c"]
    assert alice.library.messages(alice.library.folder("Work/2024").id)[0].unread
    Importer(bob, "Gmail", lambda _: None, first_label_only=True).run([path])
    assert (places(bob)["Gmail/Work/2024"], places(bob)["Gmail"]) == (["a"], ["e"])
    path.write_bytes(takeout(**labels | {"a": "Inbox,Opened,Work/2024"}))  # A later export.
    assert alice.import_(path).imported == 0


def test_a_thunderbird_profile(alice, tmp_path):
    def inbox(status):
        return (
            entry("kept", f"X-Mozilla-Status: {status}", "X-Mozilla-Status2: 00000000")
            + entry("expunged", "X-Mozilla-Status: 0009")
            + entry("struck out", "X-Mozilla-Status: 0001", "X-Mozilla-Status2: 00200000")
        )

    root = tmp_path / "profile" / "Mail" / "Local Folders"
    files = {
        "Inbox": inbox("0007"),
        "Inbox.msf": b"// <!-- <mdb:mork:z v='1.4'/> -->",
        "msgFilterRules.dat": b'version="9"',
        "Unsent Messages": entry("unsent"),
        "Work": b"",
        "Work.sbd/Büro v1.2": entry("office", separator="From ") + entry("two", separator="From "),
        "Work.sbd/Old.sbd/2019": entry("old"),
        "Work.sbd/Single/cur/1.eml": b"X-Mozilla-Status: 0001\nSubject: single\n\nText.",
    }
    for name, data in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_bytes(data)
    report = alice.import_(tmp_path / "profile")
    assert (report.imported, report.expunged, report.skipped) == (7, 1, [])
    assert places(alice) == {
        "Inbox": ["kept"],
        "Trash": ["struck out"],
        "Drafts": ["unsent"],
        "Work/Büro v1.2": ["office", "two"],
        "Work/Old/2019": ["old"],
        "Work/Single": ["single"],
    }
    kept = alice.find("kept")
    assert (kept.unread, kept.starred, kept.answered) == (False, True, True)
    assert not alice.find("single").unread
    (root / "Inbox").write_bytes(inbox("0000"))  # Thunderbird rewrites the flags in place.
    assert alice.import_(root).imported == 0
