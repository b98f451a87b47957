import queue
import time
from contextlib import closing
from datetime import UTC, datetime, timedelta

import httpx
import msgspec
import pytest

from aionda_tui.account.session import open_channel
from aionda_tui.base import limits
from aionda_tui.base.errors import ConnectionFailedError, GuardianError, InputError
from aionda_tui.crypto import kem
from aionda_tui.protocol.account.commands import GetEventTicket, GetVault, Ping
from aionda_tui.protocol.errors import ErrorCode, RefusedError
from aionda_tui.protocol.transport import envelope
from aionda_tui.protocol.transport.envelope import Codec
from aionda_tui.transport.backoff import backoff
from aionda_tui.transport.channel import offered_server_key
from aionda_tui.transport.endpoint import Endpoint
from aionda_tui.transport.events import CONNECTED, DISCONNECTED
from aionda_tui.transport.guardian import Guardian, GuardianState
from tests.support.mailboxes import message
from tests.support.peers import eventually
from tests.support.proxy import Proxy
from tests.support.servers import certificate


@pytest.fixture
def proxy(server):
    with Proxy(server.url) as running:
        yield running


@pytest.fixture
def channel(server, proxy):
    opened = server.channel(proxy.url)
    opened.call(Ping())
    assert opened.guardian.state is GuardianState.VERIFIED
    yield opened
    opened.close()


def assert_stopped(channel, reason, state=GuardianState.FAILED):
    with pytest.raises(GuardianError, match=reason):
        channel.call(Ping())
    assert channel.guardian.state is state


def test_keys_are_refilled_below_ten_and_never_used_twice(channel, proxy):
    for _ in range(31):
        channel.call(Ping())
    requests = proxy.traffic[::2]
    assert [n for n, one in enumerate(requests) if one.path != "/e"] == [0, 12, 33]
    sent = [
        Codec.MSGPACK.decode(one.body, envelope.Request) for one in requests if one.path == "/e"
    ]
    assert len({one.key_uuid for one in sent}) == len({one.reply_key for one in sent}) == 32
    assert {len(one.encrypted_payload) for one in sent} == {256 + 28}


def test_the_pool_fills_again_in_the_background(server, channel):
    assert eventually(lambda: server.services.keys.ready == limits.KEY_POOL)


def test_a_changed_body_is_stopped(channel, proxy):
    proxy.on_reply = lambda reply: setattr(reply, "body", reply.body + b" ")
    assert_stopped(channel, "signature is wrong")


def test_a_stripped_signature_is_stopped(channel, proxy):
    proxy.on_reply = lambda reply: reply.headers.pop("x-aionda-signature") and None
    assert_stopped(channel, "not signed", GuardianState.UNSIGNED)


def test_swapped_reply_keys_get_the_proxy_nothing(channel, proxy):
    own = kem.PrivateKey.generate().public

    def swap(packet):
        request = Codec.MSGPACK.decode(packet.body, envelope.Request)
        request.response_x25519_pub, request.response_mlkem_pub = own
        packet.body = Codec.MSGPACK.encode(request)

    proxy.on_request = swap
    assert_stopped(channel, "altered on its way")
    assert b"encrypted_response" not in proxy.traffic[-1].body


def test_a_signed_answer_to_the_proxys_own_request_is_stopped(server, channel, proxy):
    def substitute(packet):
        batch = server.services.keys.claim("", "proxy", 1)
        reply_key = Codec.MSGPACK.decode(packet.body, envelope.Request).reply_key
        own = envelope.seal_request(
            Codec.MSGPACK.encode(Ping()), batch.keys[0], reply_key, bulky=False
        )
        packet.body, packet.headers["x-trashmail-session"] = (
            Codec.MSGPACK.encode(own),
            batch.session_id,
        )

    proxy.on_request = substitute
    assert_stopped(channel, "another request")


def test_a_replayed_reply_is_stopped(channel, proxy):
    earlier = proxy.traffic[-1]
    proxy.on_reply = lambda reply: vars(reply).update(vars(earlier))
    assert_stopped(channel, "another request")


def test_a_replayed_request_is_not_run_again(channel, proxy):
    earlier = proxy.traffic[-2]
    again = httpx.post(
        proxy.url + earlier.path, headers=earlier.headers, content=earlier.body, trust_env=False
    )
    assert again.json()["error_code"] == ErrorCode.TRANSPORT_KEY


