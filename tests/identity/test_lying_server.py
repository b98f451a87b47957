"""The server's word never decides who gets a key, even with a removed device on its side."""

import hashlib
import uuid

import pytest

from aionda_tui.account import security
from aionda_tui.account.items import sync_items
from aionda_tui.account.login import PasswordLogin
from aionda_tui.account.pins import KeyChangedError
from aionda_tui.account.security import Security
from aionda_tui.account.session import unlock
from aionda_tui.archive.membership import Company
from aionda_tui.base.errors import AuthenticationError
from aionda_tui.chat.model import Trust
from aionda_tui.crypto import factors
from aionda_tui.crypto.factors import Kind
from aionda_tui.drive.service import Drive
from aionda_tui.mail.shared_folders import SharedFolders
from aionda_tui.protocol.account.commands import RegisterDevice
from aionda_tui.protocol.errors import RefusedError
from tests.support import lies
from tests.support.chats import Chatter
from tests.support.mailboxes import PASSWORD


@pytest.fixture
def thief(alice, accounts):
    removed = Chatter(accounts.second_device(alice.device))
    lies.remove(alice, removed)
    return removed


def test_a_removed_device_cannot_log_in_as_a_listed_one(alice, thief):
    login = PasswordLogin(thief.session.channel, thief.me, PASSWORD)
    listed, digest = alice.keys.address.device, hashlib.sha256(login.token.reveal()).digest()
    proof = factors.prove(factors.authority(thief.session.vault), listed, digest)
    with pytest.raises(RefusedError, match="did not prove its own key"):
        login.call(RegisterDevice(listed, proof))
    with pytest.raises(AuthenticationError, match="did not prove its own key"):
        login.claim(thief.session.vault, listed, thief.session.identities.signer)
    unlock(alice.session.directory, PASSWORD).log_in_afresh()


@pytest.mark.parametrize("posing_as", ["itself", "a new device", "a listed device"])
def test_a_removed_chat_device_cannot_be_listed_again(alice, bob, thief, accounts, posing_as):
    other = Chatter(accounts.second_device(alice.device))
    ids = {"itself": thief.keys.address.device, "a listed device": other.keys.address.device}
    device = ids.get(posing_as, str(uuid.uuid4()))
    lies.list_chat_device(thief, device)
    bob.say(alice, "For Alice.")
    alice.say(bob, "For Bob, and for my own devices.")
    assert lies.waiting_for(alice.device.server, device) == 0
    assert "For Alice." in alice.texts(bob)


FEATURES = {
    "drive": lambda one, name: Drive(one.session).fingerprint_of(name),
    "folders": lambda one, name: SharedFolders(one.device).key(name),
    "archive": lambda one, name: Company(one.session).key_of(name),
}


@pytest.mark.parametrize("feature", FEATURES)
def test_verifying_in_chat_protects_every_feature_on_every_device(alice, bob, accounts, feature):
    alice.say(bob, "Hello.")
    bob.say(alice, "Hello.")
    alice.confirm_key(bob.me, bob.people.safety_number(alice.me), verified=True)
    sync_items(alice.session)
    second = Chatter(accounts.second_device(alice.device))
    alice.device.server.db.run("DELETE FROM chat_devices WHERE uuid = ?", bob.keys.address.device)
    with lies.another_vault_key(bob):
        for device in (alice, second):
            with pytest.raises(KeyChangedError):
                FEATURES[feature](device, bob.me)
    assert second.people.trust()[bob.me] is Trust.VERIFIED
    assert FEATURES[feature](second, bob.me)


def test_a_new_device_on_an_old_list_brings_no_factor_back(alice, accounts):
    server, session, news = alice.device.server, alice.session, []
    removed = Chatter(accounts.second_device(alice.device))
    old = server.services.accounts.vault(lies.account_of(alice))
    record = server.services.accounts.opaque_record(alice.me)
    lies.remove(alice, removed)
    Security(session, PASSWORD).change_password("a new password")
    server.services.accounts.save_vault(lies.account_of(alice), old)
    server.services.accounts.save_opaque_record(lies.account_of(alice), record)
    with pytest.MonkeyPatch.context() as patch:  # So that its list is the newest by its revision.
        patch.setattr(factors.time, "time", lambda now=factors.time.time: now() + 20)
        new = accounts.second_device(alice.device).session
    session.on_news = news.append
    session.refresh_factors()
    for device in (session, new):
        listed = [one.slot.id for one in security.members(device, Kind.DEVICE)]
        assert removed.keys.address.device not in listed
    with pytest.raises(AuthenticationError):
        unlock(session.directory, PASSWORD)
    assert "gone back to earlier factors" in news[0]
    assert unlock(session.directory, "a new password").vault == session.vault
