import shutil
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace

import msgspec
import pytest

from aionda_tui.account import approval, recovery, security
from aionda_tui.account.enrol import by_passkey
from aionda_tui.account.lock import NeedsPasskeyError
from aionda_tui.account.login import PasswordLogin, edited
from aionda_tui.account.security import Security
from aionda_tui.account.session import Session, unlock
from aionda_tui.base import limits
from aionda_tui.base.errors import AuthenticationError, InputError, IntegrityError
from aionda_tui.crypto import kem, shamir
from aionda_tui.crypto.factors import Kind
from aionda_tui.crypto.keys import MasterKey
from aionda_tui.crypto.recovery import RecoveryPhrase
from aionda_tui.passkey import ceremonies
from aionda_tui.passkey.requests import PasskeyError
from aionda_tui.protocol.account import factors as wire
from aionda_tui.protocol.account.commands import GetVault, ListAuthEvents, RegisterDevice
from aionda_tui.protocol.errors import RefusedError
from aionda_tui.protocol.mail.commands import ListFolders
from aionda_tui.transport.channel import Channel
from tests.support.authenticator import Key, Person
from tests.support.chats import Chatter, keep_live
from tests.support.mailboxes import PASSWORD
from tests.support.peers import eventually

NEW = "a new password"


@pytest.fixture
def server(start_server):
    """One for each test, since wrong passwords and phrases are counted."""
    return start_server()


def newcomer(accounts, user, password=PASSWORD):
    return accounts.enrolment(user.server, user.session.profile.username, password)


def add_key(usb, user, name="", pin=None):
    key = usb.plug(Key(pin))
    Security(user.session, PASSWORD).add_passkey(name, Person(pin))
    return key


def stored_vault(user, change=None):
    accounts = user.server.services.accounts
    account = accounts.by_name(user.session.profile.username)
    if change:
        accounts.save_vault(account, change)
    return accounts.vault(account)


def test_a_device_that_drops_its_key_needs_a_passkey_offline_too(alice, usb):
    directory, vault = alice.session.directory, alice.session.vault
    blue, red = add_key(usb, alice, "Blue", "1234"), add_key(usb, alice)
    assert (blue.touches, red.touches) == (3, 3)
    changes = Security(alice.session, PASSWORD)
    changes.rename(security.find(alice.session, Kind.PASSKEY, "passkey 1"), "Red")
    changes.drop_device_key(Person())
    assert not list(directory.glob("device-*.key"))
    changes.remove(security.find(alice.session, Kind.PASSKEY, "Red"))
    with pytest.raises(InputError, match="needs a passkey"):
        changes.remove(security.find(alice.session, Kind.PASSKEY, "Blue"))
    alice.server.stop()
    kept = b"".join(path.read_bytes() for path in alice.server.data.glob("*.*"))
    assert not any(secret in kept for secret in (blue.last_secret, b"Blue"))
    with pytest.raises(NeedsPasskeyError):
        unlock(directory, PASSWORD)
    with pytest.raises(PasskeyError, match="not one of your passkeys"):
        unlock(directory, PASSWORD, Person())
    usb.plug(blue)  # It was in a drawer while the master key was split afresh.
    assert unlock(directory, PASSWORD, Person("1234")).vault == vault
    with pytest.raises(AuthenticationError, match="Wrong password"):
        unlock(directory, NEW, Person("1234"))
    alice.server.start()
    changes.restore_device_key(use_keyring=False)
    assert unlock(directory, PASSWORD).vault == vault


def test_a_key_whose_secret_does_not_come_again_is_not_saved(alice, usb):
    usb.plug(Key()).steady = False
    with pytest.raises(AuthenticationError, match="same secret again"):
        Security(alice.session, PASSWORD).add_passkey("", Person())
    assert not stored_vault(alice).factors.of(Kind.PASSKEY)


