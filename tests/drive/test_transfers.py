import os
import resource
import signal
import threading
from contextlib import contextmanager
from uuid import uuid4

import pytest

from aionda_tui.base import limits
from aionda_tui.base.errors import (
    ConnectionFailedError,
    InputError,
    IntegrityError,
    LimitError,
    StorageError,
)
from aionda_tui.crypto.chunks import SEALED_CHUNK_BYTES, stored_size
from aionda_tui.drive.download import Downloader
from aionda_tui.drive.progress import CancelledError, Progress
from aionda_tui.drive.service import Drive
from aionda_tui.drive.upload import Uploader
from aionda_tui.protocol.drive import commands as wire
from aionda_tui.protocol.errors import ErrorCode, RefusedError
from tests.support.drives import Files

BIG = os.urandom(7 * limits.MIB)


@pytest.fixture
def big(tmp_path):
    (tmp_path / "big").write_bytes(BIG)
    return tmp_path / "big"


@pytest.fixture
def out(tmp_path):
    (tmp_path / "out").mkdir()
    return tmp_path / "out"


def halfway(then):
    return Progress(lambda progress: progress.done > 3 * limits.MIB and then(progress))


def lose_the_connection(_progress):
    raise ConnectionFailedError("Lost.")


def chunks_sent(files, monkeypatch):
    seen, call = [], files.session.call

    def watching(command, *rest):
        seen.extend([command.index] if hasattr(command, "index") else [])
        return call(command, *rest)

    monkeypatch.setattr(files.session, "call", watching)
    return seen


def contents(directory):
    return {
        str(one.relative_to(directory)): one.is_file() and one.read_bytes()
        for one in directory.rglob("*")
    }


def test_a_folder_comes_back_as_it_went_and_the_server_holds_none_of_it(owner, tmp_path, out):
    source = tmp_path / "Steuererklärung"
    (source / "deep" / "hollow").mkdir(parents=True)
    files = {
        "empty": b"",
        ".hidden": b"h",
        "deep/日本語 🎉.txt": b"SECRETWORD" * 99,
        "x" * 255: b"long",
        "a.gz": b"\x1f\x8b\x08",
    }
    for name, data in files.items():
        (source / name).write_bytes(data)
    expected = contents(source)
    (source / "link").symlink_to(tmp_path)
    uploader = Uploader(owner)
    folder = uploader.put(source, owner.tree.root, source.name)
    assert "Left out" in uploader.progress.notes[0]
    Downloader(Drive(owner.session).load()).get(folder, out / "copy")
    assert contents(out / "copy") == expected
    stored = b"".join(filter(None, contents(owner.server.data).values()))
    for secret in ("SECRETWORD", "Steuererkl", "日本語", "text/plain"):
        assert secret.encode() not in stored


def test_names_that_clash_or_are_too_long_for_a_disk_all_get_saved(owner, people, out):
    stale = Files(people[0]).refresh()
    for number, name in enumerate(["Note", "note", "é" * 300 + "a.txt", "é" * 300 + "b.txt"]):
        owner.write(f"/d/{name}", bytes([number]))
    stale.create_folder(stale.tree.root, "d")
    assert {"/d", "/d (2)"} <= set(owner.paths())
    Downloader(owner).get(owner.at("/d"), out)
    assert sorted(contents(out).values()) == [b"\0", b"\1", b"\2", b"\3"]
    with pytest.raises(InputError, match="already"):
        owner.move(owner.at("/d/Note"), name="note")
    with pytest.raises(InputError, match="A name is"):
        owner.move(owner.at("/d/Note"), name="..")


def test_an_interrupted_upload_shows_nothing_and_goes_on(owner, big, monkeypatch):
    old = owner.write("/big", b"old")
    with pytest.raises(ConnectionFailedError):
        Uploader(owner, halfway(lose_the_connection)).put(big, owner.tree.root, "big")
    assert owner.read("/big") == b"old"
    sent = chunks_sent(owner, monkeypatch)
    Uploader(owner).put(big, owner.tree.root, "big")
    assert not {0, 1} & set(sent)
    assert owner.read("/big") == BIG
    assert not owner.blob(old).exists()


def test_an_abandoned_upload_is_cleaned_up(owner, server, big, monkeypatch):
    with pytest.raises(ConnectionFailedError):
        Uploader(owner, halfway(lose_the_connection)).put(big, owner.tree.root, "big")
    assert (owner.paths(), owner.quota.used) == ([], stored_size(len(BIG)))
    for thread in threading.enumerate():  # A chunk still on its way would keep the upload alive.
        if thread.name == "drive-transfer":
            thread.join(30)
    monkeypatch.setattr(server, "skew", limits.UPLOAD_IDLE_LIFETIME + 60)
    server.services.sweep()
    assert owner.refresh().quota.used == 0
    assert not contents(server.data / "drive-v1")
    Uploader(owner).put(big, owner.tree.root, "big")
    assert owner.read("/big") == BIG


def test_a_cancelled_upload_and_a_file_that_changes_leave_nothing(owner, big):
    with pytest.raises(CancelledError):
        Uploader(owner, halfway(lambda progress: setattr(progress, "cancelled", True))).put(
            big, owner.tree.root, "big"
        )

    def rewrite(progress):
        if progress.done:
            before = big.stat()
            big.write_bytes(BIG[::-1])
            os.utime(big, ns=(before.st_atime_ns, before.st_mtime_ns))

    with pytest.raises(InputError, match="changed while"):
        Uploader(owner, Progress(rewrite)).put(big, owner.tree.root, "big")
    assert (owner.paths(), owner.quota.used) == ([], 0)


