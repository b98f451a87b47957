"""Rooms, and a server that has its own ideas about who is in them."""

import pytest
from msgspec.structs import replace

from aionda_tui.base import limits
from aionda_tui.base.errors import InputError, LimitError
from aionda_tui.chat import events
from aionda_tui.chat.model import State
from aionda_tui.chat.roster import Room, Roster
from aionda_tui.protocol.chat import commands as wire
from aionda_tui.protocol.errors import ErrorCode, RefusedError
from tests.chat.test_failures import damage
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


def notices(chatter, room):
    return [one.text for one in chatter.history.latest(room, notices=True) if not one.sender]


def post_as_is(chatter, event, *to):
    """Past the checks of the sender's own client."""
    chatter.peers.look_up([one.me for one in to])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(chatter._outbox, "_require_true_owner", lambda _: None)
        chatter.queue.add(event)
        assert not chatter.flush()


def test_what_waits_behind_a_refused_removal_fails(accounts, alice, bob, carol):
    room = alice.room("team", bob)
    remote = Chatter(accounts.second_device(alice.device))
    alice.writer.change_room(room, remove=[bob.me])
    alice.send(room, "without bob")
    remote.writer.change_room(room, add=remote.find_people([carol.me]))
    settle(remote, alice)
    assert bob.texts(room) == []
    assert [one.state for one in alice.messages(room)] == [State.FAILED]


def test_a_revision_that_was_called_refused_is_not_signed_again(server, alice, bob, carol, join):
    room, call = alice.room("team", bob, carol), alice.session.call

    def deliver_and_refuse(command):
        reply = call(command)
        if isinstance(command, wire.Send):
            raise RefusedError(ErrorCode.ROOM_CHANGED, "No.")
        return reply

    alice.writer.change_room(room, add=alice.find_people([join("dave").me]))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(alice.session, "call", deliver_and_refuse)
        alice.flush()
    server.db.run("UPDATE chat_conversations SET revision = 1 WHERE uuid = ?", room)
    alice.writer.change_room(room, remove=[bob.me])
    alice.flush()
    carol.sync()
    assert carol._ledger.room(room).roster.revision == 3
    assert carol.conversation(room).members == (alice.me, carol.me)


@pytest.mark.parametrize("removal_first", [True, False])
@pytest.mark.parametrize("other_revision", [2, 3])
def test_rosters_that_disagree_leave_those_in_both(
    alice, bob, carol, removal_first, other_revision
):
    room = alice.room("team", bob, carol)
    carol.sync()
    first, key = alice._ledger.room(room).roster, alice.keys.account
    removal = first.revised(key, [alice.me, carol.me], [])
    other = first.revised(key, first.members, [], above=other_revision - 1)
    for roster in [removal, other] * 2 if removal_first else [other, removal] * 2:
        event = replace(alice.queue.new_event(room, events.Revise(1)), roster=roster)
        carol._ledger.record(event, State.RECEIVED)
    carol.say(room, "not for bob")
    assert (alice.texts(room), bob.texts(room)) == (["not for bob"], [])
    assert sum("disagree" in text for text in notices(carol, room)) == 1


def test_an_add_from_before_a_leave_does_not_undo_it(alice, bob, carol):
    room = alice.room("team", bob)
    bob.sync()
    alice.writer.change_room(room, add=alice.find_people([carol.me]))
    bob.writer.leave(room)
    settle(bob, alice)
    assert f"{bob.me} has left" in notices(alice, room)[-1]
    assert not bob.session.call(wire.ListConversations()).conversations
    alice.writer.change_room(room, remove=[bob.me])  # He is still in the roster.
    alice.flush()
    alice.writer.change_room(room, add=[carol.me])
    alice.flush()
    carol.sync()
    carol.say(room, "after bob")
    assert (alice.texts(room), bob.texts(room)) == (["after bob"], [])


def test_a_room_in_anothers_name_takes_no_message_and_no_new_roster(alice, bob, carol):
    def announce(roster):
        carol._ledger.save_room(Room(1, roster))
        revise = events.Revise(roster.revision - 1)
        post_as_is(carol, replace(carol.queue.new_event(roster.id, revise), roster=roster), bob)
        bob.sync()

    key = carol.keys.account
    first = Roster.found("payroll", alice.me, key, [bob.me, carol.me])
    announce(first)
    assert "not checked" in notices(bob, first.id)[0]
    bob.say(first.id, "for the real owner")
    assert bob.messages(first.id)[0].state is State.FAILED
    assert carol.texts(first.id) == []
    announce(first.revised(key, first.members, []))
    assert bob._ledger.room(first.id).roster == first
    bob.writer.leave(first.id)
    bob.flush()
    announce(Roster.found("again", alice.me, key, [bob.me, carol.me]))
    announce(Roster.found("absent", "nobody", key, []).revised(key, [], [bob.me, carol.me]))
    assert bob.conversations() == []


def test_a_member_cannot_take_the_place_of_anothers_message(alice, bob, carol):
    room = alice.room("team", bob, carol)
    bob.sync()
    alice.say(room, "real")
    damage(bob)
    carol.sync()
    event = carol.queue.new_event(room, events.Text("in its place"))
    roster = carol._ledger.room(room).roster
    post_as_is(carol, replace(event, id=carol.messages(room)[0].id, roster=roster))
    settle(bob, alice)
    assert [(one.sender, one.text) for one in bob.messages(room)] == [(alice.me, "real")]