def test_password_and_passkey_enrol_and_the_server_checks_the_assertion(alice, accounts, usb):
    key = add_key(usb, alice, pin="1234")
    joining = replace(newcomer(accounts, alice), with_device_key=False)
    with closing(joining.join(by_passkey(Person("1234")))) as session:
        assert (session.vault, session.profile.device_key) == (
            alice.session.vault,
            "none",
        )
        assert "passkey_used" in [one.event for one in session.call(ListAuthEvents()).events]
    [slot] = alice.session.refresh_factors().of(Kind.PASSKEY)

    def check(alter=lambda one: one, slot=slot, signed=None):
        challenge = alice.session.call(wire.GetPasskeyChallenge()).challenge
        made = ceremonies.touch([slot], Person("1234"), signed or challenge).assertion
        alice.session.call(command := wire.CheckPasskey(challenge, alter(made)))
        return command

    with pytest.raises(RefusedError, match="took too long"):
        alice.session.call(check())
    for flaw in (
        {"signed": "another challenge"},
        {"slot": msgspec.structs.replace(slot, verifies_user=False)},
        {"alter": lambda one: msgspec.structs.replace(one, signature=one.signature[::-1])},
        {"alter": lambda one: msgspec.structs.replace(one, authenticator_data=b"short")},
    ):
        with pytest.raises(RefusedError, match="not valid"):
            check(**flaw)
    key.counter = 1
    with pytest.raises(RefusedError, match="counter went back"):
        check()


def test_the_server_takes_no_passkey_without_its_own_challenge(alice, usb, monkeypatch):
    enrol = ceremonies.enrol
    monkeypatch.setattr(ceremonies, "enrol", lambda *a, **k: enrol(*a[:3], "x" * 32, **k))
    with pytest.raises(RefusedError, match="not valid"):
        add_key(usb, alice)
    assert not stored_vault(alice).factors.of(Kind.PASSKEY)


def test_a_removed_factors_share_fits_nothing_afterwards(alice, usb):
    add_key(usb, alice)
    master, before = (
        MasterKey(alice.session.vault.reveal_for_helper()),
        alice.session.profile.lock.factors,
    )
    [lost] = security.members(alice.session, Kind.PASSKEY)
    Security(alice.session, PASSWORD).remove(lost)
    after = stored_vault(alice).factors
    old_share = before.share(before.only(Kind.PASSKEY), lost.key)
    assert shamir.combine(old_share, before.password_share(PASSWORD)) == master
    assert shamir.combine(old_share, after.password_share(PASSWORD)) != master

    def xor(*parts):
        return [a ^ b for a, b in zip(*parts, strict=True)]

    # Had the password's pad been used twice, both lists together would give the change of slope.
    wrapped = xor(*(one.only(Kind.PASSWORD).share[1:] for one in (before, after)))
    assert wrapped != xor(*(one.password_share(PASSWORD).y.reveal() for one in (before, after)))


def test_other_devices_carry_on_after_a_password_change(alice, accounts):
    running, asleep = (accounts.second_device(alice).session for _ in range(2))
    news, woken = [], threading.Event()
    running.on_news = news.append
    watch = running.events.subscribe("mail", lambda event: event == "factors" and woken.set())
    eventually(lambda: len(alice.server.services.events._listeners) == 1)
    with pytest.raises(AuthenticationError, match="Wrong password"):
        Security(alice.session, NEW)
    Security(alice.session, PASSWORD).change_password(NEW)
    eventually(woken.is_set)
    running.call(ListFolders())
    watch.stop()
    assert "The password was changed" in news[-1]
    assert unlock(asleep.directory, NEW).call(ListFolders())  # It had heard nothing.
    alice.server.stop()
    for session in (alice.session, running, asleep):
        assert unlock(session.directory, NEW).vault == session.vault
    with pytest.raises(AuthenticationError, match="Wrong password"):
        unlock(running.directory, PASSWORD)
    alice.server.start()
    with pytest.raises(AuthenticationError, match="Wrong user name or password"):
        newcomer(accounts, alice).log_in(lambda: alice.phrase)


