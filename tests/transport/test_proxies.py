"""Every protocol takes the same way out. The names here are known only to the tests' proxies."""

import socket
import subprocess
from contextlib import ExitStack, closing, suppress
from types import SimpleNamespace

import pytest

from aionda_tui.account.profile import ServerLink
from aionda_tui.account.provider.check import check_settings
from aionda_tui.account.provider.oauth import SERVICES, begin_sign_in
from aionda_tui.account.provider.settings import ProviderSettings
from aionda_tui.account.session import open_channel
from aionda_tui.base.errors import InputError
from aionda_tui.mail.compose.unsubscribe import Method, Way, click_once
from aionda_tui.protocol.account.commands import GetEventTicket
from aionda_tui.protocol.chat.commands import GetSocketTicket
from aionda_tui.transport.endpoint import Endpoint
from aionda_tui.transport.events import open_events
from aionda_tui.transport.http import Http
from aionda_tui.transport.proxies import NoRouteError, ProxyError, proxy_for
from aionda_tui.transport.sockets import open_socket
from aionda_tui.transport.websocket import ChatSocket
from tests.support.chats import Chatter
from tests.support.domains import web_server
from tests.support.mailboxes import Accounts
from tests.support.oauth import CLIENT_ID, Microsoft
from tests.support.offline import closed_port, no_name_resolved, stay_on_loopback  # noqa: F401
from tests.support.peers import eventually
from tests.support.scripted import scripted_imap, scripted_smtp
from tests.support.servers import RunningServer, free_port
from tests.support.sshd import sshd
from tests.support.tls import Authority, TlsProxy
from tests.support.tunnels import listening, named_certificate, tunnel

pytestmark = pytest.mark.usefixtures("no_name_resolved")
HOST = "mail.old.example"
LOOPBACK_BY_NAME = "127.1"  # To the client it is a name. A resolver reads it without asking DNS.


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    """A reference server with an account, and mail, list and OAuth servers, under one certificate."""
    directory = tmp_path_factory.mktemp("world")
    authority = Authority(directory, "CN=Test CA")
    tls = named_certificate(authority, directory, HOST, LOOPBACK_BY_NAME, "localhost")
    both = directory / "both.pem"
    both.write_text((directory / "cert.pem").read_text() + (directory / "key.pem").read_text())
    (directory / "ca.pem").write_text(authority.pem)
    with ExitStack() as stack:
        start = stack.enter_context
        server = start(RunningServer(directory / "server", proxy="127.0.0.1"))
        ports = {
            "vault": start(TlsProxy(server.url, both)).port,
            "imap": start(scripted_imap(tls=tls, starttls=False)).port,
            "smtp": start(scripted_smtp(tls=tls)).port,
            "list": start(web_server(lambda _: (200, {}, b"x" * 200_000), tls)),
            "oauth": start(web_server(Microsoft().answer, tls)),
        }
        user = Chatter(start(Accounts(directory / "devices")).sign_up(server))
        yield SimpleNamespace(
            server=server, user=user, ports=ports, tls=tls, ca_file=directory / "ca.pem"
        )


