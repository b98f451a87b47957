import pytest

from tests.support.chats import Chatter


@pytest.fixture
def server(start_server):
    """One for each test, since each alters it."""
    return start_server()


@pytest.fixture
def alice(accounts, server):
    return Chatter(accounts.sign_up(server, "alice"))


@pytest.fixture
def bob(accounts, server):
    return Chatter(accounts.sign_up(server, "bob"))
