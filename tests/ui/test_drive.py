import subprocess
import sys

from aionda_tui.drive.links import Links
from tests.support.drives import Files
from tests.support.mailboxes import with_file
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


def test_the_first_screen_imports_nothing_of_drive():
    script = "import sys, aionda_tui.ui.app; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"aionda_tui.drive", "PIL", "pypdf", "segno", "textual_image"} & set(loaded)
