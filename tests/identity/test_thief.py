"""What a stolen device can sign, before its removal or on a branch, does not outlast the removal."""

import uuid
from dataclasses import replace as changed

import pytest
from msgspec.structs import replace

from aionda_tui.account import recovery
from aionda_tui.account.login import UnconfirmedChangeError
from aionda_tui.base.errors import ConnectionFailedError, IntegrityError
from aionda_tui.chat import events
from aionda_tui.chat.model import Trust
from aionda_tui.chat.roster import Room
from aionda_tui.crypto.factors import Kind
from aionda_tui.crypto.identity.chain import Chain, Step
from aionda_tui.crypto.identity.records import Holder, Role
from aionda_tui.crypto.identity.signatures import Signer
from aionda_tui.crypto.recovery import RecoveryPhrase
from aionda_tui.protocol.identity.commands import encoded
from tests.support import lies
from tests.support.chats import Chatter
from tests.support.lies import showing
from tests.support.mailboxes import Device


@pytest.fixture
def thief(alice, accounts):
    """Not removed yet."""
    return Chatter(accounts.second_device(alice.device))


def signed(thief, step, chain=None):
    own = thief.session.identities
    return (chain or own.chain).extended(thief.keys.address.device, own.signer, step)


def store(owner, *chains):
    services, account = owner.device.server.services, lies.account_of(owner)
    records = encoded(one for chain in chains for one in chain.records.values())
    with services.db.transaction():
        services.chains.append(account, services.accounts.vault(account), records, by_device=True)


def gets_chat(bob, alice, thief, device):
    lies.list_chat_device(thief, device)
    bob.say(alice, "For Alice.")
    assert "For Alice." in alice.texts(bob)
    return bool(lies.waiting_for(alice.device.server, device))


def by_removing(alice, thief, _accounts):
    lies.remove(alice, thief)
    return alice


def by_removing_with_a_lost_reply(alice, thief, _accounts):
    channel = alice.session.channel
    call = type(channel).call

    def losing(self, command, *rest, **options):
        reply = call(self, command, *rest, **options)
        if type(command).__name__ == "ChangeFactors":
            raise ConnectionFailedError("Lost.")
        return reply

    with pytest.MonkeyPatch.context() as patch, pytest.raises(UnconfirmedChangeError):
        patch.setattr(type(channel), "call", losing)
        lies.remove(alice, thief)
    alice.session.refresh_factors()
    return alice


def by_recovering(alice, _thief, accounts):
    server = alice.device.server
    opened = recovery.recover(accounts.enrolment(server, alice.me), alice.device.phrase)
    session = opened.finish(phrase := RecoveryPhrase.generate())
    accounts.callback(session.close)
    return Chatter(Device(session, server, phrase))


@pytest.mark.parametrize("ending", [by_removing, by_removing_with_a_lost_reply, by_recovering])
def test_no_key_that_it_has_planted_stays(alice, bob, thief, accounts, ending):
    """One has the id of a factor that stays, and one claims to be from a later list."""
    ids = [alice.session.profile.lock.factors.only(Kind.PASSWORD).id, str(uuid.uuid4())]
    planted = [Holder(one, Role.DEVICE, Signer.generate().public) for one in ids]
    store(alice, signed(thief, Step(2**62, planted)))
    alice = ending(alice, thief, accounts)
    assert [one for one in ids if gets_chat(bob, alice, thief, one)] == []
    assert alice.session.identities.chain.holders.keys().isdisjoint(ids)


def test_it_cannot_have_its_removal_count_as_that_of_no_device(alice, bob, thief):
    store(alice, signed(thief, Step(1, removed_factors=[thief.keys.address.device])))
    lies.remove(alice, thief)
    assert not gets_chat(bob, alice, thief, str(uuid.uuid4()))


