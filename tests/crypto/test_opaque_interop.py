"""Both directions against @serenity-kit/opaque, the library that Aionda's web app uses."""

import base64
import json
import shutil
import subprocess
from pathlib import Path

import pytest

from aionda_tui.base.errors import AuthenticationError
from aionda_tui.crypto import opaque
from aionda_tui.protocol.account import commands as wire
from tests.support.mailboxes import PASSWORD
from tests.support.peers import require

NODE = Path(__file__).parents[1] / "node"
STRETCHING = {"argon2id-custom": {"memory": 19456, "iterations": 2, "parallelism": 1}}


@pytest.fixture(scope="module")
def node():
    require(
        shutil.which("node") and (NODE / "node_modules").is_dir(),
        "Node and `npm install` in tests/node",
    )
    with subprocess.Popen(
        ["node", NODE / "opaque-peer.mjs"], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as peer:

        def call(side, name, **argument):
            print(
                json.dumps([side, name, argument | {"keyStretching": STRETCHING}]),
                file=peer.stdin,
                flush=True,
            )
            return json.loads(peer.stdout.readline())

        yield call


def token_of(result):
    return opaque.Token.derive(
        base64.urlsafe_b64decode(result["sessionKey"] + "=="), info=b"aionda-tui-session-token-v1"
    )


def test_our_client_against_their_server(node):
    known = {"serverSetup": node("server", "createSetup"), "userIdentifier": "kim"}
    registration = opaque.ClientRegistration("pässword")
    response = node(
        "server", "createRegistrationResponse", registrationRequest=registration.request, **known
    )
    known["registrationRecord"] = registration.finish(response["registrationResponse"])

    login = opaque.ClientLogin("pässword")
    started = node("server", "startLogin", startLoginRequest=login.request, **known)
    proof, token = login.finish(started["loginResponse"])
    assert token == token_of(node("server", "finishLogin", finishLoginRequest=proof, **started))

    wrong = opaque.ClientLogin("password")
    with pytest.raises(AuthenticationError):
        wrong.finish(
            node("server", "startLogin", startLoginRequest=wrong.request, **known)["loginResponse"]
        )


def test_their_client_against_our_server(node):
    server = opaque.Server(opaque.Server.new_setup())
    started = node("client", "startRegistration", password="pässword")
    response = server.registration_response("kim", started["registrationRequest"])
    finished = node(
        "client",
        "finishRegistration",
        password="pässword",
        registrationResponse=response,
        **started,
    )
    record = server.record(finished["registrationRecord"])

    def log_in(password, record):
        started = node("client", "startLogin", password=password)
        attempt = server.start_login("kim", record, started["startLoginRequest"])
        return attempt, node(
            "client", "finishLogin", password=password, loginResponse=attempt.response, **started
        )

    attempt, result = log_in("pässword", record)
    assert attempt.finish(result["finishLoginRequest"]) == token_of(result)
    assert log_in("password", record)[1] is None
    assert log_in("pässword", server.fake_record("kim"))[1] is None


def test_their_client_logs_in_to_an_account_that_ours_made(node, alice):
    channel = alice.session.channel
    started = node("client", "startLogin", password=PASSWORD)
    reply = channel.call(
        wire.LoginInit(
            username=alice.session.profile.username, request=started["startLoginRequest"]
        )
    )
    result = node(
        "client", "finishLogin", password=PASSWORD, loginResponse=reply.response, **started
    )
    channel.call(wire.LoginFinish(session_id=reply.session_id, proof=result["finishLoginRequest"]))
    assert (
        channel.call(wire.GetVault(), token_of(result)).fingerprint
        == alice.session.vault.keypair.public.fingerprint()
    )
