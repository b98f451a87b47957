"""§16.5 and §16.6, with real handshakes. A file stands in for Mozilla's list of public roots."""

import json
import queue
import ssl
from contextlib import ExitStack, closing
from functools import partial
from types import SimpleNamespace

import certifi
import httpx
import pytest

from aionda_tui.account.hosted import Connection, hosted_link
from aionda_tui.account.profile import ServerLink
from aionda_tui.account.session import open_channel
from aionda_tui.base.errors import ConnectionFailedError, GuardianError
from aionda_tui.protocol.account.commands import GetEventTicket, Ping
from aionda_tui.protocol.chat.commands import GetSocketTicket
from aionda_tui.protocol.chat.frames import Presence
from aionda_tui.protocol.hosted.records import Subscription
from aionda_tui.protocol.transport.certificates import certificate_fingerprint
from aionda_tui.protocol.transport.server_keys import parse_server_keys
from aionda_tui.transport import issuers
from aionda_tui.transport.channel import offered_server_key
from aionda_tui.transport.endpoint import Endpoint
from aionda_tui.transport.events import CONNECTED, open_events
from aionda_tui.transport.guardian import Guardian, GuardianState
from aionda_tui.transport.http import Http
from aionda_tui.transport.mercure import open_hub
from aionda_tui.transport.websocket import ChatSocket
from server_stub.config import Listen
from tests.support import hosted
from tests.support.mailboxes import PASSWORD
from tests.support.peers import eventually
from tests.support.proxy import Packet, Proxy
from tests.support.servers import RunningServer, free_port
from tests.support.tls import Authority, TlsProxy


@pytest.fixture(scope="module")
def cas(tmp_path_factory):
    directory = tmp_path_factory.mktemp("authorities")
    made = partial(Authority, directory)
    root, zscaler = made("O=Public Root,CN=R1"), made("O=Zscaler Inc.,CN=Zscaler Root CA")
    cas = SimpleNamespace(
        trusted=made("O=Let's Encrypt,CN=E5", root),
        unlisted=made(r"O=Small\, Inc.,L=Palo Alto,CN=S1", root),
        other=made("O=Other,CN=O1", root),
        private=made("O=Home,CN=Home CA"),
        zscaler=zscaler,
        under_zscaler=made("O=Employer,CN=Web", zscaler),
        impostor=made("O=Let's Encrypt,CN=E6"),
        small_impostor=made(r"O=Small\, Inc.,CN=S2"),
        public=directory / "public.pem",
        installed=directory / "installed.pem",
    )
    cas.public.write_text(root.pem)
    added = (root, zscaler, cas.private, cas.impostor, cas.small_impostor)
    cas.installed.write_text("".join(one.pem for one in added))
    cas.own = cas.private.issue()
    return cas


@pytest.fixture(autouse=True)
def _a_machine_that_trusts_too_much(cas, monkeypatch):
    monkeypatch.setattr(certifi, "where", lambda: str(cas.public))
    monkeypatch.setenv("SSL_CERT_FILE", str(cas.installed))
    monkeypatch.delenv("SSL_CERT_DIR", raising=False)


@pytest.fixture(scope="module")
def server(tmp_path_factory, cas):
    """Behind a reverse proxy that shows `cas.own`."""
    data = tmp_path_factory.mktemp("server")
    with RunningServer(data, proxy="127.0.0.1", proxy_certificates=(cas.own,)) as running:
        yield running


@pytest.fixture
def front():
    with ExitStack() as stack:
        yield lambda target, certificate: stack.enter_context(TlsProxy(target.url, certificate))


def verdict(server, url, ca=""):
    """Why a ping was let through, or why not."""
    link = ServerLink(url=url, keys=server.link().keys, ca_certificate=ca)
    with closing(open_channel(link)) as channel:
        try:
            channel.call(Ping())
        except GuardianError as error:
            assert channel.guardian.state is GuardianState.FAILED
            return f"stopped: {error}"
        [accepted] = channel.guardian.certificates.values()
        return f"accepted: {accepted.reason}"


