import re
from functools import partial

from aionda_tui.account.security import Security
from aionda_tui.account.session import unlock
from aionda_tui.mail.service import Mail
from aionda_tui.ui.start.unlock import ask_password
from tests.support.authenticator import Key, Person
from tests.support.commands import BIN
from tests.support.mailboxes import PASSWORD, message
from tests.support.peers import require_command
from tests.support.pilot import using
from tests.support.tmux import Tmux


async def test_adding_a_passkey_and_unlocking_with_it(alice, usb):
    key, directory = Key("1234"), alice.session.directory
    async with using(alice.session) as user:
        await user.press("ctrl+y")
        await user.sees("this device", "add a passkey")
        await user.type("a")
        await user.sees("three touches")
        await user.type(f"{PASSWORD}\n[b]Blue\n")
        await user.sees("Plug in your key.")
        usb.plug(key).user = "waits"
        await user.sees("asks for its PIN")
        await user.type("0000\n")
        await user.sees("Wrong PIN. The key allows 7 more attempts.")
        await user.type("1234\n")
        await user.sees("Touch your key (1 of 3).")
        await user.press("escape")
        await user.sees("Cancelled.")
        key.user = "touches"
        await user.press("enter")
        await user.sees("asks for its PIN")
        await user.type("1234\n")
        await user.sees("Added [b]Blue.", "PIN and touch", "need a passkey here")
    Security(alice.session, PASSWORD).drop_device_key(Person("1234"))
    async with using(partial(ask_password, directory, "", password=PASSWORD), ready="PIN") as user:
        await user.type("1234\n")
        await user.sees("Inbox")


async def test_a_forgotten_password_is_set_from_the_unlock_screen(alice):
    directory = alice.session.directory
    async with using(partial(ask_password, directory, ""), ready="lost password") as user:
        await user.press("ctrl+r")
        await user.sees("What is lost?")
        await user.type("p")
        await user.sees("Set a new password")
        typed = " ".join(word[:4] for word in alice.phrase.reveal())
        await user.type(f"{typed}\nremembered\nremembered\n")
        await user.sees("24. ")
        words = dict(re.findall(r"(\d+)\. ([a-z]+)", user.screen))
        await user.press("enter")
        await user.sees("Check your copy")
        await user.type("".join(f"{words[n]}\n" for n in re.findall(r"Word (\d+)", user.screen)))
        await user.sees("Inbox", "online")
    assert unlock(directory, "remembered").vault == alice.session.vault


def test_locking_starts_a_process_that_never_had_the_keys_and_keeps_the_draft(alice, tmp_path):
    require_command("tmux")
    alice.receive(message("Quarterly secret"))
    (tmp_path / "home/profiles").mkdir()
    (tmp_path / "home/profiles/default").symlink_to(alice.session.directory)
    env = {"AIONDA_HOME": tmp_path / "home", "AIONDA_PASSWORD_COMMAND": f"echo {PASSWORD}"}
    with Tmux([BIN / "aionda"], env=env) as terminal:
        terminal.wait_for("Quarterly secret")
        terminal.type("mkim@example.org\rHalf a thought")
        terminal.wait_for("Half a thought")
        (tmp_path / "home/config.toml").write_text("lock_after_minutes = 0.02\n")
        terminal.press("F12")
        screen = terminal.wait_for("Locked") + terminal.run("capture-pane", "-p", "-S", "-")
        assert not re.search("secret|thought", screen)
        terminal.press("Enter")  # For the password command.
        terminal.wait_for("Inbox")
        terminal.wait_for("Locked")  # Now by being idle.
    assert [one.subject for one in Mail(alice.session).library.messages("drafts")] == [
        "Half a thought"
    ]
