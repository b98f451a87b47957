"""An account's chain through enrolment, removal, recovery, upgrades and a restore."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace

import pytest

from aionda_tui.account import approval, recovery
from aionda_tui.account.enrol import by_passkey
from aionda_tui.account.identity.own import NOT_LISTED, OTHER_HISTORY, Standing
from aionda_tui.account.login import PasswordLogin
from aionda_tui.account.security import Security
from aionda_tui.account.session import unlock
from aionda_tui.base.errors import AuthenticationError
from aionda_tui.chat.model import Trust
from aionda_tui.crypto.identity.chain import Chain, Step
from aionda_tui.crypto.identity.records import Holder, Role
from aionda_tui.crypto.identity.signatures import Signer
from aionda_tui.crypto.recovery import RecoveryPhrase
from aionda_tui.protocol.errors import RefusedError
from aionda_tui.protocol.identity.commands import encoded
from aionda_tui.protocol.mail.commands import ListFolders
from tests.support import lies
from tests.support.authenticator import Key, Person
from tests.support.chats import Chatter
from tests.support.mailboxes import PASSWORD, Device
from tests.support.peers import eventually


def on_server(chatter):
    return chatter.device.server.services.chains.of(lies.account_of(chatter))


def roles(chatter):
    return sorted(one.role for one in on_server(chatter).holders.values() if one.keys)


def chatting(accounts, first, session):
    accounts.callback(session.close)
    return Chatter(Device(session, first.device.server, first.device.phrase))


def newcomer(accounts, chatter, **changes):
    return replace(accounts.enrolment(chatter.device.server, chatter.me), **changes)


@pytest.fixture
def wary(alice, accounts):
    """Alice has removed a device, so her chat key alone admits no other."""
    lies.remove(alice, Chatter(accounts.second_device(alice.device)))
    return alice


def test_an_approved_device_lists_its_own_keys_and_spends_the_invitation(wary, bob, accounts):
    person = Person()
    with ThreadPoolExecutor(1) as pool:
        joining = pool.submit(newcomer(accounts, wary).join, approval.by_approval(person))
        eventually(lambda: person.told)
        approval.Request(wary.session, threading.Event()).approve()
        new = chatting(accounts, wary, joining.result())
    assert roles(wary) == ["device", "device", "phrase"]
    bob.say(wary, "To both.")
    assert new.texts(bob) == ["To both."]


def test_recovery_and_a_new_phrase_keep_the_safety_number(wary, bob, accounts):
    bob.say(wary, "Before.")
    number, phrase = bob.people.safety_number(wary.me), RecoveryPhrase.generate()
    Security(wary.session, PASSWORD).replace_phrase(phrase)
    opened = recovery.recover(newcomer(accounts, wary), phrase)
    new = chatting(accounts, wary, opened.finish(last := RecoveryPhrase.generate()))
    bob.say(new, "After.")
    assert (new.texts(bob), bob.people.safety_number(new.me)) == (["After."], number)
    assert roles(new) == ["device", "phrase"]
    assert on_server(new).holder_of(Signer.of_phrase(last))


def test_a_device_that_nobody_vouched_for_says_so_and_gets_chat_once_one_has(
    wary, bob, accounts, usb
):
    usb.plug(Key())
    Security(wary.session, PASSWORD).add_passkey("", Person())
    session, news = newcomer(accounts, wary).join(by_passkey(Person())), []
    session.on_news = news.append
    new = chatting(accounts, wary, session)
    bob.say(wary, "Not for it.")
    assert (news, new.texts(bob)) == ([NOT_LISTED], [])
    new.say(bob, "Held.")
    assert bob.texts(wary) == ["Not for it."]
    again = newcomer(accounts, wary, directory=session.directory).log_in(lambda: wary.device.phrase)
    new = chatting(accounts, wary, again)
    new.session.refresh_factors()
    bob.say(wary, "For it too.")
    assert new.texts(bob) == ["Held.", "For it too."]
    new.say(bob, "Shown.")
    assert bob.texts(wary)[-2:] == ["Held.", "Shown."]


def test_when_no_signer_is_left_a_new_chain_begins_and_others_see_a_change(wary, bob, accounts):
    bob.say(wary, "Before.")
    opened = recovery.recover(newcomer(accounts, wary), wary.device.phrase)
    opened.sponsor = Signer.generate()  # As for an older account, whose phrase was never listed.
    new = chatting(accounts, wary, opened.finish(RecoveryPhrase.generate()))
    new.say(bob, "It is me.")
    assert (bob.texts(new), bob.people.trust()[new.me]) == (["Before."], Trust.CHANGED)
    assert wary.keys.address.device in on_server(new).removed
    bob.confirm_key(new.me, new.people.safety_number(bob.me), verified=True)
    bob.say(new, "So it is.")
    assert bob.texts(new) == ["Before.", "It is me.", "So it is."]
    assert new.texts(bob) == ["It is me.", "So it is."]


def test_before_any_removal_another_device_lists_it_and_it_adds_its_keys(alice, accounts, usb):
    usb.plug(Key())
    Security(alice.session, PASSWORD).add_passkey("", Person())
    with closing(newcomer(accounts, alice).join(by_passkey(Person()))) as session:
        alice.session.refresh_factors()
        assert alice.session.identities.standing(session.profile.device_id) is Standing.NO_KEY
        session.refresh_factors()
        assert session.identities.standing(session.profile.device_id) is Standing.PROVES_KEY


@pytest.mark.parametrize("kept", [0, 1])
def test_a_restore_heals_without_an_alarm(wary, bob, accounts, kept):
    bob.say(wary, "Before.")
    db, heads, news = wary.device.server.db, on_server(wary).heads, []
    sql = "SELECT id FROM identity_records WHERE account = ? ORDER BY id"
    lost = db.column(sql, lies.account_of(wary).id)[kept:]
    db.run_many("DELETE FROM identity_records WHERE id = ?", [(one,) for one in lost])
    bob.look_again(wary.me)
    wary.session.on_news = news.append
    wary.session.refresh_factors()
    assert (on_server(wary).heads, news) == (heads, [])
    wary.say(bob, "After.")
    assert (bob.texts(wary)[-1], bob.people.trust()[wary.me]) == ("After.", Trust.PINNED)


def test_a_removed_device_can_neither_begin_the_chain_anew_nor_add_to_it(alice, accounts):
    thief = Chatter(accounts.second_device(alice.device))
    old, signer = thief.session.identities.chain, thief.session.identities.signer
    lies.remove(alice, thief)
    own = Holder(alice.keys.address.device, Role.DEVICE, signer.public)
    anew = Chain.begin(alice.me, thief.session.vault, signer, Step(1, [own]))
    branch = old.extended(thief.keys.address.device, signer, Step(1, removed_devices=[own.id]))
    login = PasswordLogin(thief.session.channel, thief.me, PASSWORD)
    for records in (anew.records.values(), branch.unseen_by(old.heads)):
        sent = encoded(records)
        with pytest.raises(RefusedError, match=r"another first record|no longer listed"):
            login.change(thief.session.vault, list, records=lambda *_, sent=sent: sent)
    db, root, news = alice.device.server.db, alice.session.identities.chain.root, []
    db.run("DELETE FROM identity_records")  # Now the server is on the thief's side.
    login.change(thief.session.vault, list, records=lambda *_: encoded(anew.records.values()))
    alice.session.on_news = news.append
    alice.session.refresh_factors()
    assert (news, alice.session.identities.chain.root) == ([OTHER_HISTORY], root)


def test_a_device_that_has_lost_its_signing_key_enrols_again(alice, accounts):
    directory = alice.session.directory
    next(directory.glob("signer-*.sealed")).unlink()
    with (
        closing(unlock(directory, PASSWORD)) as session,
        pytest.raises(AuthenticationError, match="--again"),
    ):
        session.log_in_afresh()
    with closing(
        newcomer(accounts, alice, directory=directory).log_in(lambda: alice.device.phrase)
    ) as session:
        assert session.call(ListFolders())
    assert roles(alice) == ["device", "phrase"]


def test_a_device_that_a_restore_has_dropped_vouches_for_its_successor(wary, bob, accounts):
    server, account = wary.device.server, lies.account_of(wary)
    backup = server.services.accounts.vault(account)
    last = server.db.value("SELECT max(id) FROM identity_records")
    later = Chatter(accounts.second_device(wary.device))
    server.services.accounts.save_vault(account, backup)
    server.db.run("DELETE FROM identity_records WHERE id > ?", last)
    again = newcomer(accounts, wary, directory=later.session.directory)
    new = chatting(accounts, wary, again.log_in(lambda: pytest.fail("It asked for the phrase.")))
    bob.say(wary, "To both.")
    assert (new.texts(bob), wary.texts(bob)) == (["To both."], ["To both."])
