"""Redirects are the user's mail, and mail that is taken back is as it was written."""

import pytest

from aionda_tui.account.provider import submission
from aionda_tui.mail.compose.draft import Draft
from aionda_tui.mime.message import Attachment
from tests.imap.checks import ids, sync
from tests.imap.test_sending import KilledError, kill
from tests.support.imap_accounts import provider
from tests.support.mailboxes import message


@pytest.fixture(scope="module")
def at():
    with provider(smtp=True) as running:
        yield running


@pytest.fixture
def received(at):
    at.smtp.received.clear()
    return at.smtp.received


def test_a_redirect_goes_out_from_the_users_own_address(box, mail, received):
    box.put("INBOX", b"Resent-From: earlier@example.org\r\n" + message("Ticket"))
    sync(mail)
    mail.redirect(ids(mail, "Ticket"), "kim@example.org")
    sync(mail)
    assert [(one.mail_from, one.rcpt_tos) for one in received] == [
        (box.address, ["kim@example.org"])
    ]


def test_a_redirect_that_is_taken_back_becomes_the_users_forward(box, mail, received):
    box.put("INBOX", original := message("Ticket"))
    sync(mail)
    [queued] = mail.redirect(ids(mail, "Ticket"), "kim@example.org, lee@example.org")
    draft = mail.drafts.resume(mail.outbox.withdraw(queued))
    assert (draft.sender, draft.to) == (box.address, "kim@example.org, lee@example.org")
    assert (draft.subject, [one.data for one in draft.attachments]) == ("Fwd: Ticket", [original])
    sync(mail)
    assert (received, box.subjects()) == ([], ["Ticket"])


def test_text_that_looks_like_an_encoded_file_is_taken_back_as_text(mail):
    text = "begin 644 cat.txt\n#0V%T\n`\nend\n"
    files = [Attachment("smime.p7s", "application/pkcs7-signature", b"not one")]
    queued = mail.outbox.submit(Draft(to="a@example.org", text=text, attachments=files), hold=60)
    draft = mail.drafts.resume(mail.outbox.withdraw(queued))
    assert (draft.text.strip(), [one.name for one in draft.attachments]) == (
        text.strip(),
        ["smime.p7s"],
    )


def test_a_crash_before_the_end_of_the_message_leaves_no_doubt(box, mail, received, monkeypatch):
    mail.outbox.submit(Draft(to="a@example.org", subject="Hello"))
    with monkeypatch.context() as patch:
        patch.setattr(submission, "_send_text", kill)
        with pytest.raises(KilledError):
            mail.outbox.flush()
    sync(mail)
    assert (len(received), box.subjects("Sent"), mail.outbox.pending()) == (1, ["Hello"], {})
