import pytest

from tests.support.drives import Files
from tests.support.mailboxes import Accounts


@pytest.fixture(scope="module")
def people(server, tmp_path_factory):
    """Signing up is slow, so a module's tests share three users."""
    with Accounts(tmp_path_factory.mktemp("people")) as accounts:
        yield [accounts.sign_up(server, name) for name in ("owner", "guest", "third")]


@pytest.fixture
def owner(people, server):
    """With an empty Drive."""
    server.db.run("DELETE FROM drive_items")
    server.db.run("DELETE FROM drive_uploads")
    server.services.sweep()
    return Files(people[0]).refresh()


@pytest.fixture
def guest(people, owner):
    return Files(people[1])


@pytest.fixture
def third(people, owner):
    return Files(people[2])
