import json
from contextlib import ExitStack
from types import SimpleNamespace

import pytest
from click.testing import CliRunner

from aionda_tui.cli.mail import session as mail_session
from aionda_tui.cli.main import aionda
from server_stub.config import Relay
from tests.support.mailboxes import Accounts
from tests.support.servers import RelayPeer, RunningServer


@pytest.fixture(scope="session")
def office(tmp_path_factory):
    """A server with a relay, three users, and a second device of the first."""
    root = tmp_path_factory.mktemp("office")
    with ExitStack() as stack:
        relay = stack.enter_context(RelayPeer())
        server = RunningServer(root / "server", relay=Relay("127.0.0.1", relay.port))
        stack.enter_context(server)
        accounts = stack.enter_context(Accounts(root / "devices"))
        people = {name: accounts.sign_up(server, name) for name in ("ann", "ben", "cam")}
        people["laptop"] = accounts.second_device(people["ann"])
        for one in people.values():
            one.name = one.session.profile.username
        yield SimpleNamespace(server=server, relay=relay, accounts=accounts, **people)


@pytest.fixture
def run(monkeypatch):
    """A command in this process, on a device that is unlocked already."""

    def invoke(device, *arguments, stdin=None):
        monkeypatch.setattr(mail_session, "open_session", lambda: device.session)
        result = CliRunner().invoke(aionda, arguments, stdin, catch_exceptions=False)
        return json.loads(result.stdout) if "--json" in arguments else result

    return invoke
