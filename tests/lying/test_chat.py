"""Chat against a server that lies."""

import pytest

from aionda_tui.account.items import sync_items
from aionda_tui.chat import events
from aionda_tui.chat.model import Kind
from aionda_tui.crypto.aar.encoding import encode
from aionda_tui.protocol.chat.commands import SetReceipts
from tests.lying.liar import damage_waiting_chat, impostor
from tests.support.chats import Chatter, settle


@pytest.fixture
def alice(alice):
    return Chatter(alice)


@pytest.fixture
def bob(bob):
    return Chatter(bob)


def accept_changed_key(chatter, other):
    chatter.confirm_key(other.me, other.people.safety_number(chatter.me), verified=False)


def test_accepting_a_changed_key_gives_it_no_history(alice, bob):
    alice.say(bob, "for the first key")
    [sent] = alice.messages(bob)
    bob.sync()
    mallory = impostor(bob)
    request = mallory.queue.new_event(mallory.to(alice), events.Resend(sent.id))
    mallory.queue.add(request, alice.keys.address)
    mallory.flush()
    alice.sync()
    accept_changed_key(alice, mallory)
    alice.say(bob, "for the second key")
    settle(alice, mallory)
    assert mallory.texts(alice) == ["for the second key"]


def test_what_the_earlier_key_asked_for_does_not_go_to_the_next(alice, bob):
    alice.say(bob, "for the first key")
    damage_waiting_chat(bob)
    bob.sync()
    alice.inbox.pull()  # The answer is queued, and not yet sealed.
    mallory = impostor(bob)
    mallory.say(alice, "hello")
    alice.inbox.pull()
    accept_changed_key(alice, mallory)
    settle(alice, mallory)
    assert mallory.texts(alice) == ["hello"]


def test_what_the_release_logged_without_a_key_is_not_sent_again(alice, bob):
    alice.say(bob, "to whichever key that was")
    alice.store.run("UPDATE chat_sent SET recipients = ?", encode([bob.keys.address]))
    damage_waiting_chat(bob)
    settle(bob, alice)
    assert bob.texts(alice) == [Kind.LOST]


def sends_a_receipt(reader, writer):
    writer.say(reader, "have you read this?")
    reader.sync()
    reader.history.mark_read(reader.to(writer), reader.history.newest_position())
    settle(reader, writer)
    return writer.messages(reader)[-1].state == "read"


def test_the_server_cannot_turn_receipts_on(alice, bob):
    bob.session.call(SetReceipts(enabled=True))  # As if the server had changed its own row.
    assert not sends_a_receipt(bob, alice)
    assert not bob.marks.sends_receipts


def test_receipts_follow_the_users_choice_on_every_device(accounts, alice, bob):
    other = Chatter(accounts.second_device(bob.device))
    bob.marks.set_receipts(enabled=True)
    assert sends_a_receipt(other, alice)
    bob.marks.set_receipts(enabled=False)
    bob.session.call(SetReceipts(enabled=True))
    sync_items(other.session)
    assert not sends_a_receipt(other, alice)
