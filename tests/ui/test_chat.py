"""The chat pane, by keys and by what is on the screen."""

import asyncio
import subprocess
import sys

import pytest
from textual import events

from aionda_tui.base import limits
from aionda_tui.chat.model import Trust
from aionda_tui.ui.chat.alerts import DEFAULT_ALERT, escape_codes
from tests.support.chats import Chatter
from tests.support.pilot import using


@pytest.fixture
def me(alice):
    return Chatter(alice)


@pytest.fixture
def friend(bob):
    return Chatter(bob)


async def test_writing_quoting_reacting_editing_and_deleting(me, friend):
    friend.say(me, "[b]Lunch?[/b]\x1b[31m")
    async with using(me.session) as user:
        await user.sees("Chat (1)")
        await user.press("2", "enter", "up", "r", *"Yes", "ctrl+j", *"at 12", "enter")
        await user.sees(f"│ {friend.me}: [b]Lunch?[/b]", "✓ sent")
        await user.misses("Chat (1)")
        await user.press("up", "e", "backspace", "enter", "up", "k", "plus", *"party", "enter")
        await user.sees("at 1 (edited)", "🎉 you")
        await user.press("escape", *"oops", "enter", "up", "d", "y")
        await user.until(lambda: "oops" not in user.screen and not len(me.queue))
        assert friend.texts(me)[:2] == ["[b]Lunch?[/b]", "Yes\nat 1"]
        assert "oops" not in friend.texts(me)

        await user.press("escape")
        user.app.post_message(events.Paste("long " * (limits.CHAT_TEXT_BYTES // 5) + "tail"))
        await user.press("enter")
        await user.sees("4 bytes too long", "holds 16,000 bytes", "tail")
        await user.press(*["backspace"] * 4, "enter")
        await user.until(lambda: len(friend.texts(me)[-1]) == limits.CHAT_TEXT_BYTES - 1)
    for setting in (DEFAULT_ALERT, "notify", "preview"):
        codes = escape_codes(setting, me.messages(friend)[0])
        assert (codes[-1], "Lunch" in codes) == ("\a", setting == "preview")


async def test_history_search_rooms_and_the_safety_number(me, friend):
    with friend.store.transaction():
        for number in range(120):
            friend.send(friend.to(me), f"line {number:03}")
    friend.flush()
    async with using(me.session) as user:
        await user.press("2")
        await user.sees("line 119")
        await user.press("enter", "pageup")
        friend.say(me, "newest")
        await user.sees("line 090", "↓ 18 more")
        await user.press("up", "g")
        await user.sees("line 000")
        await user.press("slash", *"line 057", "enter")
        await user.sees("1 message with")
        await user.press("enter")
        await user.until(lambda: any("▌" in line and "line 057" in line for line in user.lines))
        await user.press("q", "v")
        await user.sees(friend.people.safety_number(me.me)[-5:], "Not verified", "▀")
        await user.press("y", "n", *"team", "enter", *"nobody", "enter")
        await user.until(
            lambda: "Who is in #team?" in user.screen and "Nobody named" in user.screen
        )
        await user.press(*["backspace"] * 6, *friend.me, "enter")
        await user.sees("made the room with", "✓ verified")
        await user.press("escape", "M")
        await user.sees(" mute")

        await user.until(lambda: not len(me.queue))
        offer = "UPDATE chat_people SET offered_key = ? WHERE user = ?"
        await asyncio.to_thread(me.store.run, offer, bytes(32), friend.me)  # As syncing would.
        await user.sees("Sending is stopped", "key changed")
        await user.press("enter", *"kept", "enter")
        await user.sees("has changed", "kept")
        await user.press("escape", "v")
        await user.sees("This number has changed")
        await user.press("escape")
        assert me.people.trust()[friend.me] is Trust.CHANGED


def test_the_first_screen_loads_nothing_of_chat():
    script = "import sys, aionda_tui.ui.app; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not [one for one in loaded if one.startswith(("aionda_tui.chat", "websockets", "segno"))]
