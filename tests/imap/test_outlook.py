"""Against a stand-in for Exchange Online."""

from contextlib import closing

import pytest

from aionda_tui.account.provider.settings import VERSION, Grant, ProviderSettings, add_account
from aionda_tui.account.serverless import create_profile
from aionda_tui.mail.backends.imap import sent_copies
from aionda_tui.mail.backends.imap.errors import ThrottledError
from aionda_tui.mail.backends.imap.link import link_of
from aionda_tui.mail.compose.draft import Draft
from tests.imap.checks import folder_names, ids, sync
from tests.support.mailboxes import PASSWORD, Device, message
from tests.support.oauth import CLIENT_ID, Microsoft, oauth_service
from tests.support.outlook import DRAFTS, JUNK, NOT_MAIL, SENT, TRASH, Outlook
from tests.support.outlook_imap import LONGEST_COMMAND


@pytest.fixture(scope="module")
def microsoft():
    with oauth_service(Microsoft) as service:
        yield service


@pytest.fixture
def outlook(microsoft):
    with Outlook(microsoft) as running:
        yield running


@pytest.fixture
def mail(microsoft, outlook, tmp_path):
    microsoft.refresh_tokens.add("first")
    grant = Grant(f"{microsoft.url}/common/oauth2/v2.0/token", CLIENT_ID, refresh_token="first")
    settings = ProviderSettings(
        VERSION, outlook.imap_url, outlook.smtp_url, microsoft.user, oauth=grant
    )
    with closing(create_profile(tmp_path / "profile", PASSWORD)) as owner:
        session = add_account(owner, microsoft.user, settings)
        yield Device(session, None, None)
        link_of(session).hang_up()


def count(outlook, verb):
    return sum(one.startswith(verb) for one in outlook.commands)


def test_a_first_sync_finds_the_usual_folders_and_whole_messages_of_any_stated_size(outlook, mail):
    folders = {"inbox": "Inbox", "sent": SENT, "drafts": DRAFTS, "trash": TRASH, "spam": JUNK}
    folders |= {"archive": "Archive", "Work/Old plans": "Work/Old plans"}
    for ours, theirs in folders.items():
        outlook.put(theirs, message(ours), ["Flagged"])
    assert sync(mail).received == len(folders)
    assert [mail.subjects(one) for one in folders] == [[one] for one in folders]
    assert mail.library.raw(mail.find("inbox").id) == outlook.folders["Inbox"].items[1].raw
    assert mail.find("inbox").starred

    outlook.commands.clear()
    assert (sync(mail).received, count(outlook, "UID FETCH")) == (0, 0)


def test_appointments_contacts_and_tasks_are_not_taken_for_mail(outlook, mail):
    for folder in ("Calendar", "Calendar/Birthdays", "Contacts", "Tasks"):
        outlook.put_other_item(folder)
    outlook.put("Inbox", message("Mail"))
    sync(mail)
    assert [one.subject for one in mail.library.search("in:all")] == ["Mail"]


def test_a_folder_that_only_has_such_a_name_is_synced(outlook, mail):
    for name in NOT_MAIL:  # As in a mailbox in another language.
        del outlook.folders[name]
    outlook.put("Tasks", message("Mail"))
    sync(mail)
    assert mail.subjects("Tasks") == ["Mail"]


def test_its_outbox_does_not_pass_for_ours(outlook, mail):
    outlook.put("Outbox", message("Stuck"))
    sync(mail)
    assert (mail.subjects("outbox"), outlook.submitted) == ([], [])
    assert "Outbox (other)" in folder_names(mail)


def test_changes_go_both_ways(outlook, mail):
    for subject in ("Starred", "Trashed", "Deleted", "Filed", "Read there", "Moved there"):
        outlook.put("Inbox", message(subject))
    sync(mail)
    moved = ids(mail, "Moved there")
    mail.organiser.star(ids(mail, "Starred"))
    mail.organiser.move(ids(mail, "Trashed"), "trash")
    mail.organiser.delete_forever(ids(mail, "Deleted"))
    mail.organiser.move(ids(mail, "Filed"), mail.organiser.create_folder("Work/New").id)
    inbox = outlook.folders["Inbox"].items
    inbox[5].flags.add("Seen")
    outlook.folders[JUNK].add(inbox.pop(6))
    assert sync(mail).received == 0
    assert outlook.state() == [
        ("Filed", "Work/New"),
        ("Moved there", JUNK),
        ("Read there", "Inbox", "Seen"),
        ("Starred", "Inbox", "Flagged"),
        ("Trashed", TRASH),
    ]
    assert (mail.subjects("spam"), ids(mail, "Moved there")) == (["Moved there"], moved)
    assert not mail.find("Read there").unread