def test_each_kind_of_certificate_gets_its_verdict(server, cas, front):
    proxy = front(server, cas.own)
    for certificate, start, words in [
        (cas.own, "accepted", "report names it"),
        (cas.trusted.issue(), "accepted", "trusted one"),
        (cas.zscaler.issue(), "stopped", "Zscaler, which intercepts"),
        (cas.under_zscaler.issue(), "stopped", "Zscaler, which intercepts"),
        (cas.impostor.issue(), "stopped", "not the one that the server reports"),
        (cas.unlisted.issue(), "stopped", "from Small, Inc., is not the one"),
        (cas.private.issue(), "stopped", "not the one that the server reports"),
        (cas.trusted.issue(days=(1, 2)), "stopped", "not valid yet. Check this machine's clock"),
        (cas.trusted.issue(days=(-2, -1)), "stopped", "expired. Check this machine's clock"),
        (cas.trusted.issue(address="127.0.0.2"), "stopped", "another host"),
    ]:
        proxy.show(certificate)
        proxy.heard = b""
        found = verdict(server, proxy.url)
        assert found.startswith(start), found
        assert words in found
        assert (b"POST" in proxy.heard) == (start == "accepted")


def test_an_interceptor_is_named_whether_or_not_it_is_trusted(server, cas, front, monkeypatch):
    proxy = front(server, cas.zscaler.issue())
    assert "Zscaler, which" in verdict(server, proxy.url, cas.zscaler.pem)
    monkeypatch.delenv("SSL_CERT_FILE")
    assert "Zscaler, which" in verdict(server, proxy.url)
    with pytest.raises(GuardianError, match="Zscaler"):
        offered_server_key(Endpoint(proxy.url))
    assert proxy.heard == b""


