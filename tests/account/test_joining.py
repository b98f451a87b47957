"""A profile with no server signs up or logs in."""

import json
import subprocess
import sys
from contextlib import closing

import pytest

from aionda_tui.account.accounts import Accounts
from aionda_tui.account.capabilities import AccountKind
from aionda_tui.account.enrol import UnconfirmedSignupError
from aionda_tui.account.items import Items, sync_items
from aionda_tui.account.joining import Joining, remark_on_passkeys
from aionda_tui.account.security import Security
from aionda_tui.account.serverless import create_profile
from aionda_tui.account.session import unlock
from aionda_tui.base.errors import (
    AuthenticationError,
    ConnectionFailedError,
    InputError,
    StorageError,
)
from aionda_tui.crypto.keys import Key
from aionda_tui.crypto.recovery import RecoveryPhrase
from aionda_tui.protocol.account.commands import RegisterFinish
from aionda_tui.store.local import LocalStore
from aionda_tui.store.swapping import finish_rekeying
from aionda_tui.transport.channel import Channel
from tests.support import authenticator
from tests.support.authenticator import Person
from tests.support.mailboxes import PASSWORD

OWN_PASSWORD = "only for this machine"


def notes(session):
    return Items(session, "note", str)


@pytest.fixture
def local(tmp_path):
    with closing(create_profile(tmp_path / "profile", OWN_PASSWORD)) as session:
        added = Accounts(session).add(AccountKind.IMAP, "sam@old.example", settings=b"settings")
        added.set_display_name("Sam")
        notes(added).put("kept", "from before")
        session.store.save_setting("theme", "light")
        yield session


def joining(local, server, username, password):
    return Joining(local.directory, server.link(), username, password, earlier=local)


def log_in(local, device):
    enrolment = joining(local, device.server, device.session.profile.username, PASSWORD)
    return enrolment.log_in(lambda: device.phrase)


def version(directory):
    return json.loads((directory / "profile.json").read_text())["version"]


def assert_whole(session):
    first = Accounts(session).sessions()[0]
    assert (first.identity, Accounts(session).entry(first).settings) == (
        ("Sam", "sam@old.example"),
        b"settings",
    )
    assert (notes(session).get("kept"), session.store.setting("theme", "")) == (
        "from before",
        "light",
    )


def test_signing_up_keeps_the_keys_and_the_password(local, server, accounts):
    assert version(local.directory) == 2
    phrase = RecoveryPhrase.generate()
    with pytest.raises(AuthenticationError):
        joining(local, server, "keeper", PASSWORD).check_signup()
    joining(local, server, "keeper", OWN_PASSWORD).sign_up(phrase).close()
    with closing(unlock(local.directory, OWN_PASSWORD)) as session:
        assert_whole(session)
        assert (session.vault, version(local.directory)) == (local.vault, 1)
        sync_items(session)
    with closing(
        accounts.enrolment(server, "keeper", OWN_PASSWORD).log_in(lambda: phrase)
    ) as other:
        sync_items(other)
        assert notes(other).all() == {"kept": "from before"}


def test_after_signing_up_a_passkey_is_still_needed_and_still_opens(local, server, usb):
    usb.plug(authenticator.Key("1234"))
    changes = Security(local, OWN_PASSWORD)
    changes.add_passkey("", Person("1234"))
    changes.drop_device_key(Person("1234"))
    enrolment = joining(local, server, "toucher", OWN_PASSWORD)
    with closing(enrolment.sign_up(RecoveryPhrase.generate())) as session:
        assert "go on unlocking" in remark_on_passkeys(local, session)
    with pytest.raises(AuthenticationError, match="unlocks with a passkey"):
        unlock(local.directory, OWN_PASSWORD)
    with closing(unlock(local.directory, OWN_PASSWORD, Person("1234"))) as session:
        assert sync_items(session) == []


