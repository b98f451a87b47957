"""Finding settings. DNS, the web server and the mail servers are all on loopback."""

import threading
from types import SimpleNamespace

import pytest

from aionda_tui.account.provider import discovery, known
from aionda_tui.account.provider.autoconfig import parse_autoconfig
from aionda_tui.account.provider.discovery import Source, discover
from aionda_tui.account.provider.known import SignIn
from aionda_tui.account.provider.servers import Server
from aionda_tui.base.errors import InputError
from aionda_tui.transport.proxies import ProxyError
from tests.support.domains import autoconfig_file, name_server, web_server
from tests.support.scripted import scripted_imap, scripted_smtp
from tests.support.tls import Authority
from tests.support.tunnels import named_certificate, tunnel

pytestmark = pytest.mark.usefixtures("no_name_resolved")
ADDRESS, PLAIN = "sam@old.example", "password-cleartext"
FILE, WELL_KNOWN = "/mail/config-v1.1.xml", "/.well-known/autoconfig/mail/config-v1.1.xml"
IMAP, SMTP = [("in.old.example", 993, "SSL", PLAIN)], [("out.old.example", 587, "STARTTLS", PLAIN)]
SRV = {
    "_imaps._tcp.old.example SRV": ["20 1 993 spare.old.example.", "10 1 9993 imap.old.example."],
    "_imap._tcp.old.example SRV": ["10 1 143 imap.old.example."],
    "_submissions._tcp.old.example SRV": ["0 0 0 ."],
    "_submission._tcp.old.example SRV": ["0 1 587 smtp.notold.example."],
}


@pytest.fixture(autouse=True)
def _patient(monkeypatch):
    monkeypatch.setattr(discovery, "_PATIENCE", 60)


@pytest.fixture
def zone(monkeypatch):
    with name_server() as running:
        monkeypatch.setenv("AIONDA_DNS_SERVER", running.address)
        yield running


@pytest.fixture
def site(tmp_path):
    authority = Authority(tmp_path, "CN=Test CA")
    names = ("localhost", "old.example", "*.old.example")
    site = SimpleNamespace(ca=authority.pem, authority=authority, pages={}, seen=[])
    site.tls = named_certificate(authority, tmp_path, *names)

    def answer(request):
        site.seen.append(request.path)
        page = site.pages.get(request.path.partition("?")[0], (404, {}, b""))
        return page() if callable(page) else (200, {}, page) if isinstance(page, bytes) else page

    with web_server(answer, site.tls) as site.port:
        yield site


@pytest.fixture
def local_site(site, monkeypatch):
    monkeypatch.setenv("AIONDA_AUTOCONFIG_URL", f"https://localhost:{site.port}")
    return site


@pytest.fixture
def proxy(monkeypatch, zone):
    with tunnel() as running:
        monkeypatch.setenv("ALL_PROXY", running.url)
        yield running
    assert not zone.asked


def test_a_large_provider_is_known_without_asking_anyone(zone):
    found = discover("Sam@GMail.com")
    assert found[:4] == (
        "imaps://imap.gmail.com:993",
        "smtps://smtp.gmail.com:465",
        "Sam@GMail.com",
        Source.BUILT_IN,
    )
    assert found.sign_in is SignIn.APP_PASSWORD
    assert found.advice.endswith("https://support.google.com/accounts/answer/185833")
    assert discover("sam@hotmail.com").sign_in is SignIn.OAUTH
    for provider in known.PROVIDERS:
        for domain in provider.domains.split():
            found = discover(f"sam@{domain}")
            assert (found.provider, found.warning) == (provider.name, "")
    assert not zone.asked


def test_by_default_a_test_finds_nothing_and_contacts_nobody():
    assert discover(ADDRESS) is None


def test_the_domains_own_file_comes_before_its_records(zone, local_site):
    zone.records = SRV
    more = '<documentation url="https://old.example/help"/>'
    local_site.pages[WELL_KNOWN] = autoconfig_file(IMAP, SMTP, "%EMAILLOCALPART%", more)
    found = discover(ADDRESS, local_site.ca)
    assert found[:4] == (
        "imaps://in.old.example:993",
        "smtp://out.old.example:587",
        "sam",
        Source.AUTOCONFIG,
    )
    assert (found.advice, found.warning) == ("See https://old.example/help", "")
    assert discover(ADDRESS).source is Source.SRV  # Without the CA the file is not believed.


def test_the_given_name_server_also_says_where_hosts_are(zone, site, monkeypatch):
    monkeypatch.setenv("AIONDA_AUTOCONFIG_URL", f"https://www.old.example:{site.port}")
    site.pages[FILE] = autoconfig_file(IMAP, SMTP)
    assert discover(ADDRESS, site.ca) is None
    zone.records = {"www.old.example A": ["127.0.0.1"]}
    assert discover(ADDRESS, site.ca).source is Source.AUTOCONFIG


def test_a_redirect_is_followed_only_over_tls(local_site):
    file = local_site.pages["/moved"] = autoconfig_file(IMAP, SMTP)
    local_site.pages[FILE] = (301, {"Location": "/moved"}, b"")
    assert discover(ADDRESS, local_site.ca).source is Source.AUTOCONFIG
    with web_server(lambda _: (200, {}, file)) as port:
        for target in (f"http://127.0.0.1:{port}/", FILE, "https://[broken"):
            local_site.pages[FILE] = (302, {"Location": target}, b"")
            assert discover(ADDRESS, local_site.ca) is None


