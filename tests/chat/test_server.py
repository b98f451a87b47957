"""What the server allows, asked directly."""

import uuid
from concurrent.futures import ThreadPoolExecutor

import pytest
from msgspec.structs import replace

from aionda_tui.base import limits
from aionda_tui.base.errors import ConnectionFailedError
from aionda_tui.crypto import kem
from aionda_tui.crypto.aar.identity import DeviceKeys, SigningKey
from aionda_tui.crypto.aar.prekeys import sign_prekey
from aionda_tui.protocol.chat import commands as wire
from aionda_tui.protocol.errors import ErrorCode, RefusedError
from aionda_tui.transport.websocket import ChatSocket


def refusal(chatter, command):
    with pytest.raises(RefusedError) as caught:
        chatter.session.call(command)
    return caught.value.code


def post(*to):
    parcels = [wire.Parcel(one.keys.address, b"container") for one in to]
    return [wire.Post(str(uuid.uuid4()), str(uuid.uuid4()), parcels)]


def test_each_one_time_key_goes_out_once_and_nobody_gets_them_all(alice, bob, carol):
    def claim(chatter):
        return chatter.session.call(wire.ClaimBundles([bob.keys.address])).bundles[0].one_time

    with ThreadPoolExecutor(8) as pool:
        keys = list(pool.map(claim, [alice, carol] * (limits.CHAT_CLAIMS_PER_HOUR + 2)))
    assert keys.count(None) == 4
    assert len(set(keys) - {None}) == 2 * limits.CHAT_CLAIMS_PER_HOUR


def test_only_members_read_or_write(alice, bob, carol):
    room, direct = alice.room("team", bob), alice.to(bob)
    alice.say(bob, "hello")
    carol.marks.set_receipts(enabled=True)
    for conversation in (room, direct):
        for command in (
            wire.Send(conversation, post(bob), revision=1),
            wire.Send(conversation, post(bob), revision=2, members=[carol.me, bob.me]),
            wire.MarkRead(conversation, str(uuid.uuid4())),
            wire.SaveNote(conversation, b"note"),
        ):
            assert refusal(carol, command) == ErrorCode.NOT_A_MEMBER
    assert refusal(bob, wire.Send(room, post(alice), 2, [bob.me])) == ErrorCode.NOT_THE_OWNER
    assert refusal(alice, wire.Send(room, post(bob), 1, [alice.me])) == ErrorCode.ROOM_CHANGED
    assert refusal(alice, wire.Send(room, post(bob, carol), 1)) == ErrorCode.RECIPIENTS_CHANGED
    squatted = wire.Send(wire.direct_id([alice.me, "someone"]), post(), members=[carol.me])
    assert refusal(carol, squatted) == ErrorCode.BAD_REQUEST
    theirs = [one.id for one in bob.session.call(wire.Fetch()).deliveries]
    assert not carol.session.call(wire.Fetch(done=theirs)).deliveries
    assert not carol.session.call(wire.ListConversations()).conversations
    assert bob.texts(alice) == ["hello"]


def test_a_login_alone_cannot_replace_keys(alice, bob):
    key, own = kem.PrivateKey.generate().public, alice.keys.device
    for keys, one_time in (
        (DeviceKeys.generate(alice.keys.address, SigningKey.generate()), []),
        (bob.keys.device, []),
        (replace(own, signing_key=SigningKey.generate()), []),
        (own, [kem.PublicKey(b"short", b"short")]),
    ):
        command = wire.PublishKeys(keys.identity, sign_prekey(keys, key), one_time)
        assert refusal(alice, command) == ErrorCode.BAD_REQUEST


def test_the_socket_backfills_and_needs_both_a_fresh_ticket_and_its_key(alice, bob):
    def backfill(ticket):
        with ChatSocket(bob.session.channel.http, ticket, lambda _: None) as socket:
            bob.inbox.pull(socket.fetch)

    alice.say(bob, "while you were away")
    ticket = bob.session.call(wire.GetSocketTicket())
    for unusable in (replace(ticket, key=bytes(32)), ticket):
        with pytest.raises(ConnectionFailedError):
            backfill(unusable)
    backfill(bob.session.call(wire.GetSocketTicket()))
    assert [one.text for one in bob.messages(alice)] == ["while you were away"]
