import subprocess
import sys
import threading
from types import SimpleNamespace

import pytest

from aionda_tui.crypto import kem
from aionda_tui.drive.links import Links
from aionda_tui.drive.service import Drive
from aionda_tui.drive.upload import Uploader
from aionda_tui.ui.widgets.key_check import fingerprint_rows
from aionda_tui.ui.work import is_lock_delayed
from tests.support.drives import Files
from tests.support.mailboxes import with_file
from tests.support.peers import eventually
from tests.support.pilot import using


async def test_uploading_organising_and_downloading(alice, tmp_path):
    files = Files(alice)
    (tmp_path / "[b]note.txt").write_text("Hello there")
    async with using(alice.session) as user:
        await user.type("3nDocs\n")
        await user.is_on("Docs/")
        await user.type(f"u{tmp_path}/[b]note.txt\n")
        await user.is_on("[b]note.txt")
        await user.press("enter")
        await user.sees("Hello there")
        await user.type("qsdocs\n")
        await user.sees("Moved to /Docs")
        await user.type("/NOTE\n")
        await user.is_on("[b]note.txt")
        await user.press("w", "ctrl+u")
        await user.type(f"{tmp_path}\n")
        await user.sees("is there already")
        await user.press("k")
        await user.sees("Saved")
        assert (tmp_path / "[b]note (2).txt").read_text() == "Hello there"
        await user.type("dn")
        assert files.paths() == ["/Docs", "/Docs/[b]note.txt"]
        await user.type("dy")
        await user.sees("Deleted")
    assert files.paths() == ["/Docs"]


async def test_sharing_and_links(alice, bob):
    mine, theirs = Files(alice), Files(bob)
    mine.write("/plan.md", b"# Plan")
    async with using(alice.session, (132, 32)) as user:
        await user.press("3")
        await user.sees("Only you", "Plan")
        await user.type(f"S{theirs.name}\n")
        await user.sees("Their key")
        await user.press("r")
        await user.sees("Shared with")
        assert theirs.read(f"@{mine.name}/plan.md") == b"# Plan"
        await user.press("l")
        await user.sees("New link")
        await user.type("00\n")
        await user.sees("1 to 90 days")
        await user.press("backspace", "enter")
        await user.sees("0 of 10 downloads")
        await user.press("c")
        await user.sees("▀", "Any key")
        await user.type("qy")
        assert user.app.clipboard == Links(mine).all()[0].url
        theirs.write("/gift.txt")
        theirs.give("/gift.txt", mine)
        await user.sees(f"@{theirs.name}")


async def test_an_attachment_goes_to_drive_and_back_into_a_message(alice):
    alice.receive(with_file("Figures", "budget.csv", b"1,2"))
    async with using(alice.session) as user:
        await user.press("W")
        await user.sees("Save in which folder?")
        await user.press("enter")
        await user.sees("Saved budget.csv")
        assert Files(alice).read("/budget.csv") == b"1,2"
        await user.press("m", "ctrl+l")
        await user.sees("Attach from Drive")
        await user.press("enter")
        await user.sees("📎 budget.csv (3 B)")


async def test_a_change_from_another_device_shows_and_leaves_the_cursor(alice):
    elsewhere = Files(alice)
    elsewhere.write("/middle.txt")
    async with using(alice.session) as user:
        await user.press("3")
        await user.is_on("middle.txt")
        elsewhere.write("/first.txt")
        await user.sees("first.txt")
        await user.is_on("middle.txt")
        elsewhere.delete(elsewhere.at("/first.txt"))
        await user.misses("first.txt")


async def test_keys_typed_ahead_wait_for_the_stored_listing(alice, monkeypatch):
    files, load, keys_are_spent = Files(alice), Drive.load, threading.Event()
    files.write("/a.txt")
    files.write("/b.txt")
    files.refresh()

    def slowly(drive):
        keys_are_spent.wait(1.5)  # It times out if the keys wait, as they should.
        return load(drive)

    monkeypatch.setattr(Drive, "load", slowly)
    monkeypatch.setattr("aionda_tui.ui.work._HOLD_KEYS", 30)
    async with using(alice.session) as user:
        await user.type("3jd")
        keys_are_spent.set()
        await user.sees("Delete “b.txt”?")


