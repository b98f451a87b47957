"""Labels, against a stand-in for Gmail."""

import time
from contextlib import closing

import pytest

from aionda_tui.account.provider.settings import VERSION, ProviderSettings, add_account
from aionda_tui.account.serverless import create_profile
from aionda_tui.base.errors import ConnectionFailedError
from aionda_tui.mail.backends.imap import sent_copies
from aionda_tui.mail.compose.draft import Draft
from aionda_tui.mail.compose.drafts import own_entry
from aionda_tui.protocol.errors import RefusedError
from tests.imap.checks import folder_names, ids, sync
from tests.support.dovecot import USER
from tests.support.gmail import ALL, DRAFTS, SENT, STARRED, TRASH, Gmail
from tests.support.imap_proxy import LOSE_REPLY, ImapProxy
from tests.support.mailboxes import PASSWORD, Device, message
from tests.support.submission import submission_server


@pytest.fixture(scope="module")
def smtp():
    with submission_server(users={USER: "secret"}) as running:
        yield running


@pytest.fixture
def gmail():
    with Gmail() as running:
        yield running


@pytest.fixture
def proxy(gmail):
    with ImapProxy(gmail.port) as running:
        yield running


@pytest.fixture
def mail(proxy, smtp, tmp_path):
    settings = ProviderSettings(
        version=VERSION,
        imap_url=proxy.url,
        smtp_url=smtp.url,
        ca_certificate=smtp.ca_certificate,
        user=USER,
        password="secret",
    )
    with closing(create_profile(tmp_path / "profile", PASSWORD)) as owner:
        yield Device(add_account(owner, USER, settings), None, None)


def test_a_message_under_many_labels_is_one_message(gmail, mail):
    gmail.put(message("Many"), "INBOX", "Work", STARRED, flags=["Flagged"])
    gmail.put(message("Labelled"), "Work", SENT)
    gmail.put(message("Archived"))
    assert sync(mail).received == 3
    assert [mail.subjects(one) for one in ("inbox", "Work", "archive", "sent")] == [
        *(["Many"], ["Labelled"], ["Archived"], [])
    ]
    assert folder_names(mail) == ["Work"]


def test_archiving_takes_away_the_inbox_label_and_undo_gives_it_back(gmail, mail):
    gmail.put(message("Plain"), "INBOX")
    gmail.put(message("Work too"), "INBOX", "Work")
    sync(mail)
    undo = mail.organiser.move(ids(mail, "Plain", "Work too"), "archive")
    assert sync(mail).received == 0
    assert gmail.state() == [("Plain", set()), ("Work too", {"Work"})]
    assert (mail.subjects("archive"), mail.subjects("Work")) == (["Plain"], ["Work too"])

    mail.organiser.undo(undo)
    sync(mail)
    assert gmail.state() == [("Plain", {"INBOX"}), ("Work too", {"INBOX", "Work"})]


@pytest.mark.parametrize("is_reply_lost", [False, True])
def test_a_move_takes_away_only_the_label_that_was_shown(gmail, proxy, mail, is_reply_lost):
    gmail.put(message("Filed"), "INBOX", "Alpha")
    gmail.put(message("Other"), "Beta", "Zeta")
    sync(mail)
    for target, labels in (
        ("Zeta", {"Alpha", "Zeta"}),
        ("Beta", {"Alpha", "Beta"}),
        ("archive", {"Alpha"}),
    ):
        mail.organiser.move(ids(mail, "Filed"), target)
        if is_reply_lost:
            proxy.once(rb"UID MOVE", LOSE_REPLY)
            with pytest.raises(ConnectionFailedError):
                mail.sync.push()
        sync(mail)
        assert gmail.state()[0] == ("Filed", labels)


def test_the_trash_and_deleting_reach_every_label(gmail, mail):
    for subject in ("Trashed", "Deleted", "Rescued"):
        gmail.put(message(subject), "INBOX", "Work")
    sync(mail)
    mail.organiser.move(ids(mail, "Trashed", "Rescued"), "trash")
    mail.organiser.move(ids(mail, "Rescued"), "archive")
    mail.organiser.delete_forever(ids(mail, "Deleted"))
    assert sync(mail).received == 0
    assert gmail.state() == [("Rescued", set()), ("Trashed", {TRASH})]
    assert (mail.subjects("trash"), mail.subjects("archive")) == (["Trashed"], ["Rescued"])
    assert len(mail.library.search("in:all")) == 2


def test_labels_that_change_elsewhere_move_the_message_here(gmail, mail):
    stored = gmail.put(message("One"), "INBOX")
    sync(mail)
    before = ids(mail, "One")
    gmail.unlabel(stored, "INBOX")
    sync(mail)
    assert mail.subjects("archive") == ["One"]
    gmail.label(stored, TRASH)
    sync(mail)
    assert (mail.subjects("trash"), ids(mail, "One")) == (["One"], before)


def test_a_star_costs_no_scan_of_every_label_and_outlasts_archiving(gmail, proxy, mail):
    gmail.put(message("Starred"), "INBOX", "Work")
    gmail.put(message("Other"), "Unrelated")
    sync(mail)
    proxy.commands.clear()
    mail.organiser.star(ids(mail, "Starred"))
    mail.organiser.move(ids(mail, "Starred"), "archive")
    mail.exchange()
    assert (mail.subjects("Work"), mail.find("Starred").starred) == (["Starred"], True)
    assert not any(one.startswith(b'EXAMINE "Unrelated"') for one in proxy.commands)


def test_a_replaced_draft_does_not_linger_in_all_mail(gmail, mail):
    draft = mail.drafts.resume(mail.drafts.close(Draft(subject="First")))
    sync(mail)
    draft.subject = "Second"
    mail.drafts.close(draft)
    sync(mail)
    assert gmail.state() == [("Second", {DRAFTS})]


def test_deleting_a_label_keeps_its_mail(gmail, mail):
    gmail.put(message("Filed"), "Work")
    sync(mail)
    mail.organiser.delete_folder(mail.library.folder("Work"))
    sync(mail)
    assert (gmail.state(), mail.subjects("archive")) == ([("Filed", set())], ["Filed"])


def test_the_copy_that_gmail_files_a_moment_later_is_the_only_one(
    gmail, proxy, smtp, mail, monkeypatch
):
    monkeypatch.setattr(sent_copies, "_LOOK_AGAIN", 0)
    sync(mail)
    sent = mail.outbox.submit(Draft(to="a@example.org", subject="Hello"))
    mail.outbox.flush()
    looks = []

    def file_at_the_third_look(command):
        if command.startswith(b"LIST") and (looks.append(1) or len(looks) == 3):
            now = time.strftime("%d-%b-%Y %H:%M:%S +0000", time.gmtime())
            gmail.put(smtp.received[-1].content, SENT, flags=["Seen"], date=now)

    proxy.on_command = file_at_the_third_look
    assert sync(mail).received == 0
    assert gmail.state() == [("Hello", {SENT})]
    assert [one.id for one in mail.library.search("in:all")] == [sent]
    assert not any(one.startswith(b"APPEND") for one in proxy.commands)


def test_an_upload_that_gmail_only_labels_is_no_confirmed_copy_and_no_second_message(gmail, mail):
    gmail.put(raw := message("Known"), ALL)
    sync(mail)
    with pytest.raises(RefusedError, match="has this message already"):
        mail.backend.upload("request", [own_entry(raw, "inbox")])
    sync(mail)
    assert [one.folder for one in mail.library.search("in:all")] == ["inbox"]
