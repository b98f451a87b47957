"""A file sent in chat."""

import asyncio

from tests.support.chats import Chatter
from tests.support.drives import Files
from tests.support.pilot import using


async def test_a_file_is_shared_and_announced_unless_a_key_has_changed(alice, bob):
    me, friend, mine, theirs = Chatter(alice), Chatter(bob), Files(alice), Files(bob)
    mine.write("plan.txt", b"the plan")
    mine.write("secret.txt")
    friend.say(me, "Send it over")
    async with using(me.session) as user:
        await user.sees("Chat (1)")
        await user.press("2", "f")
        await user.sees(f"Share with {friend.me}")
        await user.type("plan\n")
        await user.sees("Shared “plan.txt”", "✓ sent")
        assert friend.texts(me)[-1] == f"Shared “plan.txt” in Drive, under @{me.me}."
        assert theirs.read(f"@{me.me}/plan.txt") == b"the plan"

        offer = "UPDATE chat_people SET offered_key = ? WHERE user = ?"
        await asyncio.to_thread(me.store.run, offer, bytes(32), friend.me)
        await user.sees("key changed")
        await user.press("f")
        await user.sees("secret.txt")
        await user.type("secret\n")
        await user.sees("has changed")
    assert not [path for path in theirs.paths() if "secret" in path]
