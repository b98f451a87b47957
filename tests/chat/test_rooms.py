"""Rooms, and a server that has its own ideas about who is in them."""

import pytest
from msgspec.structs import replace

from aionda_tui.base import limits
from aionda_tui.base.errors import InputError, LimitError
from aionda_tui.chat import events
from aionda_tui.chat.model import State
from aionda_tui.chat.roster import Room
from tests.support.chats import Chatter, settle


def test_create_add_remove_leave_and_come_back(alice, bob, carol):
    room = alice.room("team", bob)
    alice.say(room, "before carol")
    bob.sync()
    with pytest.raises(InputError, match="Only"):
        bob.writer.change_room(room, add=[carol.me])
    alice.writer.change_room(room, add=alice.find_people([carol.me]))
    alice.flush()
    bob.say(room, "bob has not heard of carol yet")
    alice.writer.change_room(room, remove=[bob.me])
    alice.say(room, "without bob")
    bob.say(room, "too late")
    assert carol.texts(room) == ["bob has not heard of carol yet", "without bob"]
    assert "bob has not heard of carol yet" in alice.texts(room)
    assert "without bob" not in bob.texts(room)
    assert (bob.messages(room)[-1].state, bob.conversations()) == (State.FAILED, [])
    carol.writer.leave(room)
    settle(carol, alice)
    assert alice.conversation("#team").members == (alice.me,)
    alice.writer.change_room(room, add=[carol.me])
    alice.say(room, "welcome back")
    assert carol.texts(room)[-1] == "welcome back"
    assert [one.text for one in carol.history.latest(room, notices=True) if not one.sender] == [
        f"{alice.me} added {bob.me}, {carol.me}.",
        f"{alice.me} removed {bob.me}.",
        f"{carol.me} left the room.",
        f"{alice.me} added {carol.me}.",
    ]
    with pytest.raises(LimitError):
        alice.writer.change_room(room, add=[f"user{n}" for n in range(limits.ROOM_MEMBERS - 1)])


def test_the_server_cannot_add_a_listener(accounts, server, alice, bob, carol):
    room = alice.room("team", bob)
    bob.sync()
    listener = server.services.accounts.by_name(carol.me).id
    server.db.run("INSERT INTO chat_participants VALUES (?, ?, x'', NULL)", room, listener)
    remote = Chatter(accounts.second_device(bob.device))
    # With the server's help, the listener passes the real roster off with its name added.
    roster = bob._ledger.room(room).roster
    forged = replace(roster, revision=2, members=roster.members | {carol.me: 2})
    carol._ledger.save_room(Room(1, forged))
    event = replace(carol.queue.new_event(room, events.Text("let me in")), roster=forged)
    carol.queue.add(event)
    assert not carol.flush()
    remote.say(room, "from a device that is new")
    alice.say(room, "private")
    for member in (alice, bob, remote):
        assert sorted(member.texts(room)) == ["from a device that is new", "private"]
        assert member.conversation("team").members == (alice.me, bob.me)
    assert carol.texts(room) == []
    assert not carol.store.value("SELECT count(*) FROM chat_counts")


def test_a_newcomer_cannot_ask_for_what_came_before(alice, bob, carol):
    room = alice.room("team", bob)
    alice.say(room, "before carol")
    alice.writer.change_room(room, add=alice.find_people([carol.me]))
    settle(alice, carol)
    request = carol.queue.new_event(room, events.Resend(alice.messages(room)[0].id))
    carol.queue.add(request, alice.keys.address)
    settle(carol, alice)
    assert alice.queue.count("resent", request.content.target, *carol.keys.address) == 1
    assert carol.texts(room) == []
