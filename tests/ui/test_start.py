import re
from functools import partial

from aionda_tui.account.session import unlock
from aionda_tui.ui.start.first_run import FirstRun
from aionda_tui.ui.start.unlock import ask_password
from tests.support.mailboxes import PASSWORD, message
from tests.support.pilot import using


async def test_the_account_is_made_only_once_the_phrase_is_written_down(server, tmp_path):
    async with using(
        FirstRun(tmp_path / "profile", None, use_keyring=False), ready="Welcome"
    ) as user:
        await user.press("ctrl+n")
        await user.sees("Which server?")
        await user.type(f"{server.url}\n\n\n")
        await user.sees(server.services.identity.key.fingerprint[:39])
        await user.type(f"ynewcomer\nNew Comer\n{PASSWORD}\n{PASSWORD}x\n")
        await user.sees("The two passwords differ.")
        assert PASSWORD not in user.screen
        await user.press("backspace", "enter")
        await user.sees("Your recovery phrase", "24. ")
        words = dict(re.findall(r"(\d+)\. ([a-z]+)", user.screen))
        await user.type("\nnot\nwritten\ndown\n")
        await user.sees("is not right")
        assert server.services.accounts.by_name("newcomer") is None
        await user.press("escape", "enter")
        await user.sees("Check your copy")
        await user.type(
            "".join(f"{words[number]}\n" for number in re.findall(r"Word (\d+)", user.screen))
        )
        await user.sees("newcomer", "online")
    assert unlock(tmp_path / "profile", PASSWORD).identity == ("New Comer", "newcomer@example.test")


async def test_adding_this_device(alice, tmp_path):
    alice.receive(message("Waiting"))
    async with using(
        FirstRun(tmp_path / "profile", PASSWORD, use_keyring=False), ready="Welcome"
    ) as user:
        await user.press("ctrl+d")
        await user.sees("Which server?")
        await user.type(f"{alice.server.url}\n{alice.server.key_file}\n\n")
        await user.sees("A passkey")
        await user.type("p")
        await user.sees("User name")
        await user.type(f"{alice.address}\n{' '.join(alice.phrase.reveal())}\n")
        await user.is_on("Waiting")


async def test_a_wrong_password_can_be_tried_again(alice):
    async with using(
        partial(ask_password, alice.session.directory, ""), ready=alice.address
    ) as user:
        await user.type("wrong\n")
        await user.sees("Wrong password.")
        await user.type(f"{PASSWORD}\n")
        await user.sees("Inbox", "online")