def test_removing_a_device_ends_its_login_its_push_and_its_chat(alice, bob, accounts):
    second, name = Chatter(accounts.second_device(alice)), alice.session.profile.username
    gone, hub, first, sender = (
        second.session,
        alice.server.services.chat,
        Chatter(alice),
        Chatter(bob),
    )
    sender.say(first, "Before.")
    live = keep_live(second)
    eventually(lambda: hub.switchboard.lines(name))
    with pytest.raises(InputError, match="cannot remove itself"):
        Security(gone, PASSWORD).remove(security.find(gone, Kind.DEVICE, gone.profile.device_id))
    changes = Security(alice.session, PASSWORD)
    assert set(security.last_seen(alice.session)) > {gone.profile.device_id}
    changes.remove(security.find(alice.session, Kind.DEVICE, gone.profile.device_id[:8]))
    eventually(lambda: not hub.switchboard.lines(name))
    live.stop()
    with pytest.raises(AuthenticationError, match="ended this login"):
        gone.call(ListFolders())
    with pytest.raises(AuthenticationError, match="This device was removed"):
        unlock(gone.directory, PASSWORD).call(ListFolders())
    sender.say(first, "After.")
    assert first.texts(sender) == ["Before.", "After."]
    assert [one.device for one in sender.peers.addresses([name])] == [
        alice.session.profile.device_id
    ]


def test_neither_the_password_nor_an_unlocked_device_is_enough_alone(alice, bob):
    session = alice.session
    login = PasswordLogin(session.channel, session.profile.username, PASSWORD)
    listed = login.call(GetVault()).factors
    forged = edited(bob.session.vault, bob.session.profile.lock.factors, lambda same: same)
    forged.previous = listed.revision
    for caller, command, complaint in [
        (login, ListFolders(), "needs an enrolled device"),
        (login, RegisterDevice(session.profile.device_id, bytes(64)), "not one of the account's"),
        (login, wire.ChangeFactors(forged), "not signed by this vault"),
        (login, wire.AnswerApproval("any"), "needs an enrolled device"),
        (session, wire.ChangeFactors(edited(session.vault, listed, list)), "password again"),
    ]:
        with pytest.raises(RefusedError, match=complaint):
            caller.call(command)
    alice.server.skew = limits.PASSWORD_LOGIN_LIFETIME + 60
    with pytest.raises(RefusedError, match="not logged in"):
        login.call(GetVault())


def test_each_login_checks_the_servers_copy_of_the_vault(alice):
    session, first = alice.session, stored_vault(alice)
    Security(session, PASSWORD).change_password(NEW)
    good, other = stored_vault(alice), kem.PrivateKey.generate().public

    def start():
        return Session(session.directory, session.profile, session.vault).call(ListFolders())

    later = msgspec.structs.replace(first.factors, revision=good.factors.revision + 1)
    for change, complaint in [
        ({"mlkem_public_key": other.mlkem}, "not the vault's"),
        ({"authority_key": bytes(32)}, "not the vault's"),
        ({"factors": later}, "not signed by this vault"),
    ]:
        stored_vault(alice, msgspec.structs.replace(good, **change))
        with pytest.raises(IntegrityError, match=complaint):
            start()
    stored_vault(alice, first)  # As after a restore: mail works, and the old password stays dead.
    assert start()
    assert unlock(session.directory, NEW).profile.lock.factors == good.factors


def test_after_a_restore_a_device_says_so_and_can_repeat_the_change(alice, accounts):
    session, first, news = alice.session, stored_vault(alice), []
    Security(session, PASSWORD).replace_phrase(RecoveryPhrase.generate())
    stored_vault(alice, first)
    session.on_news = news.append
    with pytest.raises(AuthenticationError, match="--again"):
        Security(session, PASSWORD).replace_phrase(RecoveryPhrase.generate())
    assert "gone back to earlier factors" in news[0]
    here = replace(newcomer(accounts, alice), directory=session.directory)
    with closing(here.log_in(lambda: pytest.fail("That phrase was thrown away."))) as again:
        Security(again, PASSWORD).replace_phrase(RecoveryPhrase.generate())
        assert again.profile.device_id == session.profile.device_id


