"""One pin for each person: between devices, from version 0.1, and against two histories."""

import uuid

import pytest

from aionda_tui.account.identity.known import Known
from aionda_tui.account.identity.pin import Compared, Pin, merged
from aionda_tui.account.items import sync_items
from aionda_tui.account.pins import Pins
from aionda_tui.base.errors import IntegrityError
from aionda_tui.chat.model import SafetyNumberChangedError, Trust
from aionda_tui.crypto import kem
from aionda_tui.crypto.identity.chain import Chain, Step
from aionda_tui.crypto.identity.records import Holder, Role
from aionda_tui.crypto.identity.signatures import Signer
from aionda_tui.mail.shared_folders import SharedFolders
from tests.support import lies
from tests.support.chats import Chatter
from tests.support.lies import showing


def forged(chatter):
    """What someone with the master key can make."""
    signer = Signer.generate()
    own = Holder(str(uuid.uuid4()), Role.DEVICE, signer.public)
    return Chain.begin(chatter.me, chatter.session.vault, signer, Step(1, [own]))


def notices(chatter, other):
    return [
        one.text
        for one in chatter.history.latest(chatter.to(other), notices=True)
        if not one.sender
    ]


def sync(*chatters):
    for one in (*chatters, *chatters, *chatters):
        one.session.refresh_factors()
        sync_items(one.session)


def test_two_people_who_are_shown_two_histories_find_out_when_they_write(alice, bob):
    with showing(forged(alice)):
        bob.say(alice, "Hello.")
        alice.sync()
        assert "another history of your keys" in notices(alice, bob)[0]
        alice.say(bob, "Hello.")
        bob.sync()
        assert "another history of their keys" in notices(bob, alice)[0]
        with pytest.raises(SafetyNumberChangedError):
            bob.send(bob.to(alice), "Refused.")
        with pytest.raises(IntegrityError, match="aionda verify"):
            SharedFolders(bob.device).key(alice.me)
        assert bob.people.safety_number(alice.me) != alice.people.safety_number(bob.me)
    bob.look_again(alice.me)
    with pytest.raises(SafetyNumberChangedError):  # Both chains are under one chat key.
        bob.confirm_key(alice.me, alice.people.numbers(bob.me).earlier, verified=True)
    bob.confirm_key(alice.me, alice.people.safety_number(bob.me), verified=True)
    bob.say(alice, "Now it is you.")
    assert alice.texts(bob)[-1] == "Now it is you."


def test_a_removal_that_the_server_holds_back_stops_sending_until_it_is_shown(alice, bob, accounts):
    stolen = Chatter(accounts.second_device(alice.device))
    bob.say(alice, "Before.")
    before = bob.session.identities.known.chain(alice.me)
    lies.remove(alice, stolen)
    alice.say(bob, "My laptop was stolen.")
    with showing(before):
        bob.sync()
        with pytest.raises(SafetyNumberChangedError):
            bob.send(bob.to(alice), "Refused.")
    bob.sync()
    assert bob.people.trust()[alice.me] is Trust.PINNED
    bob.say(alice, "I am sorry.")
    assert bob.peers.addresses([alice.me]) == [alice.keys.address]


def test_devices_that_were_shown_different_keys_say_so_until_the_user_decides(alice, bob, accounts):
    second = Chatter(accounts.second_device(alice.device))
    with showing(forged(bob)):
        second.find_people([bob.me])
    alice.find_people([bob.me])
    sync(alice, second)
    assert [one.people.trust()[bob.me] for one in (alice, second)] == [Trust.CHANGED] * 2
    bob.find_people([alice.me])
    alice.confirm_key(bob.me, bob.people.safety_number(alice.me), verified=True)
    sync(alice, second)
    assert second.people.trust()[bob.me] is Trust.VERIFIED
    assert second.people.numbers(bob.me) == bob.people.numbers(alice.me)
    second.confirm_key(bob.me, second.people.safety_number(bob.me), verified=False)
    sync(second, alice)
    assert alice.people.trust()[bob.me] is Trust.PINNED


def test_a_removed_device_cannot_change_a_pin(alice, bob, accounts, monkeypatch):
    thief = Chatter(accounts.second_device(alice.device))
    alice.find_people([bob.me])
    true = alice.session.identities.known.person(bob.me)
    false = Pin(bytes(32), kem.PrivateKey.generate().public, compared=Compared.CHAIN)
    for _ in range(3):
        thief.session.identities.known.decide(bob.me, false)
    sync_items(thief.session)  # The server keeps this until after the removal.
    lies.remove(alice, thief)
    sync(alice)
    assert alice.session.identities.known.person(bob.me) == true


@pytest.mark.parametrize("vault_key_agrees", [True, False])
def test_the_pins_of_the_release_carry_over(alice, bob, vault_key_agrees):
    store, true = alice.store, bob.session.vault.keypair.public
    Pins(store)
    vault_key = true if vault_key_agrees else kem.PrivateKey.generate().public
    store.run("INSERT INTO pins VALUES (?, ?, ?)", bob.me, *vault_key)
    store.run("INSERT INTO chat_people VALUES (?, ?, NULL, 1, 1)", bob.me, bob.keys.account.public)
    store.run("DELETE FROM identity_pins")
    Known(store)
    alice.session.refresh_factors()
    alice.look_again(bob.me)
    if not vault_key_agrees:
        assert alice.people.trust()[bob.me] is Trust.CHANGED
        Pins(store).accept(bob.me, true)
        assert alice.people.trust()[bob.me] is Trust.PINNED
        return
    assert (alice.people.trust()[bob.me], alice.people.is_post_quantum(bob.me)) == (
        Trust.VERIFIED,
        False,
    )
    bob.find_people([alice.me])
    alice.confirm_key(bob.me, bob.people.safety_number(alice.me), verified=True)
    assert alice.people.is_post_quantum(bob.me)


def test_a_fingerprint_decides_the_vault_key_and_no_other():
    one, other = (kem.PrivateKey.generate().public for _ in range(2))
    verified = Pin(b"true", one, b"root", Compared.CHAIN, decisions=1, vault_decisions=1)
    accepted = Pin(b"false", other, b"forged", vault_decisions=2)
    expected = Pin(b"true", other, b"root", Compared.NOTHING, decisions=1, vault_decisions=2)
    assert merged(verified, accepted) == merged(accepted, verified) == expected
    assert merged(Pin(b"true", one), Pin(b"false", one, vault_decisions=1)) is None
