from dataclasses import replace

import keyring
import keyring.backend
import keyring.backends.fail
import msgspec
import pytest

from aionda_tui.account.enrol import UnconfirmedSignupError
from aionda_tui.account.home import Home
from aionda_tui.account.profile import has_profile
from aionda_tui.account.session import unlock
from aionda_tui.base import limits
from aionda_tui.base.errors import AuthenticationError, InputError, IntegrityError, StorageError
from aionda_tui.crypto import kem
from aionda_tui.crypto.recovery import RecoveryPhrase
from aionda_tui.mail.service import Mail
from aionda_tui.protocol.account.commands import GetVault
from aionda_tui.protocol.errors import RefusedError
from tests.support.mailboxes import PASSWORD, message
from tests.support.proxy import Proxy


def test_unlock_and_reading_work_with_the_server_gone(start_server, accounts):
    server = start_server()
    user = accounts.sign_up(server)
    user.receive(message("Kept"))
    server.stop()
    assert [
        one.subject
        for one in Mail(unlock(user.session.directory, PASSWORD)).library.messages("inbox")
    ] == ["Kept"]


def test_unlock_needs_the_password_and_the_device_key(alice):
    directory = alice.session.directory
    with pytest.raises(AuthenticationError, match="Wrong password"):
        unlock(directory, PASSWORD + "!")
    next(directory.glob("device-*.key")).unlink()
    with pytest.raises(AuthenticationError, match="device key is missing"):
        unlock(directory, PASSWORD)


def test_profile_files_are_private(alice):
    directory = alice.session.directory
    assert {path.stat().st_mode & 0o077 for path in (directory, *directory.iterdir())} == {0}


def test_password_and_phrase_enrol_any_number_of_devices(alice, accounts):
    for _ in range(2):
        directory = accounts.second_device(alice).session.directory
        assert unlock(directory, PASSWORD).vault == alice.session.vault


def test_enrolling_needs_both_factors(alice, accounts):
    enrolment = accounts.enrolment(alice.server, alice.session.profile.username)
    with pytest.raises(AuthenticationError, match="recovery phrase"):
        enrolment.log_in(RecoveryPhrase.generate)
    with pytest.raises(AuthenticationError, match="Wrong user name or password"):
        replace(enrolment, password="something else").log_in(lambda: alice.phrase)
    assert not has_profile(enrolment.directory)


def test_enrolling_again_keeps_the_local_store(alice, accounts):
    alice.session.set_display_name("Alice")
    directory = alice.session.directory
    (directory / "profile.json").write_text("damaged")
    with pytest.raises(StorageError, match="aionda login"):
        unlock(directory, PASSWORD)
    replace(
        accounts.enrolment(alice.server, alice.session.profile.username), directory=directory
    ).log_in(lambda: alice.phrase)
    assert unlock(directory, PASSWORD).identity.name == "Alice"
    assert len(list(directory.glob("device-*.key"))) == 1


def test_a_swapped_public_key_is_noticed_at_enrolment(alice, accounts):
    stored, other = alice.session.call(GetVault()), kem.PrivateKey.generate().public
    stored.x25519_public_key, stored.mlkem_public_key, stored.fingerprint = (
        *other,
        other.fingerprint(),
    )
    alice.server.db.run(
        "UPDATE accounts SET vault = ? WHERE uuid = ?",
        msgspec.msgpack.encode(stored),
        alice.session.profile.account_id,
    )
    with pytest.raises(IntegrityError, match="not the vault's"):
        accounts.second_device(alice)


def test_a_password_is_the_same_however_its_accents_are_composed(server, accounts):
    enrolment, phrase = (
        accounts.enrolment(server, "accents", "caf\u00e9 au lait"),
        RecoveryPhrase.generate(),
    )
    vault = enrolment.sign_up(phrase).vault
    assert (
        accounts.enrolment(server, "accents", "cafe\u0301 au lait").log_in(lambda: phrase).vault
        == vault
    )


def test_what_sign_up_refuses(alice, accounts):
    fresh = accounts.enrolment(alice.server, "fresh")
    for change, error, complaint in [
        ({"username": alice.session.profile.username}, RefusedError, "taken"),
        ({"username": "a..b"}, InputError, "dot"),
        ({"password": "short"}, InputError, "8 characters"),
        ({"directory": alice.session.directory}, InputError, "in use"),
    ]:
        with pytest.raises(error, match=complaint):
            replace(fresh, **change).sign_up(RecoveryPhrase.generate())
    assert unlock(alice.session.directory, PASSWORD).vault == alice.session.vault


def test_sign_up_survives_the_loss_of_its_last_reply(server, accounts):
    with Proxy(server.url) as proxy:
        proxy.on_reply = lambda _: len(proxy.traffic) == 8  # Keys, ping, init, finish.
        user = accounts.sign_up(server, url=proxy.url)
        assert len(proxy.traffic) == 10
        assert user.receive(message()).received == 1


def test_an_expired_token_is_renewed_at_the_next_start(start_server, accounts):
    server = start_server()
    session = accounts.sign_up(server).session
    vault = session.call(GetVault())
    server.skew = limits.TOKEN_IDLE_LIFETIME + 60
    with pytest.raises(AuthenticationError, match="Start aionda again"):
        session.call(GetVault())  # This session has long forgotten the password.
    assert unlock(session.directory, PASSWORD).call(GetVault()) == vault


class MemoryKeyring(keyring.backend.KeyringBackend):
    priority = 0
    secrets = {}

    def set_password(self, service, username, password):
        self.secrets[service, username] = password

    def get_password(self, service, username):
        return self.secrets.get((service, username))


@pytest.mark.parametrize(
    ("backend", "files"), [(MemoryKeyring, 0), (keyring.backends.fail.Keyring, 1)]
)
def test_the_device_key_goes_to_a_keyring_only_if_one_works(
    server, accounts, monkeypatch, backend, files
):
    monkeypatch.setattr("keyring.core._keyring_backend", backend())
    enrolment = replace(accounts.enrolment(server, f"keyring{files}"), use_keyring=True)
    vault = enrolment.sign_up(RecoveryPhrase.generate()).vault
    assert len(list(enrolment.directory.glob("device-*.key"))) == files
    assert unlock(enrolment.directory, PASSWORD).vault == vault


def test_a_profile_from_a_newer_version_is_refused(alice):
    (alice.session.directory / "profile.json").write_text('{"version": 99}')
    with pytest.raises(StorageError, match="newer"):
        unlock(alice.session.directory, PASSWORD)


@pytest.mark.parametrize("name", ["..", "a/b", "", "-x"])
def test_a_profile_name_cannot_leave_the_home(tmp_path, name):
    with pytest.raises(InputError):
        Home(tmp_path).profile_directory(name)


def test_a_sign_up_that_is_never_confirmed_can_be_finished_by_logging_in(server, accounts):
    phrase = RecoveryPhrase.generate()
    with Proxy(server.url) as proxy, pytest.raises(UnconfirmedSignupError):
        proxy.on_reply = lambda _: len(proxy.traffic) >= 8
        accounts.enrolment(server, "unsure", url=proxy.url).sign_up(phrase)
    assert (
        accounts.enrolment(server, "unsure").log_in(lambda: phrase).profile.address
        == "unsure@example.test"
    )