def test_a_signup_whose_reply_is_lost_is_finished_by_logging_in(local, server, monkeypatch):
    call, phrase = Channel.call, RecoveryPhrase.generate()

    def losing(self, command, *rest):
        reply = call(self, command, *rest)
        if isinstance(command, RegisterFinish):
            raise ConnectionFailedError("Lost.")
        return reply

    monkeypatch.setattr(Channel, "call", losing)
    with pytest.raises(UnconfirmedSignupError):
        joining(local, server, "unsure", OWN_PASSWORD).sign_up(phrase)
    joining(local, server, "unsure", OWN_PASSWORD).log_in(lambda: phrase).close()
    with closing(unlock(local.directory, OWN_PASSWORD)) as session:
        assert_whole(session)
        assert len(session.refresh_factors().slots) == 3


def test_logging_in_takes_the_vaults_keys_and_merges_the_items(local, alice):
    notes(alice.session).put_many(
        {"deleted here": "stays", "fuller there": "long text", "fuller here": "a", "gone": "x"}
    )
    notes(alice.session).delete("gone")
    sync_items(alice.session)
    notes(local).put_many(
        {"deleted here": "x", "fuller there": "b", "fuller here": "long text", "gone": "back"}
    )
    notes(local).delete("deleted here")
    notes(alice.session).put("fuller here", "c")
    sync_items(alice.session)

    log_in(local, alice).close()
    with pytest.raises(AuthenticationError):
        unlock(local.directory, OWN_PASSWORD)
    with closing(unlock(local.directory, PASSWORD)) as session:
        assert_whole(session)
        assert (version(local.directory), len(list(local.directory.glob("device-*")))) == (1, 1)
        sync_items(session)
        sync_items(alice.session)
        assert notes(session).all() == notes(alice.session).all()
        assert notes(session).all() == {
            "kept": "from before",
            "deleted here": "stays",
            "fuller there": "long text",
            "fuller here": "long text",
            "gone": "back",
        }


def test_what_stops_a_login_is_found_before_the_server_lists_the_device(local, alice):
    with (
        closing(unlock(local.directory, OWN_PASSWORD)),
        pytest.raises(StorageError, match="Another aionda"),
    ):
        log_in(local, alice)
    Accounts(local).add(AccountKind.IMAP, alice.address)
    with pytest.raises(InputError, match="in this profile already"):
        log_in(local, alice)
    assert len(alice.session.refresh_factors().slots) == 3
    assert_whole(local)


KILLED = """
import os, sys
from pathlib import Path
from aionda_tui.crypto.keys import Key
from aionda_tui.store.rekeying import rekey_store

left = iter(range(int(sys.argv[2])))

def dying(act):
    return lambda *a, **k: act(*a, **k) if next(left, None) is not None else os.kill(os.getpid(), 9)

Path.rename, Path.unlink = dying(Path.rename), dying(Path.unlink)
rekey_store(
    Path(sys.argv[1]), Key(b"o" * 32), Key(b"n" * 32),
    adjust=lambda store: store.save_setting("whose", "n"), beside={"profile.json": b"n"},
)
"""


@pytest.mark.slow
def test_killed_at_any_step_the_store_and_its_profile_agree(tmp_path):
    seen = []
    for steps in range(100):
        (directory := tmp_path / str(steps)).mkdir()
        (directory / "profile.json").write_text("o")
        with closing(LocalStore(directory / "store.db", Key(b"o" * 32))) as store:
            store.save_setting("whose", "o")
        status = subprocess.run([sys.executable, "-c", KILLED, directory, str(steps)]).returncode
        finish_rekeying(directory)
        whose = (directory / "profile.json").read_text()
        with closing(LocalStore(directory / "store.db", Key(whose.encode() * 32))) as store:
            assert store.setting("whose", "") == whose
        seen.append(whose)
        if status != -9:
            break
    assert (status, seen[0], seen[-3:]) == (0, "o", ["n"] * 3)