@pytest.fixture
def protocols(world, monkeypatch):
    """For a host name, a function for each protocol that uses it once."""
    monkeypatch.setenv("SSL_CERT_FILE", str(world.ca_file))

    def at(host):
        where = {name: f"{host}:{port}" for name, port in world.ports.items()}
        link = ServerLink(
            url=f"https://{where['vault']}",
            keys=world.server.link().keys,
            ca_certificate=world.ca_file.read_text(),
        )

        def events():
            ticket = world.user.session.call(GetEventTicket()).ticket
            with closing(open_channel(link)) as channel, open_events(channel, ticket) as response:
                assert response.headers["Content-Type"].startswith("text/event-stream")

        def chat():
            ticket = world.user.session.call(GetSocketTicket())
            with (
                closing(open_channel(link)) as channel,
                ChatSocket(channel.http, ticket, lambda _: None) as connection,
            ):
                world.user.inbox.pull(connection.fetch)

        def page():
            with closing(Http(Endpoint(f"https://{where['list']}"))) as http:
                assert http.get("/")[1] == b"x" * 200_000

        def mail():
            urls = {"imap_url": f"imaps://{where['imap']}", "smtp_url": f"smtp://{where['smtp']}"}
            check_settings("sam@a", ProviderSettings(version=1, user="sam", password="x", **urls))

        def oauth():
            monkeypatch.setenv("AIONDA_OAUTH_SERVER", f"https://{where['oauth']}")
            assert begin_sign_in(SERVICES["microsoft"], "sam@a", CLIENT_ID).code

        def unsubscribe():
            click_once(f"https://{where['list']}/leave")

        return [events, chat, page, mail, oauth, unsubscribe]

    return at


@pytest.mark.parametrize(
    ("variable", "scheme", "login"),
    [
        ("ALL_PROXY", "socks5", None),
        ("https_proxy", "socks5", ("sam", "p@ss")),
        ("HTTP_PROXY", "http", ("sam", "p@ss")),
        ("HTTPS_PROXY", "https", None),
    ],
)
def test_every_protocol_goes_through_the_proxy(
    world, protocols, monkeypatch, variable, scheme, login
):
    with tunnel(scheme, login, world.tls if scheme == "https" else None) as proxy:
        proxy.routes = {(HOST, port): port for port in world.ports.values()}
        monkeypatch.setenv(variable, proxy.url.replace("//", "//" + "sam:p%40ss@" * bool(login)))
        for use in protocols(HOST):
            use()
    assert set(proxy.asked) == set(proxy.routes)


@pytest.mark.parametrize(
    ("value", "words"),
    [
        ("socks5h://sam:hunter2@127.0.0.1:{}", r"socks5h://127.0.0.1:\d+ \(all_proxy\) is down"),
        ("127.0.0.1:{}", r"http://127.0.0.1:\d+ \(all_proxy\) is down"),
        ("socks4://sam:hunter2@127.0.0.1:{}", "all_proxy is not understood"),
    ],
)
def test_no_protocol_goes_around_a_proxy_that_is_of_no_use(
    protocols, monkeypatch, request, value, words
):
    monkeypatch.setenv("all_proxy", value.format(request.getfixturevalue("closed_port")))
    for use in protocols(HOST):
        with pytest.raises(ProxyError, match=words) as raised:
            use()
        assert "hunter2" not in str(raised.value)


@pytest.mark.slow
def test_through_ssh(protocols, monkeypatch, tmp_path):
    port = free_port()
    *uses, _unsubscribe = protocols(LOOPBACK_BY_NAME)  # That one refuses such a name.

    def forwarding():
        assert ssh.poll() is None
        with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
            return True

    monkeypatch.setenv("ALL_PROXY", f"socks5://127.0.0.1:{port}")
    with sshd(tmp_path / "ssh") as command:
        arguments = command(["true"], {}, "-T", "-N", "-D", f"127.0.0.1:{port}")
        with subprocess.Popen(list(map(str, arguments)), stdin=subprocess.DEVNULL) as ssh:
            try:
                eventually(forwarding)
                for use in uses:
                    use()
                with socket.socket() as unused, pytest.raises(NoRouteError, match="hung up"):
                    unused.bind(("127.0.0.1", 0))
                    open_socket(LOOPBACK_BY_NAME, unused.getsockname()[1], 10)
            finally:
                ssh.terminate()
    for use in uses:
        with pytest.raises(ProxyError, match="is down"):
            use()


