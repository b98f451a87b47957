"""§16.3 and §16.4: a key's dates, its environment and its successor."""

import base64
import json
import time
from contextlib import closing
from datetime import UTC, datetime, timedelta

import pytest
from click.testing import CliRunner

from aionda_tui.account.profile import load_profile
from aionda_tui.account.session import open_channel
from aionda_tui.base.errors import GuardianError, InputError
from aionda_tui.crypto.keys import Key
from aionda_tui.crypto.signing import SigningKey
from aionda_tui.protocol.account.commands import GetVault, Ping
from aionda_tui.protocol.transport.server_keys import ServerKey, ServerKeys
from aionda_tui.protocol.transport.succession import Succession, endorse, follow
from aionda_tui.transport.channel import offered_server_key
from aionda_tui.transport.endpoint import Endpoint
from aionda_tui.transport.guarded import GuardedHttp
from aionda_tui.transport.guardian import Guardian, GuardianState
from server_stub.cli import main
from tests.support.servers import RunningServer

NOW = datetime.now(UTC)


def operate(server, *arguments):
    result = CliRunner().invoke(main, [*arguments, "--data", str(server.data), "--json"])
    return json.loads(result.stdout) if result.exit_code == 0 else result.stderr


def test_clients_follow_a_rotation_made_while_the_server_runs(start_server, accounts):
    server = start_server()
    session, asleep = accounts.sign_up(server).session, server.link()
    old_identity = server.services.identity.lineage.current
    old, new = operate(server, "key", "rotate")
    assert (old["state"], new["state"]) == ("signing", "next")
    assert "waiting already" in operate(server, "key", "rotate", "--after", "9")

    session.call(GetVault())
    session.call(GetVault())
    assert (session.guardian.key_id, session.guardian.state) == (
        old["id"],
        GuardianState.KEY_AGEING,
    )
    assert list(session.guardian.keys) == [old["id"], new["id"]]
    assert list(offered_server_key(Endpoint(server.url)).keys) == [old["id"]]

    for _ in range(2):
        keys = operate(server, "key", "rotate", "--after", "0")
    assert [one["state"] for one in keys] == ["retired", "retired", "signing"]
    server.stop()
    server.start()
    session.call(GetVault())
    with closing(open_channel(asleep)) as channel:
        channel.call(Ping())
    for guardian in (session.guardian, channel.guardian):
        assert (guardian.key_id, guardian.state) == (keys[2]["id"], GuardianState.VERIFIED)
    assert keys[2]["id"] in load_profile(session.directory).server.keys.keys

    later = int(time.time()) + 3600
    with pytest.raises(GuardianError, match="valid from"):
        Guardian(asleep.keys, lambda: later).check(
            signed(old["id"], old_identity.private, later), b""
        )


def signed(name, key, timestamp):
    return {
        "X-Aionda-Key-Id": name,
        "X-Aionda-Timestamp": str(timestamp),
        "X-Aionda-Signature": base64.b64encode(key.sign(b"", timestamp)).decode(),
    }


def new_key():
    private = SigningKey(Key.generate())
    dates = {"valid_from": NOW - timedelta(1), "valid_until": NOW + timedelta(30)}
    return private, ServerKey(algorithm="Ed25519", public_key=private.public.spki(), **dates)


def test_only_a_valid_pinned_key_names_a_successor_and_only_one():
    (own, pinned), (stranger, successor) = new_key(), new_key()

    def naming(name, signer=own, days=7):
        retires = NOW + timedelta(days)
        succession = Succession(
            successor_id=name, successor=successor, announced=NOW, retires=retires
        )
        return endorse("a", signer, succession)

    def followed(*endorsements, now=NOW):
        return follow({"a": pinned}, list(endorsements), now)

    assert list(followed(naming("x", stranger), naming("b"), naming("c"))) == ["a", "b"]
    assert followed(naming("b"))["a"].valid_until == NOW + timedelta(7)
    assert followed(naming("b", days=99))["a"].valid_until == pinned.valid_until
    altered, as_a_reply = naming("b"), naming("b")
    altered.statement = altered.statement.replace(b'"b"', b'"x"')
    as_a_reply.signature = own.sign(b"aionda-tui-key-succession-v1:" + as_a_reply.statement, 10**9)
    for refused in (altered, as_a_reply, naming("a"), naming("dev-b")):
        assert followed(refused) == {"a": pinned}
    assert followed(naming("b"), now=NOW + timedelta(31)) == {"a": pinned}


@pytest.mark.parametrize(
    ("url", "accepted"),
    [
        ("https://mail.example.test", {"prod-1", "server-1"}),
        ("https://dev.mail.example.test", {"dev-1", "server-1"}),
        ("http://127.0.0.1:9", {"dev-1", "prod-1", "server-1"}),
    ],
)
def test_a_key_vouches_only_in_its_own_environment(url, accepted):
    private, key = new_key()
    names = ("dev-1", "prod-1", "server-1")
    guardian = Guardian(ServerKeys(keys=dict.fromkeys(names, key)))
    with closing(GuardedHttp(Endpoint(url), guardian)) as http:  # It makes no connection.
        for name in names:
            headers = signed(name, private, int(time.time()))
            if name in accepted:
                http.check(headers, b"")
                assert guardian.key_id == name
            else:
                with pytest.raises(GuardianError, match=r"with a \w+ key, and"):
                    http.check(headers, b"")


def test_a_development_directory_stays_one(start_server):
    server = start_server(development=True)
    assert all(one["id"].startswith("dev-") for one in operate(server, "key", "rotate"))
    server.stop()
    with pytest.raises(InputError, match="with --dev"):
        RunningServer(server.data).start()


@pytest.mark.parametrize(
    ("offset", "words"),
    [(400, "7 minutes ahead of .* replayed"), (-86400 * 400, "400 days behind .* the server's is")],
)
def test_a_clock_that_is_off_is_named_before_the_keys_dates(offset, words):
    (private, key), now = new_key(), int(time.time())
    with pytest.raises(GuardianError, match=f"clock is probably wrong: it is {words}"):
        Guardian(ServerKeys(keys={"a": key}), lambda: now + offset).check(
            signed("a", private, now), b""
        )
