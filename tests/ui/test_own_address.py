"""Beginning with an address at a provider, and going on to a vault."""

import re

import pytest

from aionda_tui.account.accounts import Accounts
from aionda_tui.account.provider import discovery
from aionda_tui.account.provider.found import Found, Source
from aionda_tui.account.provider.known import SignIn
from aionda_tui.account.provider.oauth import SERVICES
from aionda_tui.account.provider.settings import load_settings
from aionda_tui.account.session import unlock
from aionda_tui.mail.compose.draft import Draft
from aionda_tui.ui.start.first_run import FirstRun
from tests.support import oauth
from tests.support.dovecot import IMAP_PASSWORD, USER
from tests.support.imap_accounts import provider
from tests.support.mailboxes import PASSWORD, message
from tests.support.pilot import using


@pytest.fixture(scope="module")
def at():
    with provider(smtp=True) as running:
        yield running


@pytest.fixture
def box(at):
    with at.mailbox() as mailbox:
        yield mailbox


def publish(monkeypatch, imap_url, smtp_url, user, **more):
    found = Found(imap_url, smtp_url, user, Source.SRV, "provider.example", **more)
    monkeypatch.setattr(discovery, "discover", lambda _: found)


async def test_from_an_address_to_its_inbox(box, tmp_path, monkeypatch):
    box.put("INBOX", message("Waiting"))
    settings, directory = box.settings(), tmp_path / "profile"
    publish(monkeypatch, settings.imap_url, settings.smtp_url, box.address, outside_hosts=("far",))
    async with using(FirstRun(directory, None, use_keyring=False), ready="Welcome") as user:
        await user.type(f"{box.address}\n")
        await user.sees(settings.imap_url, settings.smtp_url, "DNS records", "far is outside")
        await user.press("up")
        await user.type("Sam\nwrong\n")
        await user.sees("certificate")
        await user.press("up", "up")
        await user.type(f"{box.provider.imap.ca_file}\n\n\n")
        await user.sees("refused")
        assert not directory.exists()
        await user.press("ctrl+u")
        await user.type(f"{IMAP_PASSWORD}\n")
        await user.sees("Choose a password", "Nobody can reset")
        await user.type(f"{PASSWORD}\n{PASSWORD}\n")
        await user.sees("Waiting", "Provider can read", "online")
        await user.press("ctrl+g")
        await user.sees("The provider can read this mail", settings.imap_url)
    [account] = Accounts(unlock(directory, PASSWORD)).sessions()
    assert account.identity == ("Sam", box.address)


async def test_a_provider_that_takes_no_password_is_signed_in_to(tmp_path, monkeypatch):
    with (
        oauth.oauth_service(oauth.Microsoft) as service,
        oauth.token_mail_servers(service, "xoauth2", tmp_path) as servers,
    ):
        monkeypatch.setenv("AIONDA_OAUTH_SERVER", service.url)
        for module in ("aionda_tui.ui.start.provider", "aionda_tui.account.provider.oauth"):
            monkeypatch.setattr(f"{module}.service_for", lambda *_: SERVICES["microsoft"])
        publish(monkeypatch, servers.imap_url, servers.url, USER, sign_in=SignIn.OAUTH)
        start = FirstRun(tmp_path / "profile", PASSWORD, use_keyring=False)
        async with using(start, ready="Welcome") as user:
            await user.type(f"{USER}\n")
            await user.sees("IMAP server")
            assert "Password" not in user.screen
            await user.press("up")
            await user.type(f"{servers.ca_file}\n\n")
            await user.sees("Client id")
            await user.type(f"{oauth.CLIENT_ID}\n\n")
            await user.sees(service.user_code)
            await user.sees("Inbox", "online")


async def test_changing_and_removing_an_account_with_unsent_mail(alice, box):
    added = box.add_to(alice.session, smtp_url="smtps://127.0.0.1:9")
    added.outbox.submit(Draft(to="kim@example.org", subject="Stuck", text="Hi."))
    async with using(alice.session, ready="All inboxes") as user:
        await user.press("ctrl+o", "j")
        await user.sees("Mail accounts", "what is synced", "● online")
        await user.press("s")
        await user.sees("Leave out")
        await user.type("Spam; Lists/Old\n90\n")
        await user.misses("Mail accounts")
        await user.sees("All inboxes")
        settings = load_settings(added.session)
        assert (settings.left_out, settings.newer_than_days) == (["Spam", "Lists/Old"], 90)
        await user.press("ctrl+o", "j", "d")
        await user.sees("1 unsent message")
        await user.press("y")
        await user.until(lambda: not added.session.directory.exists())
        await user.sees("Inbox", "online", "Guardian")
    assert Accounts(alice.session).listed() == []


@pytest.mark.slow
async def test_logging_in_later_and_moving_a_folder_in(alice, box, tmp_path):
    box.put("Lists", message("One"), message("Two"))
    old = box.device(tmp_path / "profile")
    async with using(old.session.owner) as user:
        await user.press("2")
        await user.sees("needs a vault", "^O")
        await user.press("ctrl+o", "v")
        await user.sees("Get a vault")
        await user.press("l")
        await user.sees("Which server?")
        await user.type(f"{alice.server.url}\n{alice.server.key_file}\n\n")
        await user.sees("A passkey")
        await user.press("p")
        await user.sees("keeps all that it holds")
        await user.type(f"{alice.address}\n{PASSWORD}\n{' '.join(alice.phrase.reveal())}\n")
        await user.sees("All inboxes", "online")
        await user.type("clists\n")
        await user.sees("One", "Two")
        await user.type(":whole folder to another\n")
        await user.sees(f"Move 2 messages to {alice.address}", "new folder")
        await user.press("enter")
        await user.sees("2 messages moved to Lists")
    alice.exchange()
    assert (sorted(alice.subjects("Lists")), box.subjects("Lists")) == (["One", "Two"], [])


@pytest.mark.slow
async def test_signing_up_later(server, box, tmp_path):
    old = box.device(tmp_path / "profile")
    async with using(old.session.owner) as user:
        await user.press("ctrl+o", "v")
        await user.sees("Get a vault")
        await user.press("n")
        await user.sees("Which server?")
        await user.type(f"{server.url}\n{server.key_file}\n\n")
        await user.sees("the password that this profile has")
        await user.type(f"latecomer\n\n{PASSWORD}\n")
        await user.sees("Your recovery phrase", "24. ")
        words = dict(re.findall(r"(\d+)\. ([a-z]+)", user.screen))
        await user.press("enter")
        await user.sees("Check your copy")
        await user.type("".join(f"{words[n]}\n" for n in re.findall(r"Word (\d+)", user.screen)))
        await user.sees("All inboxes", "online")
    assert unlock(tmp_path / "profile", PASSWORD).profile.address == "latecomer@example.test"


async def test_leaving_the_vault_asks_first_and_can_be_undone(alice, box):
    box.add_to(alice.session)
    alice.receive(message("Secret"))
    async with using(alice.session, ready="Secret") as user:
        await user.type(">inbox\n")
        await user.sees("out of the vault?", "will be able to read it")
        assert box.subjects() == []
        await user.press("y")
        await user.sees("1 message moved to Inbox")
        assert (alice.subjects(), box.subjects()) == ([], ["Secret"])
        await user.press("u")
        await user.sees("Undone for 1 message")
    assert (alice.subjects(), box.subjects()) == (["Secret"], [])
