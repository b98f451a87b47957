from types import SimpleNamespace

import pytest

from aionda_tui.pgp import decrypter, incoming
from aionda_tui.pgp.importing import armoured, import_keys
from server_stub.config import Relay
from tests.support.archives import thrifty_transport  # noqa: F401
from tests.support.gnupg import GnuPG
from tests.support.mailboxes import Accounts
from tests.support.servers import RelayPeer, RunningServer


@pytest.fixture(autouse=True)
def _decrypt_without_a_child(request, monkeypatch):
    """Starting it is most of the cost of decrypting."""
    if "child_process" not in request.fixturenames:
        monkeypatch.setattr(incoming, "decrypt", decrypter.decrypt_here)


@pytest.fixture
def child_process():
    """A test that names this decrypts as the product does."""


@pytest.fixture(scope="package")
def world(tmp_path_factory):
    """An account with a key, and Sam and Kim, who use GnuPG. All know each other's keys."""
    root = tmp_path_factory.mktemp("pgp")
    with (
        GnuPG() as gpg,
        RelayPeer() as relay,
        RunningServer(root / "server", relay=Relay("127.0.0.1", relay.port)) as server,
        Accounts(root / "devices") as accounts,
    ):
        me = accounts.sign_up(server, "alice")
        key = me.keyring.generate(me.senders.sender())
        sam, kim = gpg.make("Sam <sam@example.org>"), gpg.make("Kim <kim@example.org>")
        assert not import_keys(me.keyring, gpg("--export"), pytest.fail).problems
        gpg("--import", data=armoured(key).encode())
        yield SimpleNamespace(
            gpg=gpg, relay=relay, server=server, accounts=accounts, me=me, key=key, sam=sam, kim=kim
        )