def test_srv_records_by_priority_with_a_warning_for_a_host_elsewhere(zone):
    zone.records = SRV
    found = discover(ADDRESS)
    assert found[:3] == ("imaps://imap.old.example:9993", "smtp://smtp.notold.example:587", ADDRESS)
    assert found.warning.startswith("smtp.notold.example is outside old.example.")


@pytest.mark.parametrize(
    ("exchanger", "provider"),
    [
        ("aspmx.l.google.com.", "Gmail"),
        ("old-example.mail.protection.outlook.com.", "Microsoft 365"),
        ("mx.notgoogle.com.", None),
    ],
)
def test_a_domain_at_a_large_provider_is_known_by_its_mx(zone, exchanger, provider):
    zone.records = {"old.example MX": ["20 spare.old.example.", f"1 {exchanger}"]}
    found = discover(ADDRESS)
    assert (found and found.provider) == provider
    assert not found or (provider in found.origin and found.outside_hosts)


def test_a_source_that_never_answers_is_not_waited_for(zone, local_site, monkeypatch):
    monkeypatch.setattr(discovery, "_PATIENCE", 2)
    zone.records, released = SRV, threading.Event()
    local_site.pages[FILE] = released.wait
    try:
        assert discover(ADDRESS, local_site.ca).source is Source.SRV
    finally:
        released.set()


def test_the_usual_names_need_a_valid_certificate_and_hear_no_name(proxy, site, tmp_path):
    elsewhere = named_certificate(site.authority, tmp_path / "other", "other.example")
    with (
        scripted_imap(tls=elsewhere, starttls=False) as wrong_name,
        scripted_imap() as without_tls,
        scripted_imap(tls=site.tls) as imap,
        scripted_smtp(tls=site.tls) as smtp,
    ):
        proxy.routes = {
            ("imap.old.example", 993): wrong_name.port,
            ("imap.old.example", 143): without_tls.port,
            ("smtp.old.example", 587): smtp.port,
        }
        assert discover(ADDRESS, site.ca) is None
        proxy.routes["mail.old.example", 143] = imap.port
        found = discover(ADDRESS, site.ca)
    assert found[:4] == (
        "imap://mail.old.example:143",
        "smtp://smtp.old.example:587",
        ADDRESS,
        Source.USUAL_NAMES,
    )
    assert imap.heard
    assert not any(b"sam" in line for line in imap.heard + smtp.heard + without_tls.heard)


def test_behind_a_proxy_the_file_is_fetched_through_it(proxy, site):
    site.pages[FILE] = autoconfig_file(IMAP, SMTP)
    proxy.routes["autoconfig.old.example", 443] = site.port
    assert discover(ADDRESS, site.ca).source is Source.AUTOCONFIG
    assert site.seen == [f"{FILE}?emailaddress=sam%40old.example"]


def test_a_proxy_that_is_down_is_said_and_not_gone_around(zone, monkeypatch, closed_port):
    monkeypatch.setenv("all_proxy", f"socks5://127.0.0.1:{closed_port}")
    with pytest.raises(ProxyError, match="is down"):
        discover(ADDRESS)
    assert not zone.asked


def test_a_domain_outside_ascii_is_looked_up_by_its_own_name(zone):
    assert discover("sam@straße.example") is None
    assert "xn--strae-oqa.example MX" in zone.asked


@pytest.mark.parametrize(
    "address", ["", "sam", "sam@", "@old.example", "sam@old", "sam@a b.example", "s\x1b@a.example"]
)
def test_what_is_no_address_is_refused(address):
    with pytest.raises(InputError, match="looks like"):
        discover(address)


def test_overrides_that_cannot_be_used_are_named(monkeypatch):
    for name, value in (("AIONDA_AUTOCONFIG_URL", "http://localhost"), ("AIONDA_DNS_SERVER", "x")):
        monkeypatch.setenv(name, value)
        with pytest.raises(InputError, match=name):
            discover(ADDRESS)


def test_of_a_files_servers_the_safest_is_taken():
    imap = [
        ("clear.old.example", 143, "plain", PLAIN),
        ("upgrade.old.example", 143, "STARTTLS", PLAIN),
        ("imap.%EMAILDOMAIN%", 993, "SSL", "OAuth2"),
    ]
    offer = parse_autoconfig(b"\n" + autoconfig_file(imap, SMTP), ADDRESS)
    assert offer.imap == Server("imap", "imap.old.example", 993, False, ADDRESS)
    assert offer.wants_oauth


@pytest.mark.parametrize(
    "data",
    [
        b"",
        b"<html><p>Not found</html>",
        b'<?xml version="1.0" encoding="unknown"?><a/>',
        autoconfig_file(IMAP, []),
        autoconfig_file([("in.old.example", 143, "plain", PLAIN)], SMTP),
        autoconfig_file([("in.old.example/x", 993, "SSL", PLAIN)], SMTP),
        autoconfig_file([("in.old.example", 99999, "SSL", PLAIN)], SMTP),
        autoconfig_file(IMAP, SMTP, "a&#10;b"),
        autoconfig_file(IMAP, SMTP, "&e;").replace(b"\n", b'<!DOCTYPE a [<!ENTITY e "x">]>'),
    ],
    ids=lambda data: str(len(data)),
)
def test_a_file_that_cannot_be_used_offers_nothing(data):
    assert parse_autoconfig(data, ADDRESS) is None