def test_an_accomplice_cannot_enter_a_room_by_a_roster_that_it_signs(alice, bob, thief, accounts):
    server = alice.device.server
    carol, room = Chatter(accounts.sign_up(server, "carol")), alice.room("team", bob)
    lies.remove(alice, thief)
    alice.say(room, "My laptop was stolen.")
    bob.sync()
    sql = "INSERT INTO chat_participants VALUES (?, ?, x'', NULL)"
    server.db.run(sql, room, lies.account_of(carol).id)
    true = bob._ledger.room(room).roster
    forged = true.revised(thief.keys.account, true.members, [carol.me])
    carol._ledger.save_room(Room(1, forged))
    carol.queue.add(replace(carol.queue.new_event(room, events.Text("Hello.")), roster=forged))
    assert not carol.flush()
    for member in (alice, bob):
        member.sync()
        member.say(room, "Private.")
    assert carol.texts(room) == []
    assert bob.texts(room) == ["My laptop was stolen.", "Private.", "Private."]


def removal_is_found(alice, bob, shown):
    with showing(shown):
        bob.sync()
        return bob.people.trust()[alice.me] is Trust.CHANGED


def test_a_server_that_plays_an_old_one_cannot_hide_the_removal(alice, bob, thief):
    bob.say(alice, "Before.")
    before, news = bob.session.identities.known.chain(alice.me), []
    alice.session.on_news = news.append
    with lies.answering("get_vault", lambda *given: replace(given[2](*given[:2]), chain=None)):
        lies.remove(alice, thief)
        alice.say(bob, "My laptop was stolen.")
    assert removal_is_found(alice, bob, before)
    assert any("no longer shows" in one for one in news)


def test_its_branches_cannot_crowd_the_removal_out_of_a_message(alice, bob, thief):
    bob.say(alice, "Before.")
    before = bob.session.identities.known.chain(alice.me)
    lies.remove(alice, thief)
    [removal], branches = alice.session.identities.chain.heads, []
    for revision in range(1000):
        if len(branches) < 2 and (one := signed(thief, Step(revision), before)).heads[0] < removal:
            branches.append(one)
    store(alice, *branches)
    alice.session.refresh_factors()
    alice.say(bob, "My laptop was stolen.")
    shown = before.merged(record for one in branches for record in one.records.values())
    assert removal_is_found(alice, bob, shown)


def test_more_branches_than_anyone_needs_do_not_stop_the_removal(alice, bob, thief):
    store(alice, *(signed(thief, Step(revision)) for revision in range(65)))
    lies.remove(alice, thief)
    assert not gets_chat(bob, alice, thief, thief.keys.address.device)


def test_its_own_message_does_not_lift_the_doubt_about_its_removal(alice, bob, thief):
    bob.say(alice, "Before.")
    thief.sync()
    before, branch = thief.session.identities.chain, signed(thief, Step(1))
    thief.session.identities.known.keep_own(branch)
    thief.say(bob, "All is well.")
    db = alice.device.server.db
    sql = "CREATE TABLE held AS SELECT * FROM chat_events WHERE sender_device = ?"
    db.run(sql, thief.keys.address.device)
    db.run("DELETE FROM chat_events WHERE id IN (SELECT id FROM held)")
    lies.remove(alice, thief)
    alice.say(bob, "My laptop was stolen.")
    assert removal_is_found(alice, bob, before)
    db.run("INSERT INTO chat_events SELECT * FROM held")
    assert removal_is_found(alice, bob, branch)
    with showing(branch):
        assert "All is well." in bob.texts(alice)


def test_enrolling_again_does_not_swap_the_chain_for_the_thiefs(alice, thief, accounts):
    lies.remove(alice, thief)
    true, signer = alice.session.identities.chain, Signer.generate()
    listed = [*true.holders.values(), Holder(str(uuid.uuid4()), Role.DEVICE, signer.public)]
    alice.device.server.db.run("DELETE FROM identity_records")
    store(alice, Chain.begin(alice.me, thief.session.vault, signer, Step(2**62, listed)))
    again = changed(
        accounts.enrolment(alice.device.server, alice.me), directory=alice.session.directory
    )
    with pytest.raises(IntegrityError, match="another history"):
        again.log_in(lambda: alice.device.phrase).close()
    assert alice.session.identities.chain.root == true.root
