import pytest

from aionda_tui.crypto import shares
from aionda_tui.crypto.keys import FactorKey
from tests.support.chats import Chatter


@pytest.fixture(autouse=True)
def _unstretched_passwords(monkeypatch):
    """These tests make many accounts and unlock none, so Argon2 would be most of their work."""
    monkeypatch.setattr(shares, "password_key", lambda _, salt, __: FactorKey(salt))


@pytest.fixture
def join(accounts, server):
    return lambda name, url=None, **options: Chatter(accounts.sign_up(server, name, url), **options)


@pytest.fixture
def alice(join):
    return join("alice")


@pytest.fixture
def bob(join):
    return join("bob")


@pytest.fixture
def carol(join):
    return join("carol")