@pytest.fixture
def uploads(monkeypatch, tmp_path):
    """The files "one" and "two". The upload of each begins, and then waits for its `go_on`."""
    held = {name: SimpleNamespace(go_on=threading.Event(), thread=None) for name in ("one", "two")}
    put = Uploader.put

    def when_allowed(uploader, path, *where):
        held[path.name].thread = threading.current_thread()
        held[path.name].go_on.wait()
        return put(uploader, path, *where)

    monkeypatch.setattr(Uploader, "put", when_allowed)
    for name in held:
        (tmp_path / name).write_text(name)
    yield held.values()
    for one in held.values():
        one.go_on.set()


async def upload_both(user, tmp_path):
    await user.type(f"3u{tmp_path}/one\nutwo\n")
    await user.sees("↑ one", "+1")


async def test_the_idle_lock_waits_during_and_between_transfers(
    alice, tmp_path, uploads, walk_away
):
    first, second = uploads
    async with using(alice.session, can_lock=True) as user:
        await upload_both(user, tmp_path)
        await user.until(lambda: first.thread)
        walk_away(user)
        assert not user.app.wants_lock
        assert second.thread is None
        first.go_on.set()
        first.thread.join()  # The screen's thread stands still, so it has not yet heard of the end.
        walk_away(user)
        assert not user.app.wants_lock
        await user.sees("↑ two")
        second.go_on.set()
        await user.until(lambda: user.app.wants_lock or "Uploaded “two”" in user.screen)
        walk_away(user)
        assert user.app.wants_lock
    assert Files(alice).paths() == ["/one", "/two"]


@pytest.mark.parametrize("mishap", ["cancelled", "failed"])
async def test_the_next_transfer_runs_after_one_that_did_not(alice, tmp_path, uploads, mishap):
    first, second = uploads
    async with using(alice.session) as user:
        await upload_both(user, tmp_path)
        if mishap == "cancelled":
            await user.press("x")
        else:
            (tmp_path / "one").unlink()
        first.go_on.set()
        await user.sees("Cancelled." if mishap == "cancelled" else "✗", "↑ two")
        second.go_on.set()
        await user.sees("Uploaded “two”")
        await user.misses("↑")
    assert Files(alice).paths() == ["/two"]


async def test_a_waiting_transfer_ends_with_its_pane_and_frees_the_lock(alice, tmp_path, uploads):
    first, second = uploads
    async with using(alice.session) as user:
        await upload_both(user, tmp_path)
    first.go_on.set()
    eventually(lambda: not is_lock_delayed())
    assert second.thread is None


async def test_a_changed_key_is_shown_and_nothing_is_shared_until_it_is_accepted(alice, bob):
    mine, theirs = Files(alice), Files(bob)
    mine.write("/plan.md")
    real = mine.fingerprint_of(theirs.name)
    mine.keys.trust(theirs.name, kem.PrivateKey.generate().public)
    async with using(alice.session) as user:
        await user.press("3")
        await user.is_on("plan.md")
        for answer in ("escape", "a"):
            await user.type(f"S{theirs.name}\n")
            await user.sees(f"The key of {theirs.name} has changed", *fingerprint_rows(real))
            await user.press(answer)
        await user.sees("is pinned. Try again.")
        assert theirs.paths() == []
        await user.type(f"S{theirs.name}\n")
        await user.sees("Their key", *fingerprint_rows(real))
        await user.press("r")
        await user.sees("Shared with")
    assert theirs.paths() == [f"@{mine.name}/plan.md"]


def test_the_first_screen_imports_nothing_of_drive():
    script = "import sys, aionda_tui.ui.app; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"aionda_tui.drive", "PIL", "pypdf", "segno", "textual_image"} & set(loaded)