def test_a_lifted_session_header_opens_nothing(server, proxy, accounts):
    accounts.sign_up(server, url=proxy.url).session.call(GetVault())
    lifted = proxy.traffic[-2].headers["x-trashmail-session"]
    with closing(server.channel()) as thief:
        thief._session = lifted
        with pytest.raises(RefusedError, match="not logged in"):
            thief.call(GetVault())
        assert thief._session == lifted
        with thief.http.stream("GET", "/events", {envelope.SESSION_HEADER: lifted}) as response:
            assert response.status_code == 401


def test_a_signed_plaintext_success_is_no_result(server, channel, proxy):
    body = Codec.MSGPACK.encode({"success": True, "version": "1", "domain": "evil.example"})
    proxy.on_reply = lambda reply: vars(reply).update(
        body=body, headers=server.services.identity.signature_headers(body)
    )
    assert_stopped(channel, "not the encrypted reply")


def test_a_stale_reply_points_at_the_clock(server):
    link = server.link()
    assert_stopped(open_channel(link, Guardian(link.keys, lambda: time.time() + 400)), "clock")


def test_key_dates_are_honoured(server):
    link, yesterday = server.link(), datetime.now(UTC) - timedelta(1)
    [key] = link.keys.keys.values()
    key.warn_after = yesterday
    channel = open_channel(link)
    channel.call(Ping())
    assert channel.guardian.state is GuardianState.KEY_AGEING
    key.valid_until = yesterday
    assert_stopped(channel, "new key file")


def test_another_server_is_stopped(server, start_server):
    assert_stopped(server.channel(start_server().url), "not pinned")


def test_the_offered_key_is_the_one_in_the_file(server):
    assert offered_server_key(Endpoint.parse(server.url)) == server.link().keys


def test_tls_needs_a_trusted_certificate(start_server, tmp_path):
    cert, key = certificate(tmp_path)
    server = start_server(tls_certificate=cert, tls_key=key)
    assert server.url.startswith("https://")
    with closing(server.channel()) as channel:
        assert channel.call(Ping()).domain == "example.test"
    with pytest.raises(GuardianError, match="TLS certificate"):
        open_channel(msgspec.structs.replace(server.link(), ca_certificate="")).call(Ping())


def test_after_a_restart_the_client_fetches_new_keys(start_server):
    server = start_server()
    channel = server.channel()
    channel.call(Ping())
    server.stop()
    with pytest.raises(ConnectionFailedError, match="Cannot reach"):
        channel.call(Ping())
    server.start()
    assert channel.call(Ping()).domain == "example.test"


@pytest.mark.parametrize(
    "url",
    [
        "http://mail.example.org",
        "http://127.0.0.1.example.org",
        "ftp://x",
        "https://",
        "https://a:b@x",
        "x:y",
    ],
)
def test_addresses_that_are_refused_before_any_connection(url):
    with pytest.raises(InputError):
        Endpoint.parse(url)


def test_an_address_without_a_scheme():
    assert [Endpoint.parse(one).url for one in ("Mail.example.org/", "[::1]:80")] == [
        "https://mail.example.org",
        "http://[::1]:80",
    ]


def test_events_arrive_and_the_stream_comes_back_after_a_restart(start_server, accounts):
    server = start_server()
    user, events = accounts.sign_up(server), queue.Queue()
    stream = user.session.events.subscribe("mail", events.put)
    assert events.get(timeout=60) == CONNECTED
    server.stop()
    assert events.get(timeout=60) == DISCONNECTED
    server.start()
    eventually(lambda: events.get(timeout=60) == CONNECTED)
    server.deliver(user.address, message())
    assert events.get(timeout=60) == "mail.changed"
    stream.stop()


def test_a_ticket_opens_the_stream_once(alice):
    headers = {"Authorization": f"Bearer {alice.session.call(GetEventTicket()).ticket}"}
    for expected in (200, 401):
        with alice.session.channel.http.stream("GET", "/events", headers) as response:
            assert response.status_code == expected


def test_backoff_grows_to_a_ceiling():
    assert backoff(1) < backoff(2) < backoff(4) < backoff(10_000) <= 30


def test_a_good_reply_does_not_clear_an_alarm(channel, proxy):
    proxy.on_reply = lambda reply: setattr(reply, "body", b"")
    assert_stopped(channel, "signature is wrong")
    proxy.on_reply = lambda _: None
    channel.call(Ping())
    assert channel.guardian.state is GuardianState.FAILED
    channel.guardian.acknowledge()
    assert channel.guardian.state is GuardianState.VERIFIED
