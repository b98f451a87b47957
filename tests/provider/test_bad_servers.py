"""Servers that are old, busy or broken, and something in between that strips TLS."""

import base64

import pytest

from aionda_tui.account.provider.check import check_settings
from aionda_tui.account.provider.credentials import Credentials, LoginError
from aionda_tui.account.provider.imap_connection import log_in_to_imap
from aionda_tui.account.provider.servers import Server
from aionda_tui.account.provider.smtp_connection import log_in_to_smtp
from aionda_tui.account.provider.submission import submit
from aionda_tui.base.errors import InputError, IntegrityError, UnreachableError
from aionda_tui.protocol.errors import ErrorCode, RefusedError
from tests.support.scripted import HANG_UP, scripted_imap, scripted_smtp
from tests.support.tls import Authority
from tests.support.tunnels import listening, named_certificate, tunnel

SAM = Credentials("sam", "sécret")
PLAIN = base64.b64encode("\0sam\0sécret".encode())
MESSAGE = b"Subject: Hello\r\n\r\nHi.\r\n"
SCRIPTED = {"imap": scripted_imap, "smtp": scripted_smtp}


@pytest.fixture
def tls(tmp_path):
    authority = Authority(tmp_path, "CN=Test CA")
    context = named_certificate(authority, tmp_path, "mail.old.example", "*.gmail.com")
    context.ca = authority.pem
    return context


@pytest.fixture
def log_in(monkeypatch, tls):
    """To a scripted server, under a name that is not loopback's. Only the proxy knows it."""

    def through_proxy(service, peer, credentials=SAM, host="mail.old.example"):
        server = Server.parse(service, f"{service}://{host}")
        proxy.routes = {(host, server.port): peer.port}
        if service == "imap":
            log_in_to_imap(server, tls.ca, credentials).shutdown()
        else:
            log_in_to_smtp(server, tls.ca, credentials).hang_up()

    with tunnel() as proxy:
        monkeypatch.setenv("ALL_PROXY", proxy.url)
        yield through_proxy


@pytest.mark.parametrize("service", SCRIPTED)
def test_nothing_about_the_user_is_said_before_tls(log_in, tls, service):
    with SCRIPTED[service](tls=tls) as peer:
        log_in(service, peer)
    assert any(line.endswith(PLAIN) for line in peer.heard)
    said = {line.split()[-1] for line in peer.in_clear}
    assert said == {b"STARTTLS", b"CAPABILITY" if service == "imap" else b"[127.0.0.1]"}


@pytest.mark.parametrize(
    ("service", "offered", "script"),
    [
        ("imap", False, {}),
        ("imap", True, {"STARTTLS": b"NO Not today"}),
        ("imap", True, {"STARTTLS": b"BAD What?"}),
        ("imap", True, {"greeting": b"* PREAUTH Come in"}),
        ("imap", False, {"greeting": b"* PREAUTH Come in"}),
        ("smtp", False, {}),
        ("smtp", True, {"STARTTLS": b"454 Not today"}),
    ],
)
def test_starttls_cannot_be_stripped(log_in, tls, service, offered, script):
    with (
        SCRIPTED[service](tls=tls if offered else None, **script) as peer,
        pytest.raises(IntegrityError, match="does not start TLS, so no password was sent"),
    ):
        log_in(service, peer)
    assert not any(b"AUTH" in line or b"LOGIN" in line for line in peer.heard)


@pytest.mark.parametrize(
    ("service", "reply"),
    [("imap", b"OK Begin TLS\r\n* BYE Slipped in"), ("smtp", b"220 Begin TLS\r\n554 Slipped in")],
)
def test_what_is_slipped_in_before_the_handshake_is_dropped(log_in, tls, service, reply):
    with SCRIPTED[service](tls=tls, STARTTLS=reply) as peer:
        log_in(service, peer)
    assert any(line.endswith(PLAIN) for line in peer.heard)


