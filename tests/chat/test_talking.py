"""Two people and their devices, through a real server."""

import time

import pytest

from aionda_tui.base import limits
from aionda_tui.base.errors import ConnectionFailedError, InputError, LimitError
from aionda_tui.chat import events
from aionda_tui.chat.marks import NEW_DEVICE
from aionda_tui.chat.model import Kind, State
from aionda_tui.chat.signals import TYPING_SETTING
from aionda_tui.protocol.chat import commands as wire
from aionda_tui.protocol.errors import ErrorCode, RefusedError
from aionda_tui.sync.events import Crashed
from tests.support.chats import Chatter, keep_live, settle
from tests.support.peers import eventually


def test_both_start_at_once_and_end_up_in_one_conversation(alice, bob):
    alice.say(bob, "from alice")
    bob.say(alice, "from bob")
    for number in range(3):
        settle(alice, bob)
        alice.say(bob, f"a{number}")
        bob.say(alice, f"b{number}")
    assert sorted(alice.texts(bob)) == sorted(bob.texts(alice))
    assert len(alice.texts(bob)) == 8
    assert len(alice.conversations()) == len(bob.conversations()) == 1


def test_every_device_gets_a_copy_and_a_new_one_starts_without_history(accounts, alice, bob):
    alice.say(bob, "before")
    remote = Chatter(accounts.second_device(alice.device))
    [notice] = remote.history.latest(remote.to(bob), notices=True)
    assert notice.text == NEW_DEVICE
    alice.say(bob, "from the laptop")
    bob.sync()
    bob.say(alice, "from bob")
    remote.sync()
    remote.say(bob, "over ssh")
    assert remote.texts(bob) == ["from the laptop", "from bob", "over ssh"]
    assert alice.texts(bob) == bob.texts(alice) == ["before", *remote.texts(bob)]
    assert alice.conversation(bob.me).unread == 0  # Answered on the other device.
    assert bob.people.safety_number(alice.me) == remote.people.safety_number(bob.me)


def test_quotes_reactions_edits_deletions_and_search(alice, bob):
    alice.say(bob, "Café at nien?\x1b[2J", "a secret")
    assert bob.texts(alice) == ["Café at nien?", "a secret"]
    question, secret = bob.messages(alice)
    bob.writer.send(bob.to(alice), "What was that?", secret)
    bob.writer.react(question, "👍")
    with pytest.raises(InputError):
        bob.writer.edit(question, "not mine")
    bob.writer._submit(bob.to(alice), events.Delete(question.id))  # As a rude client would.
    settle(bob, alice)
    alice.writer.edit(alice.messages(bob)[0], "Café at nine?")
    alice.writer.delete(alice.messages(bob)[1])
    settle(alice, bob)
    for one, other in ((alice, bob), (bob, alice)):
        first, second, third = one.messages(other)
        assert (first.text, first.is_edited) == ("Café at nine?", True)
        assert (first.reactions, second.kind) == ({"👍": [bob.me]}, Kind.DELETED)
        assert third.quote == f"{alice.me}: This message was deleted."
        assert [hit.id for hit in one.history.search("NINE cafe")] == [first.id]
        assert not one.history.search("secret")
    assert b"secret" not in b"".join(alice.store.column("SELECT event FROM chat_sent"))


def test_messages_written_offline_go_out_in_order(accounts, start_server):
    server = start_server()
    alice, bob = (Chatter(accounts.sign_up(server, name)) for name in ("alice", "bob"))
    conversation = alice.to(bob)
    server.stop()
    for text in ("one", "withdrawn", "two", "three"):
        alice.send(conversation, text)
    with pytest.raises(ConnectionFailedError):
        alice.flush()
    alice.writer.delete(alice.messages(bob)[1])
    assert {one.state for one in alice.messages(bob)} == {State.QUEUED}
    server.start()
    assert alice.texts(bob) == bob.texts(alice) == ["one", "two", "three"]
    assert {one.state for one in alice.messages(bob)} == {State.SENT}


