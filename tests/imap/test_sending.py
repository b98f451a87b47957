"""Mail goes out once or is shown as unknown, and Sent has it once."""

import pytest

from aionda_tui.account.provider import submission
from aionda_tui.account.provider.settings import save_settings
from aionda_tui.base.errors import UnreachableError
from aionda_tui.mail.compose.draft import Draft
from aionda_tui.mail.compose.outbox import Outbox
from tests.imap.checks import sync


class KilledError(BaseException):
    pass


def kill(*_):
    raise KilledError


@pytest.fixture
def received(at):
    at.smtp.received.clear()
    return at.smtp.received


@pytest.fixture
def queued(mail, received):
    return mail.outbox.submit(Draft(to="a@example.org", subject="Hello"))


def test_an_attempt_in_doubt_is_repeated_only_by_the_user(box, mail, queued, received, monkeypatch):
    with monkeypatch.context() as patch:
        submit = submission.submit
        patch.setattr(submission, "submit", lambda *given: kill(submit(*given)))
        with pytest.raises(KilledError):
            mail.outbox.flush()
    for _ in range(2):
        mail.outbox.flush(now=True)
    assert mail.outbox.pending()[queued].status.startswith(f"Delivery unknown: {box.address}")
    assert len(received) == 1

    mail.outbox.retry(queued)
    sync(mail)
    assert (len(received), box.subjects("Sent")) == (2, ["Hello"])


def test_mail_that_was_accepted_just_before_a_crash_is_not_sent_again(
    box, mail, queued, received, monkeypatch
):
    with monkeypatch.context() as patch:
        patch.setattr(Outbox, "_forget", kill)
        with pytest.raises(KilledError):
            mail.outbox.flush()
    sync(mail)
    assert (len(received), box.subjects("Sent"), mail.outbox.pending()) == (1, ["Hello"], {})


def test_mail_that_surely_did_not_go_is_tried_again(box, mail, queued, received):
    save_settings(mail.session, box.settings(smtp_url="smtps://127.0.0.1:9"))
    with pytest.raises(UnreachableError, match=box.address):
        mail.outbox.flush()
    assert not mail.outbox.pending()[queued].in_doubt
    save_settings(mail.session, box.settings())
    sync(mail)
    assert len(received) == 1


def test_a_copy_that_the_provider_has_filed_is_the_only_one(box, mail, queued, received):
    mail.outbox.flush()
    box.put("Sent", received[0].content, flags=["\\Seen"])
    assert sync(mail).received == 0
    assert box.subjects("Sent") == ["Hello"]
    assert [one.id for one in mail.library.search("in:all")] == [queued]


def test_a_copy_that_the_provider_files_late_takes_the_place_of_ours(box, mail, queued, received):
    sync(mail)
    box.put("Sent", received[0].content, flags=["\\Seen"])
    assert sync(mail).received == 0
    assert [raw for raw, _ in box.contents("Sent").values()] == [received[0].content]
    assert [one.id for one in mail.library.search("in:all")] == [queued]


def test_mail_to_oneself_is_in_the_inbox_too_and_may_be_moved_to_sent(box, mail, queued, received):
    mail.outbox.flush()
    box.put("INBOX", received[0].content)
    sync(mail)
    assert mail.subjects("sent") == mail.subjects() == ["Hello"]
    mail.organiser.move([mail.library.messages("inbox")[0].id], "sent")
    sync(mail)
    assert box.subjects("Sent") == mail.subjects("sent") == ["Hello", "Hello"]