@pytest.mark.parametrize("scheme", ["socks5", "http"])
def test_a_proxy_that_says_no_is_quoted(monkeypatch, scheme):
    other = {"socks5": "http", "http": "socks5"}[scheme]
    with tunnel(scheme, ("sam", "right")) as proxy:
        for start, words in (
            (f"{scheme}://", "wants a user name and password"),
            (f"{scheme}://sam:wrong@", "wants a user name and password"),
            (f"{scheme}://sam:right@", f"did not connect to {HOST}:993: (host unreach|.* 503)"),
            (f"{other}://", "not that kind of proxy"),
        ):
            monkeypatch.setenv("ALL_PROXY", f"{start}127.0.0.1:{proxy.port}")
            with pytest.raises(ProxyError, match=words):
                open_socket(HOST, 993, 10)


@pytest.mark.parametrize("scheme", ["socks5", "http"])
def test_a_silent_proxy_is_given_up_on(monkeypatch, scheme):
    monkeypatch.setattr("aionda_tui.transport.sockets._PROXY_PATIENCE", 0)
    with listening(lambda client: client.makefile("rb").read()) as port:
        monkeypatch.setenv("ALL_PROXY", f"{scheme}://127.0.0.1:{port}")
        with pytest.raises(ProxyError, match="in time"):
            open_socket(HOST, 993, 0.05)


def test_a_proxy_with_a_doubtful_certificate_is_told_nothing(world, monkeypatch):
    with tunnel("https", tls=world.tls) as proxy:
        monkeypatch.setenv("HTTPS_PROXY", proxy.url)
        with pytest.raises(ProxyError, match="certificate that is not trusted"):
            open_socket(HOST, 993, 10)
    assert not proxy.asked


def test_unsubscribing_names_the_proxy_and_asks_it_for_nothing_private(monkeypatch):
    with tunnel() as proxy:
        monkeypatch.setenv("ALL_PROXY", proxy.url)
        assert (
            f"through the proxy {proxy.url}" in Way(Method.ONE_CLICK, f"https://{HOST}").describe()
        )
        for host in ("127.1", "0x7f.0.0.1", "2130706433", "localhost.", "a.localhost", "printer"):
            with pytest.raises(InputError, match="private network"):
                click_once(f"https://{host}:{proxy.port}/")
    assert not proxy.asked


def test_the_order_of_the_variables(monkeypatch):
    """Only decided. Nothing is contacted."""
    assert proxy_for(HOST, 443) is None
    for name in ("HTTP_PROXY", "http_proxy", "ALL_PROXY", "all_proxy", "HTTPS_PROXY"):
        monkeypatch.setenv(name, "socks5://proxy.example")
        assert str(proxy_for(HOST, 993)) == f"socks5://proxy.example:1080 ({name})"
    monkeypatch.setenv("https_proxy", " ")
    assert proxy_for(HOST, 443).variable == "HTTPS_PROXY"
    assert not any(proxy_for(host, 443) for host in ("localhost", "127.0.0.1", "::1"))


@pytest.mark.parametrize(
    ("entry", "exempt", "proxied"),
    [
        ("*", "a.example", ""),
        ("Old.Example", "old.example MAIL.old.example.", "notold.example old.example.org"),
        ("x.example, .old.example,", "old.example mail.old.example x.example", "example"),
        ("*.old.example", "mail.old.example", "a.example"),
        ("old.example:993", "mail.old.example", "a.example"),
        ("old.example:443", "", "mail.old.example"),
        ("192.0.2.0/24 2.1", "192.0.2.7", "198.51.2.1 a.example"),
        ("2001:db8::/32,[2001:db9::1]:993", "2001:db8::7 2001:db9::1", "2001:db9::2"),
        (". , *.", "", "a.example"),
    ],
)
@pytest.mark.parametrize("variable", ["NO_PROXY", "no_proxy"])
def test_what_no_proxy_exempts(monkeypatch, variable, entry, exempt, proxied):
    """Only decided. Nothing is contacted."""
    monkeypatch.setenv("ALL_PROXY", "socks5://proxy.example")
    monkeypatch.setenv(variable, entry)
    assert not any(proxy_for(host, 993) for host in exempt.split())
    assert all(proxy_for(host, 993) for host in proxied.split())