def test_the_phrase_resets_the_password_on_a_listed_device_however_far_behind(alice, accounts):
    asleep, removed = (accounts.second_device(alice).session for _ in range(2))
    changes, fresh = Security(alice.session, PASSWORD), RecoveryPhrase.generate()
    changes.remove(security.find(alice.session, Kind.DEVICE, removed.profile.device_id))

    def reset(session, phrase):
        here = replace(newcomer(accounts, alice, NEW), directory=session.directory)
        return recovery.reset_password(here, phrase, Person())

    with pytest.raises(AuthenticationError, match="one factor is not enough"):
        reset(removed, alice.phrase)
    unopened = reset(asleep, alice.phrase)  # The removed one knows the master key, too.
    unopened.ticket = recovery._begin(removed.channel, unopened.enrolment.username, alice.phrase)[
        1
    ].ticket
    with pytest.raises(RefusedError, match="needs a second factor"):
        unopened.finish(fresh)
    changes.replace_phrase(fresh)
    opened, newest = reset(asleep, fresh), RecoveryPhrase.generate()
    for _ in range(2):  # The second time as after a lost reply.
        with closing(opened.finish(newest)) as session:
            assert session.call(ListFolders())


def test_a_device_without_a_key_learns_of_a_passkey_that_was_added_elsewhere(alice, accounts, usb):
    add_key(usb, alice)
    Security(alice.session, PASSWORD).drop_device_key(Person())
    add_key(usb, accounts.second_device(alice))
    assert len(unlock(alice.session.directory, PASSWORD, Person()).profile.lock.factors.slots) == 6


@pytest.mark.parametrize("ending", ["approved", "refused", "swapped", "swapped late"])
def test_approval_by_a_short_code(alice, accounts, ending):
    person, approvals = Person(), alice.server.services.approvals
    with pytest.raises(InputError, match="No device is waiting"):
        approval.Request(alice.session, threading.Event())
    with ThreadPoolExecutor(1) as pool:
        joining = pool.submit(newcomer(accounts, alice).join, approval.by_approval(person))
        eventually(lambda: person.told)
        state = approvals.get(alice.session.profile.account_id)
        if ending.startswith("swapped"):
            state.key = kem.PrivateKey.generate().public
        if ending == "swapped late":
            with pytest.raises(IntegrityError, match="altered"):
                approval.Request(alice.session, threading.Event())
            person.cancelled.set()
            assert "Cancelled" in str(joining.exception())
            return
        if ending == "swapped":  # The server commits to a key of its own, and keeps the nonce.
            state.commitment = approval.approval.commitment(state.key, bytes(32))
            state.new_nonce = bytes(32)
        request = approval.Request(alice.session, threading.Event())
        eventually(lambda: len(person.told) == 2)
        assert (request.code in person.told[1]) == (ending != "swapped")
        if ending == "approved":
            request.approve()
            with closing(joining.result()) as session:
                assert session.vault == alice.session.vault
                assert session.call(ListFolders())
        else:
            request.refuse()
            assert "did not approve" in str(joining.exception())


def test_passkey_and_phrase_set_a_forgotten_password(alice, accounts, usb):
    joining, fresh = newcomer(accounts, alice, NEW), RecoveryPhrase.generate()
    with pytest.raises(AuthenticationError, match="one factor is not enough"):
        recovery.reset_password(joining, alice.phrase, Person())
    ticket = alice.session.channel.call(
        wire.BeginRecovery(
            joining.username, alice.phrase.verification_hash(alice.session.profile.account_id)
        )
    ).ticket
    with pytest.raises(RefusedError, match="needs a second factor"):
        alice.session.channel.call(wire.OpenRecovery(ticket))
    add_key(usb, alice, pin="1234")
    opened = recovery.reset_password(joining, alice.phrase, Person("1234"))
    with pytest.raises(RefusedError, match="must bring a new phrase"):
        opened.finish(alice.phrase)
    with closing(opened.finish(fresh)) as session:
        assert session.call(ListFolders())
    assert unlock(alice.session.directory, NEW).call(ListFolders())
    with pytest.raises(RefusedError, match="phrase has been replaced"):
        opened.finish(RecoveryPhrase.generate())
    with pytest.raises(RefusedError, match="not this account's recovery phrase"):
        recovery.reset_password(joining, alice.phrase, Person("1234"))
    with pytest.raises(AuthenticationError, match="not this account's recovery phrase"):
        newcomer(accounts, alice, NEW).log_in(lambda: alice.phrase)


