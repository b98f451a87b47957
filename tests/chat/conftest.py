import pytest

from tests.support.chats import Chatter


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
