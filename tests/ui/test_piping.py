import os
import subprocess

import pytest

from aionda_tui.ui.work import is_lock_delayed
from tests.support.mailboxes import message, with_file
from tests.support.pilot import using
from tests.ui.test_keys import configure  # noqa: F401 - a fixture

IDENTITY = ("-c", "user.name=Sam Example", "-c", "user.email=sam@example.org")


@pytest.fixture(autouse=True)
def _in_a_directory_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def git(directory, *arguments):
    env = os.environ | {"GIT_CONFIG_GLOBAL": os.devnull}
    command = ["git", "-C", directory, *IDENTITY, *arguments]
    return subprocess.run(command, check=True, capture_output=True, env=env).stdout


async def test_a_series_that_came_out_of_order_gives_the_authors_tree(alice, tmp_path):
    git(".", "init", "theirs")
    git("theirs", "commit", "--allow-empty", "-m", "Begin")
    git(".", "clone", "theirs", "ours")
    for number in range(3):
        (tmp_path / "theirs" / "a.c").write_text(f"From here\n\t{'long ' * 40}{number}\n")
        git("theirs", "add", ".")
        git("theirs", "commit", "-m", f"Step {number}")
    git("theirs", "format-patch", "-3", "--thread", "--cover-letter", "-o", tmp_path / "out")
    alice.receive(*(one.read_bytes() for one in sorted(tmp_path.glob("out/*"), reverse=True)))
    async with using(alice.session) as user:
        await user.type("|")
        await user.sees("The patch series: version 1, 3 messages")
        await user.type("git -C ours -c user.name=A -c user.email=a@example.org am\t\n")
        await user.sees("ended with status 0", "Applying: Step 2")
    assert git("ours", "rev-parse", "HEAD^{tree}") == git("theirs", "rev-parse", "HEAD^{tree}")


async def test_the_message_being_read_is_piped_and_the_command_is_remembered(alice, tmp_path):
    hostile = "$(touch made) `touch made`"
    alice.receive(message(hostile, f"First. {hostile}\n" * 40, message_id="<1@x>"))
    alice.receive(message("Re: it", "Second.", in_reply_to="<1@x>"))
    async with using(alice.session) as user:
        await user.type("\n|grep -c First\n")
        await user.sees("grep -c First ended with status 0. 40")
        await user.type("n|\n")
        await user.sees("✗ grep -c First ended with status 1. 0")
    assert not (tmp_path / "made").exists()


async def test_a_selection_goes_oldest_first_and_a_part_goes_as_it_is(alice, tmp_path):
    alice.receive(message("One"), message("Two"), with_file("Three", "a.bin", b"\0\xff\r\n"))
    async with using(alice.session) as user:
        await user.type("|cat > part\t\t\n")
        await user.sees("status 0")
        await user.type("j  |grep ^Subject | tr -d '\\n'\n")
        await user.sees("Subject: OneSubject: Two")
    assert (tmp_path / "part").read_bytes() == b"\0\xff\r\n"


async def test_a_running_command_holds_off_the_lock_and_its_output_stays_text(alice, tmp_path):
    alice.receive(message("One"))
    async with using(alice.session) as user:
        await user.type("|touch began; until cat done 2>/dev/null; do sleep .1; done\n")
        try:
            await user.until((tmp_path / "began").exists)
            await user.sees("Running touch began")
            assert is_lock_delayed()
        finally:
            (tmp_path / "text").write_text("[b]one\x1b[2J\ntwo\n")
            (tmp_path / "text").rename(tmp_path / "done")
        await user.sees("[b]one", "two")
        assert not is_lock_delayed()


async def test_a_macro_goes_on_only_after_a_pipe_that_worked(alice, configure):  # noqa: F811
    configure('[macros.Keep]\nkeys = "f2"\npipe = "grep Good"\nrun = ["mail.archive"]')
    alice.receive(message("Bad"), message("Good", "Good text."))
    async with using(alice.session) as user:
        await user.press("f2")
        await user.sees("Good text.", "status 0")
        await user.press("q", "f2")
        await user.sees("grep Good ended with status 1")
    assert (alice.subjects("archive"), alice.subjects()) == (["Good"], ["Bad"])