def test_the_size_limit_is_exact_and_the_server_sees_no_text(server, alice, bob):
    longest = "plaintext-canary" + "é" * ((limits.CHAT_TEXT_BYTES - 16) // 2)
    with pytest.raises(LimitError, match="16,000 bytes"):
        alice.send(alice.to(bob), longest + "x")
    alice.room("plaintext-canary", bob)
    alice.say(bob, longest)
    for directory in (server.data, alice.session.directory):
        files = [path for path in directory.rglob("*") if path.is_file()]
        assert files
        assert not any(b"plaintext-canary" in file.read_bytes() for file in files)
    assert bob.texts(alice) == [longest]


def test_receipts_are_opt_in_and_the_server_holds_to_that(alice, bob):
    def read_all():
        bob.sync()
        bob.history.mark_read(bob.to(alice), bob.history.newest_position())
        settle(bob, alice)
        return [one.state for one in alice.messages(bob)]

    alice.say(bob, "one")
    assert read_all() == [State.SENT]
    with pytest.raises(RefusedError) as refusal:
        bob.session.call(wire.MarkRead(bob.to(alice), bob.messages(alice)[0].id))
    assert refusal.value.code == ErrorCode.RECEIPTS_OFF
    bob.marks.set_receipts(enabled=True)
    alice.say(bob, "two")
    assert read_all() == [State.READ, State.READ]
    alice.say(bob, "three")
    assert alice.messages(bob)[-1].state is State.SENT


def test_a_backlog_of_several_pages_arrives_in_order(monkeypatch, alice, bob):
    monkeypatch.setattr(limits, "PAGE_MESSAGES", 100)
    texts = [str(number) for number in range(250)]
    with alice.store.transaction():
        for text in texts:
            alice.send(alice.to(bob), text)
    alice.flush()
    assert bob.texts(alice) == texts
    assert not bob.session.call(wire.Fetch()).deliveries


def test_push_presence_and_typing(server, alice, bob, carol):
    alice.say(bob, "waiting")
    events = []
    lives = [keep_live(one, events) for one in (alice, bob, carol)]
    try:
        eventually(lambda: lives[0].online == {alice.me, bob.me} and bob.messages(alice))
        bob.send(bob.to(alice), "pushed")
        lives[1].poke()
        eventually(lambda: len(alice.messages(bob)) == 2)
        lives[1].typing(bob.conversation(alice.me))
        assert lives[1]._typing_in is None  # Not without opting in.
        alice.store.save_setting(TYPING_SETTING, True)
        stored = server.db.value("SELECT count(*) FROM chat_posts")
        lives[0].typing(alice.conversation(bob.me))
        eventually(lambda: lives[1].typists(bob.conversation(alice.me)) == [alice.me])
        assert server.db.value("SELECT count(*) FROM chat_posts") == stored
        assert not lives[2].online
        lives.pop(1).stop()
        eventually(lambda: lives[0].online == {alice.me})
    finally:
        for live in lives:
            live.stop()
    assert not [one for one in events if isinstance(one, Crashed)]


def test_prekeys_are_topped_up_and_rotated_with_a_grace_period(join, alice, carol):
    skew = [0]
    bob = join("bob", clock=lambda: time.time() + skew[0])
    fetch = lambda: bob.session.call(wire.Fetch())  # noqa: E731
    first = fetch()
    assert first.one_time_prekeys == 100
    for left, after in ((20, 20), (19, 100)):
        bob.device.server.db.run(
            "DELETE FROM chat_prekeys WHERE id IN (SELECT p.id FROM chat_prekeys p JOIN chat_devices"
            " d ON d.id = device WHERE uuid = ? LIMIT -1 OFFSET ?)",
            bob.keys.address.device,
            left,
        )
        bob.sync()
        assert fetch().one_time_prekeys == after
    for sender in (alice, carol):  # Each begins a session, and is slow to use it.
        sender.to(bob)
        sender.peers.connect([bob.keys.address])
    skew[0] = limits.CHAT_PREKEY_ROTATION + 1
    bob.sync()
    assert fetch().signed_prekey != first.signed_prekey
    alice.say(bob, "in time")
    assert bob.texts(alice) == ["in time"]
    skew[0] += limits.CHAT_PREKEY_GRACE + 1
    bob.sync()
    carol.say(bob, "late")
    assert bob.texts(carol) == [Kind.AWAITED]
    settle(carol, bob)
    assert bob.texts(carol) == ["late"]


def test_the_socket_brings_a_message_though_the_event_stream_is_held_back(alice, bob, monkeypatch):
    hub, reader, sender = alice.device.server.services, alice, bob
    monkeypatch.setattr(hub.events, "publish", lambda *_: None)
    live = keep_live(reader)
    eventually(lambda: hub.chat.switchboard.lines(reader.me))
    for text in ("One.", "Two."):
        sender.say(reader, text)
        eventually(lambda text=text: text in [one.text for one in reader.messages(sender)])
    live.stop()
