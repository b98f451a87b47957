"""A mailbox's key pair, the web app's fingerprint of it, and the end of the built-in signing key."""

import os
from contextlib import nullcontext
from datetime import UTC, datetime, timedelta

import pytest
from cryptography.hazmat.primitives.asymmetric.mldsa import MLDSA65PrivateKey

from aionda_tui.account.hosted import add_mailbox, hosted_link, mailbox_fingerprint
from aionda_tui.account.pins import KeyChangedError
from aionda_tui.base.errors import IntegrityError
from aionda_tui.crypto import kem
from aionda_tui.crypto.hosted import web_app_fingerprint
from aionda_tui.mail.service import Mail
from aionda_tui.mail.shared_folders import SharedFolders
from aionda_tui.protocol.errors import RefusedError
from aionda_tui.protocol.hosted.records import PUBLISHED_KEYS
from aionda_tui.protocol.transport.server_keys import parse_server_keys
from aionda_tui.transport.guardian import GuardianState
from aionda_tui.transport.hosted_guardian import HostedGuardian
from tests.support import hosted
from tests.support.commands import Aionda
from tests.support.hosted import API_KEY, VAULT_KEY, ToolError, User, new_key_pair
from tests.support.pilot import using
from tests.support.vectors import HybridKem

# From kat/fixtures/key_transition.json in AiondaDotCom/aionda-mail-mcp-client.
PRIVATE = (
    "679597a36a0f480d1d8e76f3340d1e25cadd601ac8d1f90c069fb5ddce0228fc"
    "0ba4d89f6af4d10e8abef3222aa9aef3775f7624896610939704126a3a587d54"
    "be512f8a8f51337270442d2186a3627a3bf5b085d9382487345a51ca22465cca"
)
SIGNER = "a5821ec25c04a890c5e502861bd18d77860d7b6366b9c68528c6eb7280726a73"


def test_the_web_apps_fingerprint_has_the_published_values():
    key = kem.PrivateKey(bytes.fromhex(PRIVATE)).public
    signing = MLDSA65PrivateKey.from_seed_bytes(bytes.fromhex(SIGNER)).public_key()
    assert (
        web_app_fingerprint(key, b""),
        web_app_fingerprint(key, signing.public_bytes_raw()),
    ) == (
        "1E23-30A9-5563-2AE8-1829-BC0C-F2AD-ADAC",
        "8D6E-FC02-278F-A66C-2D60-C81B-22B7-CCA0",
    )


def test_both_fingerprints_are_shown(service, mail):
    key, aionda = (
        kem.PublicKey(HybridKem.x25519_public, HybridKem.mlkem_public),
        Aionda(service.directory),
    )
    facts = aionda.json("account", "show")
    assert facts["web_app_fingerprint"] == web_app_fingerprint(key, b"")
    assert bytes.fromhex(facts["vault_fingerprint"]) == key.fingerprint()
    assert b"if the mailbox has no signing key" in aionda("account", "show").stdout


@pytest.fixture
def copy(service, mail):
    theirs = service.add("Theirs", "Their text", folder=service.add_share("kim"))["uuid"]
    mail.exchange()
    return lambda: SharedFolders(mail).copy([theirs], mail.library.folder("inbox"))


def test_a_copy_goes_to_the_mailboxs_new_key_and_older_mail_stays_readable(service, mail, copy):
    service.add("Before", "Old text")
    old, news, service.pair = mailbox_fingerprint(mail.session), [], new_key_pair()
    mail.session.on_news = news.append
    copy()
    assert (service.calls.count("copy_from_shared_folder"), len(service.inside("inbox"))) == (2, 2)
    assert (mailbox_fingerprint(mail.session) != old, "new key pair" in news[-1]) == (True, True)
    again = Mail(mail.session)
    again.exchange()
    texts = {again.library.message(one.id).text for one in again.library.messages("inbox")}
    assert texts == {"Old text", "Their text"}
    service.pair = HybridKem
    with pytest.raises(IntegrityError, match="has replaced"):
        copy()


def test_a_new_key_that_is_not_under_the_master_key_gets_nothing(service, copy, monkeypatch):
    service.pair = new_key_pair()
    monkeypatch.setattr(hosted, "MASTER", os.urandom(32))
    with pytest.raises(IntegrityError, match="not under your master key"):
        copy()
    assert (service.calls.count("copy_from_shared_folder"), service.inside("inbox")) == (1, [])


def test_a_copy_is_tried_only_once_more(service, copy):
    service.faults["copy_from_shared_folder"] = ToolError(193)
    with pytest.raises(RefusedError, match="nothing was copied"):
        copy()
    assert service.calls.count("copy_from_shared_folder") == 2


def test_mail_for_a_new_key_pair_is_read_in_an_added_account(service, alice):
    added = add_mailbox(alice.session, hosted_link(service.url), API_KEY, VAULT_KEY)
    service.pair = new_key_pair()
    for subject in ("First", "Second"):
        service.add(subject)
        report = Mail(added).exchange()
        assert (report.received, report.damaged) == (1, 0)
    assert service.calls.count("get_vault_keys") == 2


@pytest.mark.parametrize("changes", [False, True])
def test_a_submission_is_repeated_only_for_the_pinned_key(service, mail, changes):
    team, mine = service.add_share("kim", "Team", can_move_in=1), service.add("Mine")["uuid"]
    mail.exchange()

    def refuse_once(**_):
        del service.deliver_to_shared_folder
        service.users["kim"] = User() if changes else service.users["kim"]
        raise ToolError(193)

    service.deliver_to_shared_folder = refuse_once
    with pytest.raises(KeyChangedError) if changes else nullcontext():
        SharedFolders(mail).copy([mine], mail.library.folder(team))
    assert len(service.inside(team)) == (not changes)


@pytest.mark.parametrize(
    ("day", "warns"),
    [("2026-12-13", False), ("2026-12-24", True), ("2027-01-12", True), ("2027-01-14", False)],
)
def test_the_built_in_keys_last_month_is_announced_once(service, day, warns):
    now, told = datetime.fromisoformat(f"{day}T12:00Z").timestamp(), []
    for installed in (PUBLISHED_KEYS, service.key_file()):  # With a successor there is no need.
        guardian = HostedGuardian(
            parse_server_keys(installed),
            signs=False,
            on_first_signature=list,
            clock=lambda: now,
            on_warning=told.append,
            added_as="me@aionda.example",
        )
        guardian.check({}, b"")
        guardian.check({}, b"")
    assert told == warns * [
        "Aionda's signing key expires on 2027-01-13. Mail will still work, but only TLS will vouch"
        " for it. Upgrade aionda, or install Aionda's next key with"
        " `aionda account server-key FILE --account me@aionda.example`."
    ]


async def test_the_commands_and_the_tui_warn(service):
    end = datetime.now(UTC) + timedelta(10)
    service.signs, service.key_id = True, "prod-2026-01"  # In place of the built-in one.
    session = service.connect(key_file=service.key_file(end.isoformat())).session
    assert Aionda(service.directory)("sync").stderr.count(f"expires on {end:%Y-%m-%d}") == 1
    async with using(session) as user:
        await user.sees(f"expires on {end:%Y-%m-%d}", "Guardian: old key")
    assert session.guardian.state is GuardianState.KEY_AGEING
    session.close()