@pytest.mark.parametrize(
    ("service", "script"),
    [
        ("imap", {"AUTHENTICATE": "NO \x1b[2J\x07Not sécret, ".encode() + PLAIN}),
        ("imap", {"LOGIN": "NO Not sécret".encode(), "capabilities": b"IDLE"}),
        ("imap", {"LOGIN": "BAD Not sécret".encode(), "capabilities": b"IDLE"}),
        ("smtp", {"AUTH": "535-\x1b[2J\x07Not sécret,\r\n535 ".encode() + PLAIN}),
    ],
)
def test_a_refusal_is_clean_holds_no_secret_and_explains_app_passwords(
    log_in, tls, service, script
):
    with SCRIPTED[service](tls=tls, **script) as peer, pytest.raises(LoginError) as refused:
        log_in(service, peer, host=f"{service}.gmail.com")
    text = str(refused.value)
    assert text.isprintable()
    assert "Not …" in text
    assert "cret" not in text
    assert PLAIN.decode() not in text
    assert "Gmail wants an app password" in text


@pytest.mark.parametrize(
    ("service", "script", "words"),
    [
        ("imap", {"AUTHENTICATE": b"NO [UNAVAILABLE] Maximum number of connections"}, "Maximum"),
        ("imap", {"AUTHENTICATE": b"NO [ALERT] Too many simultaneous connections."}, "Too many"),
        ("imap", {"AUTHENTICATE": HANG_UP}, "hung up"),
        ("imap", {"greeting": b"* BYE Back at noon"}, "Back at noon"),
        ("imap", {"greeting": b"220 An SMTP server"}, "cannot be used"),
        ("imap", {"capabilities": b"\xff"}, "could not be read"),
        ("smtp", {"AUTH": b"454 4.7.0 Back at noon"}, "Back at noon"),
        ("smtp", {"AUTH": HANG_UP}, "hung up"),
        ("smtp", {"greeting": b"421 Back at noon"}, "Back at noon"),
    ],
)
def test_a_busy_or_broken_server_is_not_taken_for_a_wrong_password(
    log_in, tls, service, script, words
):
    with SCRIPTED[service](tls=tls, **script) as peer, pytest.raises(UnreachableError, match=words):
        log_in(service, peer)


def test_a_login_that_opens_no_mailbox_fails_the_check(settings):
    with (
        scripted_imap(LIST=b"BAD User is authenticated but not connected.") as peer,
        pytest.raises(LoginError, match=r"^sam@a: .*not connected.*signed in as this address"),
    ):
        check_settings("sam@a", settings(imap_url=f"imap://127.0.0.1:{peer.port}"))


def test_servers_that_know_only_login(log_in, tls):
    with scripted_imap(tls=tls, capabilities=b"IDLE") as peer:
        log_in("imap", peer)
        assert peer.heard[-2].endswith(b' LOGIN "sam" {7}')
        assert peer.heard[-1] == "sécret".encode()
        log_in("imap", peer, Credentials("old\\sam", 'a "b"'))
        assert peer.heard[-1].endswith(rb' LOGIN "old\\sam" "a \"b\""')
        with pytest.raises(LoginError, match="control character"):
            log_in("imap", peer, Credentials("sam", "a\r\nb"))
    with scripted_imap(tls=tls, capabilities=b"LOGINDISABLED AUTH=GSSAPI") as peer:
        with pytest.raises(LoginError, match="does not take passwords"):
            log_in("imap", peer)
        assert peer.heard[-1].endswith(b"CAPABILITY")
    user, password = (base64.b64encode(one.encode()).decode() for one in ("sam", "sécret"))
    script = {"AUTH": b"334 VXNlcm5hbWU6", user.upper(): b"334 UGFzc3dvcmQ6"}
    script[password.upper()] = b"235 Welcome"
    with scripted_smtp(tls=tls, extensions=[b"AUTH=LOGIN"], **script) as peer:
        log_in("smtp", peer)
    assert password.encode() in peer.heard


@pytest.mark.parametrize(
    ("script", "code"),
    [
        ({"MAIL": b"553 Not your address"}, ErrorCode.DELIVERY_REFUSED),
        ({"MAIL": b"451 Later"}, ErrorCode.DELIVERY_DEFERRED),
        ({"MAIL": HANG_UP}, ErrorCode.DELIVERY_DEFERRED),
        ({"RCPT": HANG_UP}, ErrorCode.DELIVERY_DEFERRED),
        ({"DATA": HANG_UP}, ErrorCode.DELIVERY_DEFERRED),
        ({"DATA": b"554 No"}, ErrorCode.DELIVERY_REFUSED),
        ({"END": b"452 4.3.1 Disk full"}, ErrorCode.DELIVERY_DEFERRED),
        ({"END": b"554 5.7.1 Spam"}, ErrorCode.DELIVERY_REFUSED),
        ({"END": HANG_UP}, ErrorCode.DELIVERY_UNKNOWN),
        ({"END": b"421 Closing"}, ErrorCode.DELIVERY_UNKNOWN),
        ({"END": b"451 4.4.2 Lost the next server"}, ErrorCode.DELIVERY_UNKNOWN),
        ({"END": b"nonsense"}, ErrorCode.DELIVERY_UNKNOWN),
        ({"END": b"250 " + b"long" * 3000}, ErrorCode.DELIVERY_UNKNOWN),
    ],
    ids=lambda value: str(value)[:40],
)
def test_only_what_surely_stayed_here_may_be_repeated(account, script, code):
    with scripted_smtp(**script) as peer, pytest.raises(RefusedError) as raised:
        submit(account(smtp_url=f"smtp://127.0.0.1:{peer.port}"), "sam@a", ["kim@b"], MESSAGE)
    assert raised.value.code == code


