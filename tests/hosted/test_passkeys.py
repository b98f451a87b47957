import pytest

from aionda_tui.account.security import Security
from aionda_tui.account.session import unlock
from aionda_tui.base.errors import AuthenticationError, InputError
from aionda_tui.crypto.recovery import RecoveryPhrase
from aionda_tui.mail.service import Mail
from tests.support.authenticator import Key, Person
from tests.support.mailboxes import PASSWORD


def test_a_hosted_profile_is_locked_by_a_passkey_and_the_service_hears_nothing(service, mail, usb):
    directory, heard = mail.session.directory, len(service.wire)
    usb.plug(Key("1234"))
    changes, meanwhile = (Security(unlock(directory, PASSWORD), PASSWORD) for _ in range(2))
    meanwhile.change_password("a new password")
    changes.add_passkey("", Person("1234"))
    with pytest.raises(InputError, match="no public API"):
        changes.replace_phrase(RecoveryPhrase.generate())
    Security(unlock(directory, "a new password"), "a new password").drop_device_key(Person("1234"))
    assert (len(service.wire), list(directory.glob("device-*"))) == (heard, [])
    with pytest.raises(AuthenticationError, match="unlocks with a passkey"):
        unlock(directory, "a new password")
    with pytest.raises(AuthenticationError, match="Wrong password"):
        unlock(directory, PASSWORD, Person("1234"))
    service.add("Waiting", "Text")
    assert Mail(unlock(directory, "a new password", Person("1234"))).exchange().received == 1
