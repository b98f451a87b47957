"""A tiny terminal, a huge paste, line noise, and failures that nobody catches."""

import subprocess
import sys

from hypothesis import example, given
from hypothesis import strategies as st
from textual import events

from aionda_tui.ui.engine.terminal import TolerantParser
from aionda_tui.ui.paste import LONGEST_LINE
from tests.support.chats import Chatter
from tests.support.mailboxes import message
from tests.support.pilot import using

_PIECES = [*"\x1b[<;:uMm~-01", "48", "55296", "99999999", "$y", "?"]


@given(st.lists(st.sampled_from(_PIECES), max_size=8).map("".join))
@example("99999999u")
@example("9999999948~")
@example("201:11~")
@example("97;;55296u")
def test_no_escape_sequence_stops_the_input_or_yields_a_surrogate(rest):
    for event in TolerantParser().feed(f"\x1b[{rest}"):
        (getattr(event, "character", None) or "").encode()


async def test_every_pane_fits_40_by_10_and_a_large_paste_leaves_it_usable(alice, bob):
    alice.receive(message("Small"))
    Chatter(alice).say(Chatter(bob), "Said before")

    async def paste(text):
        user.app.post_message(events.Paste(text))
        await user.press()

    async with using(alice.session, size=(40, 10)) as user:
        for key, label in zip(
            "34521", ("Drive", "Calendar", "Archive", "Chat", "Mail"), strict=True
        ):
            await user.press(key)
            await user.until(lambda tab=f"{key} {label}": tab in user.lines[-1])
            assert "Guardian" in user.lines[-1]
        await user.press("/")
        await paste("word " * 200_000)
        await user.sees("Only the first 20,000")
        assert len(user.app.focused.value) == LONGEST_LINE

        await user.press("escape", "m", "enter", "enter")
        await paste(text := "word " * 5_000 + "x" * 25_000 + "\n\nThe end")
        await user.sees("Lines of more than 20,000")
        assert user.app.focused.text.replace("\n", "") == text.replace("\n", "")
        assert max(map(len, user.app.focused.text.split("\n"))) == LONGEST_LINE

        await user.press("escape", "2")
        await user.sees("bob")
        await user.press("enter")
        await paste("a line of chat\n" * 2_000)
        await user.sees("bytes too long", "Said before")
        await user.press("escape")
        await user.until(lambda: user.lines[1].startswith("▌"))


_CRASHES = """
import asyncio, gc, sys, threading
from aionda_tui.base.crashes import keep_secrets_out_of_logs
from aionda_tui.cli import main

def fail(*_):
    raise KeyError(sys.argv[1])

async def task():
    fail()

async def forget():
    asyncio.create_task(task())
    asyncio.get_running_loop().call_soon(fail, sys.argv[1])
    await asyncio.sleep(0)

def command(**_):
    keep_secrets_out_of_logs()
    (thread := threading.Thread(target=fail)).start()
    thread.join()
    type("Finalised", (), {"__del__": fail, "__repr__": lambda _: sys.argv[1]})()
    asyncio.run(forget())
    gc.collect()
    raise BaseException(sys.argv[1])  # As a panic in Rust arrives.

main.aionda = command
main.main()
"""


def test_threads_tasks_finalisers_and_panics_are_reported_without_their_text():
    result = subprocess.run(
        [sys.executable, "-c", _CRASHES, "Confidential"], capture_output=True, text=True
    )
    assert result.returncode == 1
    assert result.stderr.count("Internal error: KeyError") == 4
    assert "Internal error: BaseException" in result.stderr
    assert "Confidential" not in result.stderr