def test_recovery_leaves_only_the_password_the_new_phrase_and_this_device(alice, accounts, usb):
    add_key(usb, alice)
    opened = recovery.recover(newcomer(accounts, alice), alice.phrase)
    with closing(opened.finish(RecoveryPhrase.generate())) as session:
        assert sorted(one.kind for one in session.refresh_factors().slots) == [
            "device",
            "password",
            "phrase",
        ]
    assert not alice.server.db.rows("SELECT * FROM passkeys")
    with pytest.raises(AuthenticationError, match="this device was removed"):
        alice.session.call(ListFolders())


@pytest.mark.parametrize("exists", [True, False])
def test_three_wrong_phrases_lock_recovery_for_an_hour(alice, exists):
    server, profile = alice.server, alice.session.profile
    name = profile.username if exists else "nobody"

    def attempt(phrase):
        with closing(server.channel()) as channel:
            salt = channel.call(wire.GetRecoverySalt(name)).account_id
            assert salt == channel.call(wire.GetRecoverySalt(name)).account_id
            try:
                return channel.call(
                    wire.BeginRecovery(name, phrase.verification_hash(salt))
                ).address
            except RefusedError as error:
                return str(error)

    for server.skew in (0, 1800, 3700, 3800):  # The first is over an hour before the third.
        assert "not this account's" in attempt(RecoveryPhrase.generate())
    server.stop()
    server.start()
    assert "Try again in 60 minutes" in attempt(alice.phrase)
    server.skew += limits.RECOVERY_LOCKOUT + 1
    assert (attempt(alice.phrase) == alice.address) == exists


class KilledError(BaseException):
    pass


@pytest.mark.parametrize("change", ["password", "phrase", "reset", "recover"])
def test_killed_at_any_step_the_old_or_the_new_factors_open_the_vault(
    alice, accounts, monkeypatch, change
):
    """It dies before and after each request. Until one is the change itself, the next run is the same."""
    directory, vault = alice.session.directory, alice.session.vault
    password, phrase, fresh = PASSWORD, alice.phrase, RecoveryPhrase.generate()
    here = replace(
        newcomer(accounts, alice, NEW if change == "reset" else PASSWORD), directory=directory
    )
    call, deaths, before = Channel.call, [], alice.session.refresh_factors()

    def dying(channel, command, *arguments):
        def die_once(moment):
            if (step := (moment, command.command_name())) not in deaths:
                deaths.append(step)
                raise KilledError

        die_once("before")
        reply = call(channel, command, *arguments)
        die_once("after")
        return reply

    while stored_vault(alice).factors == before:
        saved = (directory / "profile.json").read_bytes()
        with monkeypatch.context() as patch, pytest.raises(KilledError):
            patch.setattr(Channel, "call", dying)
            if change == "password":
                Security(alice.session, PASSWORD).change_password(NEW)
            elif change == "phrase":
                Security(alice.session, PASSWORD).replace_phrase(fresh)
            elif change == "reset":
                recovery.reset_password(here, phrase, Person()).finish(fresh)
            else:
                recovery.recover(here, phrase).finish(fresh)
        assert (directory / "profile.json").read_bytes() == saved
    assert deaths[-1] in [("after", "change_factors"), ("after", "finish_recovery")]
    password = NEW if change in ("password", "reset") else password
    phrase = phrase if change == "password" else fresh
    shutil.copytree(directory, copy := directory.with_name("copy"))
    assert unlock(copy, PASSWORD).call(ListFolders())
    assert unlock(directory, password).call(ListFolders())
    with closing(newcomer(accounts, alice, password).log_in(lambda: phrase)) as session:
        assert session.vault == vault


def test_two_changes_at_once_both_count(alice, accounts, usb):
    other, login = accounts.second_device(alice).session, Security(alice.session, PASSWORD)._login
    turns = iter([lambda: Security(other, PASSWORD).add_passkey("Theirs", Person()), lambda: None])
    usb.plug(Key())

    def edit(members):
        next(turns)()
        return [msgspec.structs.replace(one, name=one.name + "!") for one in members]

    alice.session.adopt(login.change(alice.session.vault, edit))
    assert [one.name for one in security.members(alice.session, Kind.PASSKEY)] == ["Theirs!"]
