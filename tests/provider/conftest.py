import itertools

import pytest

from aionda_tui.account.provider.settings import ProviderSettings, add_account
from tests.support.dovecot import IMAP_PASSWORD, USER, dovecot
from tests.support.mailboxes import Accounts
from tests.support.offline import closed_port, no_name_resolved, stay_on_loopback  # noqa: F401
from tests.support.submission import submission_server

_numbers = itertools.count(1)


@pytest.fixture(scope="module")
def imap():
    with dovecot() as running:
        yield running


@pytest.fixture(scope="module")
def _smtp(imap):
    with submission_server(imap.root, settings="submission_max_mail_size = 100k") as running:
        yield running


@pytest.fixture
def smtp(_smtp):
    _smtp.received.clear()
    _smtp.relay.refuse, _smtp.relay.hang_up = {}, False
    return _smtp


@pytest.fixture(scope="module")
def owner(server, tmp_path_factory):
    with Accounts(tmp_path_factory.mktemp("devices")) as made:
        yield made.sign_up(server).session


@pytest.fixture
def settings(imap, smtp):
    right = {
        "version": 1,
        "imap_url": f"imaps://127.0.0.1:{imap.tls_port}",
        "smtp_url": smtp.url,
        "user": USER,
        "password": IMAP_PASSWORD,
        "ca_certificate": smtp.ca_certificate,
    }
    return lambda **changes: ProviderSettings(**right | changes)


@pytest.fixture
def account(owner, settings):
    return lambda **changes: add_account(
        owner, f"sam{next(_numbers)}@old.example", settings(**changes)
    )