def test_a_server_that_hangs_up_after_taking_the_message_has_taken_it(account):
    with scripted_smtp(QUIT=HANG_UP) as peer:
        submit(account(smtp_url=f"smtp://127.0.0.1:{peer.port}"), "sam@a", ["kim@b"] * 2, MESSAGE)
    assert peer.heard[2:9] == [
        *(b"MAIL FROM:<sam@a>", b"RCPT TO:<kim@b>", b"DATA"),
        *(b"Subject: Hello", b"", b"Hi.", b"."),
    ]


def test_extensions_are_used_where_offered_and_missed_where_not(account):
    raw = "To: jörg@b\r\n\r\nGrüße\r\n".encode()
    with scripted_smtp(extensions=[b"SIZE 0", b"8BITMIME", b"SMTPUTF8"]) as peer:
        submit(account(smtp_url=f"smtp://127.0.0.1:{peer.port}"), "sam@a", ["jörg@b"], raw)
    assert peer.heard[1:3] == [
        b"MAIL FROM:<sam@a> SIZE=%d BODY=8BITMIME SMTPUTF8" % len(raw),
        "RCPT TO:<jörg@b>".encode(),
    ]
    with scripted_smtp() as peer, pytest.raises(RefusedError, match="no 8BITMIME"):
        submit(account(smtp_url=f"smtp://127.0.0.1:{peer.port}"), "sam@a", ["kim@b"], raw)
    assert not any(line.startswith(b"MAIL") for line in peer.heard)


@pytest.mark.parametrize(
    ("service", "typed", "url"),
    [
        ("imap", " IMAPS://Mail.Example.org./ ", "imaps://mail.example.org:993"),
        ("imap", "imap://mail.example.org", "imap://mail.example.org:143"),
        ("imap", "mail.example.org:143", "imap://mail.example.org:143"),
        ("imap", "imaps://[::1]:1993", "imaps://[::1]:1993"),
        ("smtp", "straße.example", "smtps://xn--strae-oqa.example:465"),
        ("smtp", "smtp://mail.example.org", "smtp://mail.example.org:587"),
        ("smtp", "smtps://sam@old.example@a.example", "smtps://sam%40old.example@a.example:465"),
    ],
)
def test_a_servers_address_is_read_and_written_back(service, typed, url):
    assert Server.parse(service, typed).url == url
    assert Server.parse(service, url) == Server.parse(service, typed)


@pytest.mark.parametrize(
    "typed",
    [
        *("", "smtp://a.example", "https://a.example", "imap://", "a b", "a..example"),
        *("a.example:0", "a.example:x", "imap://a.example/INBOX", "imap://a\n.example"),
        *("imaps://sam:hunter2@a.example", "imaps://s%0Am@a.example"),
    ],
)
def test_what_is_no_servers_address_is_refused(typed):
    with pytest.raises(InputError) as refused:
        Server.parse("imap", typed)
    assert "hunter2" not in str(refused.value)


@pytest.mark.parametrize(("greeting", "is_advised"), [(b"", False), (b"* OK In clear\r\n", True)])
def test_starttls_is_advised_only_if_the_server_speaks_in_clear(greeting, is_advised):
    def answer(connection):
        connection.recv(65536)
        connection.sendall(greeting)

    with listening(answer) as port, pytest.raises(UnreachableError) as failed:
        log_in_to_imap(Server.parse("imap", f"imaps://127.0.0.1:{port}"), "", SAM)
    assert ("STARTTLS" in str(failed.value)) is is_advised
