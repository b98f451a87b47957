"""A profile that begins with an IMAP account, from the command line."""

import json
import shlex

import pytest

from tests.support.commands import Aionda
from tests.support.dovecot import IMAP_PASSWORD
from tests.support.imap_accounts import provider
from tests.support.mailboxes import PASSWORD, message

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def at():
    with provider(smtp=True) as running:
        yield running


def options(box, password=IMAP_PASSWORD):
    settings = box.settings()
    return [
        *("--imap", settings.imap_url, "--smtp", settings.smtp_url),
        *("--ca-file", box.provider.imap.ca_file),
        *("--account-password-command", f"printf %s {shlex.quote(password)}"),
    ]


def test_adding_sending_by_from_changing_and_removing(at, tmp_path):
    aionda, home, work = Aionda(tmp_path / "home"), at.mailbox(), at.mailbox()
    refused = aionda("account", "add", home.address, *options(home, "wrong"), status=1)
    assert home.address in refused.stderr
    assert not (tmp_path / "home/profiles").exists()
    assert "--imap and --smtp" in aionda("account", "add", home.address, status=1).stderr
    assert (
        "only what is on this machine"
        in aionda("account", "add", home.address, *options(home)).stderr
    )
    aionda("account", "add", work.address, *options(work), "--leave-out", "Lists")
    assert aionda.json("account", "list") == [
        {"address": one.address, "kind": "imap"} for one in (home, work)
    ]

    letter = f"From: {work.address}\nTo: kim@example.org\nSubject: Patch\n\nText.\n"
    aionda("sendmail", "-t", stdin=letter.encode())
    assert (at.smtp.received[-1].mail_from, work.subjects("Sent")) == (work.address, ["Patch"])

    aionda("account", "change", work.address, "--take-in", "Lists", "--newer-than", "30")
    aionda("account", "change", work.address, *options(work, "wrong"), status=1)
    shown = aionda.json("account", "show", "--account", work.address)
    assert (shown["left_out"], shown["newer_than_days"]) == ([], 30)

    aionda("account", "change", work.address, "--smtp", "smtps://127.0.0.1:9")
    aionda("sendmail", "-t", stdin=letter.encode(), status=1)
    assert "1 unsent message" in aionda("account", "remove", work.address, status=1).stderr
    aionda("account", "remove", work.address, "--yes")
    aionda("account", "remove", home.address)
    assert aionda.json("account", "list") == []
    assert list((tmp_path / "home/profiles/default/accounts").iterdir()) == []


def test_logging_in_later_moving_in_and_repairing(at, alice, tmp_path):
    aionda, box = Aionda(tmp_path / "home", "a password for here"), at.mailbox()
    directory, phrase = tmp_path / "home/profiles/default", tmp_path / "phrase"
    box.put("INBOX", message("Moving"), message("Staying"))
    aionda("account", "add", box.address, *options(box))
    aionda("signature", "set", "--text", "Sam")
    phrase.write_text(" ".join(alice.phrase.reveal()))
    login = ["login", alice.session.profile.username, "--recovery-phrase-file", phrase]
    login += ["--server", alice.server.url, "--server-key", alice.server.key_file]
    assert "two passwords" in aionda(*login, status=1).stderr
    aionda(*login, "--account-password-command", f"echo {PASSWORD}")

    aionda = Aionda(tmp_path / "home")
    assert json.loads((directory / "profile.json").read_text())["version"] == 1
    assert aionda("signature", "show").stdout == b"Sam\n"
    moving = next(one["id"] for one in aionda.json("mail", "list") if one["subject"] == "Moving")
    for _ in range(2):
        aionda("mail", "move", moving, "inbox", "--to-account", alice.address)
    alice.exchange()
    assert (alice.subjects(), box.subjects()) == (["Moving"], ["Staying"])

    [store] = directory.glob("accounts/*/store.db")
    with store.open("r+b") as file:
        file.seek(-4096, 2)
        file.write(bytes(64))
    report = aionda.json("repair")
    assert (report["repaired"], report["kept_in"], report["accounts"][0]["repaired"]) == (
        True,
        "",
        True,
    )
    assert [one["subject"] for one in aionda.json("mail", "list")] == ["Staying"] == box.subjects()
    assert aionda.json("repair", "--force")["lost"] == []
    assert [one["address"] for one in aionda.json("account", "list")] == [
        box.address,
        alice.address,
    ]


def test_an_invitation_is_answered_and_mail_is_signed_with_no_server(at, tmp_path):
    aionda, box = Aionda(tmp_path / "home"), at.mailbox()
    event = (
        "BEGIN:VCALENDAR\nVERSION:2.0\nMETHOD:REQUEST\nBEGIN:VEVENT\nUID:1\nSUMMARY:Meet\n"
        "DTSTAMP:20240101T000000Z\nDTSTART:20300304T100000Z\nORGANIZER:mailto:sam@example.org\n"
        f"ATTENDEE;RSVP=TRUE:mailto:{box.address}\nEND:VEVENT\nEND:VCALENDAR"
    )
    box.put("INBOX", message("Meet", event, to=box.address, content_type="text/calendar"))
    aionda("account", "add", box.address, *options(box))
    [invitation] = aionda.json("mail", "list", "--account", "all")
    aionda("calendar", "respond", invitation["id"], "accept")
    assert at.smtp.received[-1].mail_from == box.address
    assert len(aionda.json("calendar", "list", "--from", "2030-03-04")) == 1
    second = at.mailbox()
    aionda("account", "add", second.address, *options(second))
    aionda("pgp", "generate", second.address)
    aionda(
        "mail", "send", "--from", second.address, "--to", "kim@example.org", "--sign", stdin=b"Hi."
    )
    sent = at.smtp.received[-1]
    assert (sent.mail_from, b"multipart/signed" in sent.content) == (second.address, True)