def test_tls_inside_a_proxys_tls_is_inspected_too(cas):
    """There, httpx and websockets shake hands through memory and not on a socket."""
    up, down, theirs = ssl.MemoryBIO(), ssl.MemoryBIO(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    theirs.load_cert_chain(cas.zscaler.issue())
    with closing(Http(Endpoint("https://127.0.0.1:9"))) as http:
        client = http.tls.wrap_bio(down, up, server_hostname="127.0.0.1")
    for end in (client, theirs.wrap_bio(up, down, server_side=True)):
        with pytest.raises(ssl.SSLWantReadError):
            end.do_handshake()
    with pytest.raises(GuardianError, match="Zscaler"):
        client.do_handshake()


def test_a_substituted_certificate_is_stopped_on_every_connection(server, cas, front, accounts):
    proxy = front(server, cas.own)
    session = accounts.sign_up(server, url=proxy.url).session
    events, http = queue.Queue(), session.channel.http
    subscription = session.events.subscribe("mail", events.put)
    assert events.get(timeout=60) == CONNECTED
    subscription.stop()
    with ChatSocket(http, session.call(GetSocketTicket()), lambda _: None) as socket:
        assert isinstance(socket.listen(), Presence)

    tickets = session.call(GetSocketTicket()), session.call(GetEventTicket()).ticket
    proxy.show(cas.impostor.issue())
    proxy.heard = b""
    with closing(open_channel(session.profile.server, session.guardian)) as fresh:
        for connect in (
            lambda: ChatSocket(http, tickets[0], print),
            lambda: open_events(fresh, tickets[1]).__enter__(),
            lambda: fresh.call(Ping()),
        ):
            with pytest.raises(GuardianError, match="intercepting"):
                connect()
            assert session.guardian.state is GuardianState.FAILED
            session.guardian.acknowledge()
    assert proxy.heard.count(b" HTTP/1.1") == proxy.heard.count(b"cmd=cert_fingerprint") == 3
    assert b"Bearer" not in proxy.heard


def test_the_proxy_cannot_vouch_for_itself(server, cas, front):
    certificate = cas.impostor.issue()
    forged = json.dumps({"success": True, "fingerprint": fingerprint(certificate)}).encode()
    elsewhere = httpx.get(f"{server.url}/healthz", trust_env=False)
    with Proxy(server.url) as altering:
        proxy = front(altering, certificate)
        for change in (
            {"body": forged},
            {"body": forged, "headers": {}},
            {"body": elsewhere.content, "headers": dict(elsewhere.headers)},
            {"body": b"", "headers": {}, "status": 404},
        ):
            altering.on_reply = lambda reply, change=change: vars(reply).update(change)
            assert "the server did not confirm it" in verdict(server, proxy.url)
    assert b"POST" not in proxy.heard


def test_a_server_that_does_its_own_tls_reports_that_certificate(start_server, cas, front):
    server = start_server(tls_certificate=cas.own)
    assert "report names it" in verdict(server, server.url, cas.private.pem)
    proxy = front(server, cas.private.issue())
    assert "intercepting" in verdict(server, proxy.url, cas.private.pem)


def test_a_server_behind_a_cdn_looks_from_outside(start_server, cas, front):
    edge = front(
        SimpleNamespace(url=f"http://127.0.0.1:{(port := free_port())}"), cas.unlisted.issue()
    )
    server = start_server(
        http=Listen("127.0.0.1", port),
        proxy="127.0.0.1",
        public_address=(Listen("127.0.0.1", edge.port), "mail.example.test"),
    )
    assert verdict(server, edge.url).endswith("report names it")
    assert "names its issuer" in verdict(server, front(server, cas.unlisted.issue()).url)
    for authority in (cas.other, cas.small_impostor):
        assert "intercepting" in verdict(server, front(server, authority.issue()).url)
    edge.show(cas.other.issue())  # Renewed.
    eventually(lambda: verdict(server, edge.url).endswith("report names it"))


def test_a_server_that_cannot_look_or_was_not_told(start_server, cas, front):
    untold = start_server(proxy="127.0.0.1")
    private = front(untold, cas.own)
    assert "does not know" in verdict(untold, front(untold, cas.unlisted.issue()).url)
    assert "does not know" in verdict(untold, private.url, cas.private.pem)
    assert "give --ca-file" in verdict(untold, private.url)
    blind = start_server(public_address=(untold.config.http, "mail.example.test"))
    with pytest.raises(ConnectionFailedError):
        verdict(blind, front(blind, cas.own).url)


def test_the_hosted_keys_go_over_no_doubtful_connection(tmp_path, cas, front):
    with hosted.Service(tmp_path) as service, Proxy(service.url) as reporting:
        keys = parse_server_keys(service.key_file())
        report = {"success": True, "fingerprint": fingerprint(cas.own)}

        def answer(request):
            if request.path.startswith("/?api=1&cmd=cert_fingerprint&hostname=127.0.0.1"):
                body = json.dumps(report).encode()
                return Packet(request.path, service.signature_headers(body), body)
            return None

        def connect():
            link = hosted_link(proxy.url, keys)
            Connection(
                tmp_path / "p", link, hosted.API_KEY, hosted.VAULT_KEY, PASSWORD
            ).open().close()

        reporting.on_request, proxy = answer, front(reporting, cas.own)
        with pytest.raises(GuardianError, match="report is not signed"):
            connect()
        service.signs = True
        proxy.show(cas.impostor.issue())
        with pytest.raises(GuardianError, match="intercepting"):
            connect()
        proxy.show(cas.own)
        hub = front(service, cas.impostor.issue())
        subscription = Subscription(mercure_url=f"{hub.url}/hub", subscriber_jwt="jwt", topics=[])
        with pytest.raises(GuardianError, match="intercepting"):
            open_hub(Endpoint(proxy.url), lambda: subscription, Guardian(keys)).__enter__()
        assert b"Bearer" not in proxy.heard
        assert hub.heard == b""
        connect()
        assert hosted.API_KEY.encode() in proxy.heard


@pytest.mark.parametrize(
    "name",
    [
        r"CN=S1,O=Small\, Inc.,C=US",
        'C = US, O = "Small, Inc.", CN = S1',
        r"/C=US/OU=O=x/O=Small\, Inc./CN=S1",
    ],
)
def test_an_issuer_is_read_in_each_spelling(name):
    assert issuers._organisation(name) == "Small, Inc."


def fingerprint(path):
    leaf = "".join(path.read_text().partition("-----END CERTIFICATE-----")[:2])
    return certificate_fingerprint(ssl.PEM_cert_to_DER_cert(leaf))
