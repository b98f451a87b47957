from contextlib import suppress

import pytest

from aionda_tui.account.login import authenticate
from aionda_tui.base import limits
from aionda_tui.base.errors import AuthenticationError
from aionda_tui.crypto import opaque
from aionda_tui.protocol.account import commands as wire
from aionda_tui.protocol.errors import ErrorCode, RefusedError
from tests.support.mailboxes import PASSWORD
from tests.support.proxy import Proxy

WRONG_PROOF = "A" * 86


@pytest.fixture
def user(start_server, accounts):
    device = accounts.sign_up(start_server())
    device.name, device.call = device.session.profile.username, device.session.channel.call
    return device


def begin(user, username=None, session_id=""):
    login = opaque.ClientLogin(PASSWORD)
    return login, user.call(
        wire.LoginInit(username=username or user.name, request=login.request, session_id=session_id)
    )


def finish(user, login, started):
    return user.call(
        wire.LoginFinish(session_id=started.session_id, proof=login.finish(started.response)[0])
    )


def test_an_unknown_user_gets_a_steady_answer_like_a_real_one(user):
    login = opaque.ClientLogin(PASSWORD)
    real, fake, again = (
        user.call(wire.LoginInit(username=name, request=login.request))
        for name in (user.name, "nobody", "nobody")
    )
    assert len(real.response) == len(fake.response)
    assert fake.response[:42] == again.response[:42] != real.response[:42]  # The OPRF evaluation.
    with pytest.raises(AuthenticationError, match="Wrong user name or password"):
        login.finish(fake.response)


@pytest.mark.parametrize("failures", [2, 3])
def test_a_handshake_has_three_attempts(user, failures):
    session_id = ""
    for _ in range(failures):
        session_id = begin(user, session_id=session_id)[1].session_id
        with pytest.raises(RefusedError, match="Wrong user name"):
            user.call(wire.LoginFinish(session_id=session_id, proof=WRONG_PROOF))
    if failures < limits.HANDSHAKE_ATTEMPTS:
        assert finish(user, *begin(user, session_id=session_id)).address == user.address
    else:
        with pytest.raises(RefusedError, match="used up its attempts"):
            begin(user, session_id=session_id)


def test_a_handshake_lasts_two_minutes(user):
    early, late = begin(user), begin(user)
    user.server.skew = 60
    assert finish(user, *early).address == user.address
    user.server.skew = 121
    with pytest.raises(RefusedError, match="expired"):
        finish(user, *late)


@pytest.mark.parametrize("exists", [True, False])
def test_guessing_at_one_account_is_limited_whether_or_not_it_exists(user, exists):
    name = user.name if exists else "nobody"
    for _ in range(limits.FAILED_LOGINS_PER_ACCOUNT_AND_ADDRESS):
        begin(user, name)
    with pytest.raises(RefusedError, match="Try again in 15 minutes") as raised:
        begin(user, name)
    assert raised.value.code == ErrorCode.RATE_LIMIT
    assert begin(user, "somebody")
    user.server.skew = limits.LOGIN_WINDOW + 1
    assert begin(user, name)


def test_guessing_from_one_address_is_limited(user):
    user.session.call(wire.GetVault())
    for number in range(limits.FAILED_LOGINS_PER_ADDRESS):
        begin(user, f"name{number}")
    with pytest.raises(RefusedError, match="Too many"):
        begin(user)
    assert user.session.call(wire.GetVault())  # A device that is logged in carries on.


def test_successful_logins_do_not_count(user):
    for _ in range(limits.FAILED_LOGINS_PER_ACCOUNT_AND_ADDRESS + 1):
        assert authenticate(user.session.channel, user.name, PASSWORD)[1].address == user.address


def test_the_log_has_each_event_and_no_unknown_name(user):
    begin(user, "my-password")
    with pytest.raises(RefusedError):
        user.call(wire.LoginFinish(session_id=begin(user)[1].session_id, proof=WRONG_PROOF))
    events = user.session.call(wire.ListAuthEvents()).events[::-1]
    assert [one.event for one in events] == [
        "signup",
        "login_started",
        "login_failed",
        "login_started",
        "login",
    ]
    assert {one.address for one in events} == {"127.0.0.1"}
    assert "my-password" not in repr(user.server.db.rows("SELECT * FROM auth_events"))


def test_the_database_holds_no_record_token_or_verification_hash_in_clear(user):
    user.session.call(wire.GetVault())
    stored = b"".join(path.read_bytes() for path in user.server.data.glob("*.*"))
    assert user.server.services.accounts.opaque_record(user.name)[:32] not in stored
    assert user.phrase.verification_hash(user.session.profile.account_id) not in stored
    assert user.session.store.setting("account.token", b"") not in stored


def test_the_session_header_carries_no_authority(user):
    user.session.call(wire.GetVault())
    with pytest.raises(RefusedError, match="not logged in"):
        user.call(wire.GetVault())


def test_one_address_cannot_lock_a_user_out_but_many_are_limited_together(start_server, accounts):
    server = start_server(proxy="127.0.0.1")
    name = accounts.sign_up(server).session.profile.username
    with Proxy(server.url) as proxy:
        channel, answered = server.channel(proxy.url), []
        for source in range(6):
            proxy.on_request = lambda packet, n=source: packet.headers.update(
                {"x-forwarded-for": f"192.0.2.{n}"}
            )
            for _ in range(12):
                with suppress(RefusedError):
                    channel.call(
                        wire.LoginInit(username=name, request=opaque.ClientLogin("guess").request)
                    )
                    answered.append(source)
    assert [answered.count(source) for source in range(6)] == [10, 10, 10, 10, 10, 0]


@pytest.mark.parametrize(
    ("config", "complaint"),
    [({"signup_open": False}, "no new accounts"), ({"proxy": "127.0.0.1"}, "taken")],
)
def test_a_public_server_guards_sign_up(start_server, accounts, config, complaint):
    server = start_server(**config)
    for name in ("postmaster", "mailer-daemon"):
        with pytest.raises(RefusedError, match=complaint):
            accounts.enrolment(server, name).check_signup()
