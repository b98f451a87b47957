"""Signing in at stand-ins for Google and Microsoft, and using their tokens at a real Dovecot."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest
from msgspec.structs import replace

from aionda_tui.account.provider.check import check_settings
from aionda_tui.account.provider.credentials import LoginError
from aionda_tui.account.provider.imap_connection import open_imap
from aionda_tui.account.provider.oauth import SERVICES, begin_sign_in, service_for
from aionda_tui.account.provider.settings import change_settings, load_settings
from aionda_tui.account.provider.submission import submit
from aionda_tui.account.provider.tokens import access_token
from aionda_tui.account.setting_up import try_changes
from aionda_tui.base.errors import InputError, UnreachableError
from tests.support.dovecot import USER
from tests.support.oauth import (
    CLIENT_ID,
    CLIENT_SECRET,
    Google,
    Microsoft,
    oauth_service,
    token_mail_servers,
)


class Impatient(threading.Event):
    """Notes how long it was asked to wait, and does not."""

    def __init__(self):
        super().__init__()
        self.waits = []

    def wait(self, timeout):
        self.waits.append(timeout)
        return self.is_set()


@pytest.fixture
def start(monkeypatch):
    def started(kind):
        service = stack.enter_context(oauth_service(kind))
        monkeypatch.setenv("AIONDA_OAUTH_SERVER", service.url)
        return service

    with ExitStack() as stack:
        yield started


def at_google(secret=CLIENT_SECRET):
    return begin_sign_in(SERVICES["google"], USER, CLIENT_ID, secret)


def at_microsoft(**options):
    return begin_sign_in(SERVICES["microsoft"], USER, CLIENT_ID, **options)


def signed_in(service):
    if isinstance(service, Microsoft):
        return at_microsoft().wait(Impatient())
    attempt = at_google()
    return attempt.finish(service.allow(attempt.url))


def expire(session):
    change_settings(session, lambda now: replace(now, oauth=replace(now.oauth, expires_at=0)))


@pytest.mark.parametrize(("kind", "mechanism"), [(Google, "oauthbearer"), (Microsoft, "xoauth2")])
def test_from_signing_in_to_mail_and_past_the_tokens_end(
    start, account, settings, tmp_path, kind, mechanism
):
    service = start(kind)
    with token_mail_servers(service, mechanism, tmp_path) as servers:
        where = {
            "imap_url": servers.imap_url,
            "smtp_url": servers.url,
            "ca_certificate": servers.ca_certificate,
            "password": "",
        }
        grant = signed_in(service)
        check_settings(USER, settings(**where, oauth=grant))
        check_settings(USER, settings(**where, token_command=f"echo {grant.access_token}"))
        session, asked = account(**where, oauth=grant), len(service.requests)
        open_imap(session).logout()
        assert len(service.requests) == asked

        service.live.clear()  # Ended early, so the first login is refused.
        submit(session, USER, ["kim@example.org"], b"Subject: Hi\r\n\r\n")
        assert len(servers.received) == 1
        service.live.clear()
        open_imap(session).logout()
        assert len(service.requests) == asked + 2

        service.live.clear()
        expire(session)
        before = load_settings(session)
        for _ in range(2):  # The first try refreshes the grant that the form still holds.
            try_changes(session, before, replace(before, newer_than_days=1))

        service.live.clear()
        with pytest.raises(LoginError, match="refused the user name or token") as refused:
            check_settings(USER, settings(**where, oauth=grant))
        assert grant.access_token not in str(refused.value)
        service.refresh_tokens.clear()
        with pytest.raises(LoginError, match=r"^sam\d+@.*invalid_grant.*Sign in") as refused:
            open_imap(session)
        assert "Trace" not in str(refused.value)


def test_many_at_once_spend_a_refresh_token_once_and_keep_the_next(start, account):
    microsoft = start(Microsoft)
    session = account(oauth=signed_in(microsoft))
    for _ in range(2):
        expire(session)
        with ThreadPoolExecutor(4) as pool:
            [token] = set(pool.map(access_token, [session] * 4))
        assert token in microsoft.live
        assert {load_settings(session).oauth.refresh_token} == microsoft.refresh_tokens
    assert len(microsoft.live) == 3
    kept = load_settings(session).oauth.refresh_token.encode()
    files = [one for one in session.owner.directory.rglob("*") if one.is_file()]
    assert not any(kept in one.read_bytes() for one in files)


def test_a_provider_that_is_down_costs_no_grant(start, account, monkeypatch):
    google = start(Google)
    session = account(oauth=signed_in(google))
    expire(session)
    google.is_down = True
    with pytest.raises(UnreachableError, match="status 503"):
        access_token(session)
    google.is_down = False
    monkeypatch.setenv("AIONDA_OAUTH_SERVER", start(Google).url)  # The grant knows its own.
    assert access_token(session) in google.live
    assert {load_settings(session).oauth.refresh_token} == google.refresh_tokens


def test_the_device_polls_at_the_providers_pace(start):
    microsoft, clock = start(Microsoft), Impatient()
    microsoft.polls = ["authorization_pending", "slow_down", "temporarily_unavailable"]
    attempt = at_microsoft(tenant="old.example")
    assert microsoft.user_code in attempt.instructions
    assert attempt.url == "https://microsoft.com/devicelogin"
    assert attempt.wait(clock).access_token in microsoft.live
    assert clock.waits == [1, 1, 6, 6]
    assert all(path.startswith("/old.example/") for path, _ in microsoft.requests)


def test_a_device_sign_in_that_ends_without_a_token_says_why(start):
    microsoft, clock = start(Microsoft), Impatient()
    for poll, words in (("authorization_declined", "declined"), ("expired_token", "expired")):
        microsoft.polls = [poll]
        with pytest.raises(LoginError, match=words):
            at_microsoft().wait(clock)
    clock.set()
    with pytest.raises(LoginError, match="cancelled"):
        at_microsoft().wait(clock)
    with pytest.raises(LoginError, match="AADSTS700016"):
        begin_sign_in(SERVICES["microsoft"], USER, "unknown")
    with pytest.raises(InputError, match="tenant"):
        at_microsoft(tenant="../other")


def test_microsoft_by_browser(start):
    microsoft, attempt = start(Microsoft), at_microsoft(by_browser=True)
    assert attempt.finish(microsoft.allow(attempt.url)).access_token in microsoft.live


def test_a_wrong_paste_is_not_sent_and_can_be_corrected(start):
    google, attempt = start(Google), at_google()
    ended_at = google.allow(attempt.url)
    for pasted in ("", "4/code", attempt.url, google.allow(at_google().url)):
        with pytest.raises(InputError):
            attempt.finish(pasted)
    with pytest.raises(LoginError, match="access_denied"):
        attempt.finish(ended_at.replace("code=", "error=access_denied&x="))
    assert not google.requests
    wrapped = f" {ended_at[7:50]}\n{ended_at[50:]}\n"  # Browsers leave the scheme out.
    assert attempt.finish(wrapped).access_token in google.live


def test_google_needs_the_clients_secret(start):
    google = start(Google)
    with pytest.raises(InputError, match="and its secret"):
        at_google("")
    attempt = at_google("mistyped")
    with pytest.raises(LoginError, match="invalid_client"):
        attempt.finish(google.allow(attempt.url))


def test_a_token_is_offered_only_where_both_servers_are_the_providers():
    assert service_for("imap.gmail.com", "smtp.gmail.com").name == "Google"
    assert service_for("outlook.office365.com", "smtp.office365.com:587").name == "Microsoft"
    assert service_for("imap.gmail.com", "smtp.old.example") is None
    assert service_for("imap.gmail.com", "smtp.office365.com") is None
    assert service_for("imap.fastmail.com", "smtp.fastmail.com") is None