def test_an_upload_with_a_missing_chunk_cannot_be_finished(owner):
    version = str(uuid4())
    owner.session.call(
        wire.BeginUpload(item=str(uuid4()), parent=None, version=version, stored_size=284)
    )
    assert (
        owner.refusal(wire.PutChunk(version=version, index=0, data=bytes(285)))
        == ErrorCode.BAD_REQUEST
    )
    assert (
        owner.refusal(wire.FinishUpload(version=version, revision=0, description=b"", bundles=[]))
        == ErrorCode.BAD_REQUEST
    )


def test_an_interrupted_download_goes_on(owner, out, monkeypatch):
    entry = owner.write("/big", BIG)
    with pytest.raises(ConnectionFailedError):
        Downloader(owner, halfway(lose_the_connection)).get(entry, out / "big")
    assert not (out / "big").exists()
    fetched = chunks_sent(owner, monkeypatch)
    Downloader(owner).get(entry, out / "big")
    assert 0 not in fetched
    assert contents(out) == {"big": BIG}


def test_a_changed_swapped_or_missing_chunk_leaves_no_file(owner, out):
    entry, n = owner.write("/big", BIG), SEALED_CHUNK_BYTES
    good = owner.blob(entry).read_bytes()
    for bad in (
        good[:-1] + bytes([good[-1] ^ 1]),
        good[n : 2 * n] + good[:n] + good[2 * n :],
        good[: 2 * n],
    ):
        owner.blob(entry).write_bytes(bad)
        with pytest.raises(IntegrityError, match="was not saved"):
            Downloader(owner).get(entry, out / "big")
        assert not contents(out)


@contextmanager
def no_room_past(size):
    before, handler = (
        resource.getrlimit(resource.RLIMIT_FSIZE),
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN),
    )
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
        signal.signal(signal.SIGXFSZ, handler)


def test_a_full_disk_at_either_end_loses_nothing(start_server, accounts, big, out):
    files = Files(accounts.sign_up(start_server()))
    entry = files.write("/big", BIG[::-1])
    (out / "big").write_bytes(b"mine")
    with no_room_past(5 * limits.MIB):
        with pytest.raises(StorageError, match="could not be saved"):
            Downloader(files).get(entry, out / "big", overwrite=True)
        with pytest.raises(RefusedError, match="could not store"):
            Uploader(files).put(big, files.tree.root, "big")
    assert contents(out) == {"big": b"mine"}
    assert files.read("/big") == BIG[::-1]


def test_a_download_neither_overwrites_nor_follows_a_link_out(owner, out, tmp_path):
    owner.write("/d/a", b"new")
    owner.write("/d/inner/b")
    (out / "a").write_bytes(b"mine")
    with pytest.raises(InputError, match="exists"):
        Downloader(owner).get(owner.at("/d"), out)
    (tmp_path / "elsewhere").mkdir()
    (out / "inner").symlink_to(tmp_path / "elsewhere")
    with pytest.raises(InputError, match="in the way"):
        Downloader(owner).get(owner.at("/d"), out, overwrite=True)
    assert not contents(tmp_path / "elsewhere")


def test_quotas_count_the_padded_size_and_refuse_before_any_chunk(
    start_server, accounts, monkeypatch
):
    files = Files(accounts.sign_up(start_server(drive_plans={"": (10_000, 5_000)})))
    files.write("/a", bytes(2049))
    files.write("/b", bytes(4096))
    assert files.quota.used == 2 * (4096 + 28)
    files.write("/b", b"\1" * 4096)  # A new version needs no room beside the old one.
    sent = chunks_sent(files, monkeypatch)
    for size, complaint in ((4097, "too large"), (2048, "does not fit")):
        with pytest.raises(LimitError, match=complaint):
            files.write("/c", bytes(size))
        begin = wire.BeginUpload(
            item=str(uuid4()), parent=None, version=str(uuid4()), stored_size=stored_size(size)
        )
        assert files.refusal(begin) == ErrorCode.DRIVE_QUOTA
    assert not sent


def test_deleting_a_folder_frees_its_content_and_quota(owner):
    entry = owner.write("/a/b/c")
    owner.delete(owner.at("/a"))
    assert (owner.paths(), owner.quota.used, owner.blob(entry).exists()) == ([], 0, False)


def test_names_sort_as_people_expect(owner):
    for name in ("zebra", "Äpfel", "part 10", "part 2"):
        owner.create_folder(owner.tree.root, name)
    assert owner.paths() == ["/Äpfel", "/part 2", "/part 10", "/zebra"]


def test_the_default_plan_is_plus(owner):
    assert (owner.quota.total, owner.quota.largest_file) == (1024 * limits.MIB, 100 * limits.MIB)


def test_a_new_version_does_not_bury_one_that_came_meanwhile(owner, guest, big):
    owner.write("/big", b"first")
    owner.give("/big", guest, wire.Right.FULL)
    overtake = halfway(lambda _: guest.write(f"@{owner.name}/big", b"second"))
    with pytest.raises(InputError, match="changed by someone else"):
        Uploader(owner, overtake).put(big, owner.tree.root, "big")
    assert owner.read("/big") == b"second"
