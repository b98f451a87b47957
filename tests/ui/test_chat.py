"""The chat pane, by keys and by what is on the screen."""

import asyncio
import subprocess
import sys
from types import SimpleNamespace

import pytest
from textual import events

from aionda_tui.base import limits
from aionda_tui.chat.model import Trust
from aionda_tui.chat.signals import TYPING_SETTING
from aionda_tui.ui.chat import layout, throttle
from aionda_tui.ui.chat.alerts import ALERT_SETTING, DEFAULT_ALERT, escape_codes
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


async def test_a_draft_outlasts_an_edit_and_a_visit_to_another_conversation(me, friend):
    me.say(friend, "sent before")
    async with using(me.session) as user:
        await user.press("2", "enter", *"half", "up", "e")
        await user.sees("Editing your message", "›  sent before")
        await user.press("escape")
        await user.sees("›  half")
        await user.misses("Editing your message")
        await user.press("ctrl+k", *me.me, "enter", *"a note")
        await user.sees("notes to yourself", "›  a note", " draft")
    drafts = {one.name: one.draft for one in me.history.conversations()}
    assert drafts == {friend.me: "half", me.me: "a note"}


async def test_a_room_gains_and_loses_a_member_and_is_left(me, friend):
    me.writer.create_room("team", [friend.me])
    async with using(me.session) as user:
        await user.press("2")
        await user.sees("made the room with")
        await user.press("x", "enter")
        await user.sees("1 member,")
        await user.press("a", *friend.me, "enter")
        await user.sees("2 members,")
        await user.press("L", "y")
        await user.sees("You are no longer in this room.")
        await user.press("L")
        assert "Leave #team?" not in user.screen


async def test_only_a_match_verifies_and_the_settings_switch(me, friend):
    friend.say(me, "Hello")
    async with using(me.session) as user:
        await user.sees("Chat (1)")
        await user.press("2", "v", "y")
        assert me.people.trust()[friend.me] is Trust.VERIFIED
        await user.press("v", "u")
        assert me.people.trust()[friend.me] is Trust.PINNED
        offer = "UPDATE chat_people SET offered_key = ? WHERE user = ?"
        await asyncio.to_thread(me.store.run, offer, bytes(32), friend.me)
        await user.sees("key changed")
        await user.press("v", "a")
        assert me.people.trust()[friend.me] is Trust.PINNED

        await user.type(":Send read receipts\n")
        await user.sees("Read receipts are on")
        await user.type(":Show others that you type\n:Bell and notifications\nNothing\n")
        assert me.store.setting(TYPING_SETTING, False)
        assert me.store.setting(ALERT_SETTING, "") == "off"


async def test_a_message_that_arrives_is_the_only_one_laid_out(me, friend, monkeypatch):
    friend.say(me, "first")
    friend.say(me, "second")
    laid_out, body = [], layout.body

    def noting(message, *rest, **options):
        laid_out.append(message.text)
        return body(message, *rest, **options)

    async with using(me.session) as user:
        await user.sees("Chat (2)")
        await user.press("2", "enter")
        await user.sees("second")
        monkeypatch.setattr(layout, "body", noting)
        friend.say(me, "third")
        await user.sees("third")
        await user.until(lambda: not me.history.conversations()[0].unread)
    assert laid_out == ["third"]


def test_requests_after_slow_work_wait_for_one_run(monkeypatch):
    runs, timers = [], []  # The clock moves by as long as each run takes.
    monkeypatch.setattr(throttle, "time", SimpleNamespace(monotonic=lambda: sum(runs)))
    durations = iter([0, 1, 0, 0])
    widget = SimpleNamespace(set_timer=lambda *timer: timers.append(timer))
    updates = throttle.Throttle(widget, lambda: runs.append(next(durations)))
    for _ in range(10):
        updates.request()
    [(rest, wake)] = timers
    assert (runs, rest) == ([0, 1], 3)
    wake()
    assert runs == [0, 1, 0]
    updates.request()
    assert runs == [0, 1, 0, 0]


def test_the_first_screen_loads_nothing_of_chat():
    script = "import sys, aionda_tui.ui.app; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not [one for one in loaded if one.startswith(("aionda_tui.chat", "websockets", "segno"))]