def test_a_draft_that_comes_back_rewritten_is_still_one_draft(outlook, mail):
    saved = mail.drafts.close(Draft(subject="First"))
    assert (sync(mail).received, ids(mail, "First")) == (0, [saved])
    assert outlook.folders[DRAFTS].items[1].raw != mail.library.raw(saved)
    draft = mail.drafts.resume(saved)
    draft.subject = "Second"
    mail.drafts.close(draft)
    sync(mail)
    assert [one[:2] for one in outlook.state()] == [("Second", DRAFTS)]
    assert mail.subjects("drafts") == ["Second"]


@pytest.mark.parametrize("replaces_message_ids", [False, True])
def test_the_copy_that_it_files_of_sent_mail_is_the_only_one(
    outlook, mail, monkeypatch, replaces_message_ids
):
    monkeypatch.setattr(sent_copies, "PATIENCE", 0)
    outlook.replaces_message_ids = replaces_message_ids
    sync(mail)
    sent = mail.send(to="a@example.org")
    sync(mail)
    assert (len(outlook.submitted), outlook.state()) == (1, [("Hello", SENT, "Seen")])
    assert [one.id for one in mail.library.search("in:all")] == [sent]
    assert count(outlook, "APPEND") == 0


def test_a_login_that_reaches_no_mailbox_loses_nothing_and_is_made_anew(outlook, mail):
    outlook.put("Inbox", message("Kept"))
    sync(mail)
    link_of(mail.session).hang_up()
    outlook.is_connected = False
    mail.organiser.star(ids(mail, "Kept"))
    with pytest.raises(ThrottledError, match="authenticated but not connected"):
        mail.exchange()
    assert (mail.subjects(), mail.sync.waiting) == (["Kept"], 1)
    outlook.is_connected = True
    sync(mail)
    assert outlook.state() == [("Kept", "Inbox", "Flagged")]


@pytest.mark.parametrize("command", ["LIST", "STATUS", "UID FETCH", "UID MOVE", "APPEND"])
def test_throttling_ends_the_round_and_the_next_one_does_the_rest(outlook, mail, command):
    outlook.put("Inbox", message("Moved"))
    sync(mail)
    outlook.put("Inbox", message("New"))
    mail.organiser.move(ids(mail, "Moved"), "archive")
    mail.drafts.close(Draft(subject="Draft"))
    outlook.throttles_at = command
    with pytest.raises(ThrottledError, match="Suggested Backoff Time"):
        mail.exchange()
    assert len(outlook.throttled) <= 3  # The change, a look whether it was made, and the pull.
    outlook.throttles_at = None
    sync(mail)
    assert [one[:2] for one in outlook.state()] == [
        *(("Draft", DRAFTS), ("Moved", "Archive"), ("New", "Inbox"))
    ]
    assert len(mail.library.search("in:all")) == 3


def test_a_session_that_ends_with_its_token_goes_on_with_a_new_one(microsoft, outlook, mail):
    outlook.put("Inbox", message("Old"))
    sync(mail)
    microsoft.live.clear()
    outlook.put("Inbox", message("New"))
    mail.organiser.move(ids(mail, "Old"), "archive")
    assert sync(mail).received == 1
    assert (outlook.state(), len(microsoft.live)) == ([("New", "Inbox"), ("Old", "Archive")], 1)


def test_no_command_is_too_long_however_scattered_the_messages_are(outlook, mail):
    inbox, many = outlook.folders["Inbox"], LONGEST_COMMAND // len("4000000000,") + 1
    for number in range(many):
        inbox.next_uid = 4_000_000_000 + 2 * number
        outlook.put("Inbox", message())
    assert sync(mail).received == many
    everything = [one.id for one in mail.library.messages("inbox")]
    mail.organiser.star(everything)
    mail.organiser.move(everything, "trash")
    sync(mail)
    assert outlook.state() == [("Subject", TRASH, "Flagged")] * many
    assert max(map(len, outlook.commands)) < LONGEST_COMMAND
