import pytest
from msgspec.structs import replace

from aionda_tui.base import limits
from aionda_tui.base.errors import ConnectionFailedError
from aionda_tui.mail.compose.draft import Draft, forward
from aionda_tui.mime.message import Attachment
from tests.support.hosted import ME, ToolError, b64


@pytest.fixture(autouse=True)
def _synced(mail):
    mail.exchange()


def send(mail, draft=None, **fields):
    sent = mail.outbox.submit(
        replace(draft or Draft(to="kim@example.org", subject="Hello", text="Hi"), **fields)
    )
    mail.exchange()
    return mail.outbox.pending().get(sent)


def test_a_message_goes_out_as_fields_and_is_in_sent_once(service, mail):
    file = Attachment("a.txt", "text/plain", b"abc")
    send(
        mail,
        to='"Doe, Kim" <kim@example.org>, lee@example.org',
        cc="c@example.org",
        bcc="b@example.org",
        text="<b>&\n  x",
        attachments=[file],
    )
    assert service.sent == [
        {
            "from_identity": ME,
            "to": "kim@example.org, lee@example.org",
            "cc": "c@example.org",
            "bcc": "b@example.org",
            "subject": "Hello",
            "body": "&lt;b&gt;&amp;<br>\n&nbsp; x",
            "lang": "en",
            "attachments": [
                {"filename": "a.txt", "content": b64(b"abc"), "mimetype": "text/plain", "size": 3}
            ],
        }
    ]
    assert [one.id for one in mail.library.messages("sent")] == [service.inside("sent")[0]["uuid"]]


def test_a_reply_is_from_the_address_that_was_written_to_and_signed_by_no_other(service, mail):
    service.signature = "<b>Me</b><br>Lisbon"
    shop = service.create_dea("shop")["address"]
    original = service.add(
        "Order", to=shop.upper(), headers="Message-ID: <1@x>", files=[("a.txt", b"abc")]
    )["uuid"]
    mail.session.set_display_name("Real Name")
    mail.exchange(thorough=True)
    draft = mail.begin(original, to_all=True)
    assert (mail.senders.sender(draft.sender), draft.cc) == (("", shop), "")
    assert draft.text.startswith("\n\nOn ")
    signature = mail.senders.sign_off(replying=True)
    assert signature == "\n\n-- \nMe\nLisbon"
    send(mail, draft, text=f"Thanks{signature}{draft.text}")
    send(mail, forward(mail.library.message(original)), to="kim@example.org")
    reply, forwarded = service.sent
    expected = {
        "from_identity": shop,
        "email_uuid": original,
        "original_message_id": "1@x",
        "original_subject": "Order",
        "to": "sam@example.org",
    }
    assert reply.items() >= expected.items()
    assert reply["body"].startswith("Thanks<br>\n<br>\n<b>Me</b><br>Lisbon<br>")
    assert (forwarded["subject"], forwarded["attachments"][0]["content"]) == (
        "Fwd: Order",
        b64(b"abc"),
    )


def test_a_reply_that_the_tool_cannot_take_goes_as_a_new_message(service, mail):
    original = service.add("Order")["uuid"]
    mail.exchange()
    send(mail, mail.begin(original), bcc="b@example.org")
    service.faults["reply_email"] = ToolError(200)
    send(mail, mail.begin(original))
    assert [("email_uuid" in one, one.get("bcc")) for one in service.sent] == [
        (False, "b@example.org"),
        (False, None),
    ]


def test_a_retry_after_a_lost_reply_goes_out_once(service, mail):
    service.faults["send_email"] = lambda: True
    assert send(mail).in_doubt
    service.faults["send_email"] = ToolError(199)  # Which says nothing about the first attempt.
    mail.exchange(thorough=True)
    assert next(iter(mail.outbox.pending().values())).in_doubt
    service.faults.clear()
    mail.exchange(thorough=True)
    assert (len(service.sent), mail.outbox.pending(), mail.subjects("sent")) == (1, {}, ["Hello"])


def test_once_the_idempotency_key_has_lapsed_the_user_decides(service, mail):
    service.faults["send_email"] = lambda: True
    pending = send(mail)
    service.faults.clear()
    service.results.clear()
    mail.session.store.run("UPDATE outbox SET in_doubt_since = in_doubt_since - ?", limits.DAY)
    mail.exchange(thorough=True)
    assert (len(service.sent), "may or may not" in mail.outbox.pending()[pending.id].status) == (
        1,
        True,
    )
    mail.outbox.retry(pending.id)
    mail.exchange()
    assert len(service.sent) == 2


def test_the_send_limit_is_waited_out_and_a_wrong_sender_is_final(service, mail):
    assert send(mail, sender="boss@example.org").status.startswith(
        "Not sent: The API key does not allow that sender"
    )
    service.faults["send_email"] = ToolError(199, form="rpc")
    assert send(mail).status.startswith("Will retry: The day's limit")


def test_a_draft_goes_back_and_forth_with_the_web_app(service, mail):
    file = {"id": "A", "name": "a.txt", "size": 3, "type": "text/plain", "content": b64(b"abc")}
    people = [{"email": "kim@example.org", "name": "Doe, Kim"}]
    service.add_draft(
        {
            "subject": "Plan",
            "body": "<p>One</p>",
            "to": people,
            "cc": None,
            "priority": "high",
            "attachments": [file],
        }
    )
    mail.exchange(thorough=True)
    draft = mail.drafts.resume(mail.library.messages("drafts")[0].id)
    assert (draft.to, draft.text, draft.attachments[0].data) == (
        '"Doe, Kim" <kim@example.org>',
        "One",
        b"abc",
    )
    kept = mail.drafts.close(replace(draft, text="One\nTwo"))
    mail.exchange(thorough=True)
    [saved] = service.open_drafts()
    assert (
        saved.items()
        >= {
            "subject": "Plan",
            "body": "One<br>\nTwo",
            "to": people,
            "priority": "high",
            "from_identity": ME,
        }.items()
    )
    assert (
        saved["attachments"][0].items()
        >= {"name": "a.txt", "size": 3, "content": file["content"]}.items()
    )
    assert [one.id for one in mail.library.messages("drafts")] == [kept]

    service.add_draft(saved | {"subject": "Plan B"}, next(iter(service.drafts)))
    mail.exchange(thorough=True)
    assert mail.subjects("drafts") == ["Plan B"]
    send(mail, mail.drafts.resume(mail.library.messages("drafts")[0].id))
    assert (service.drafts, mail.subjects("drafts"), len(service.sent)) == ({}, [], 1)


def test_a_draft_changed_in_both_places_is_kept_twice(service, mail):
    remote = service.add_draft({"subject": "Start"})
    service.save_draft("damaged")
    mail.exchange(thorough=True)
    mail.drafts.close(
        replace(mail.drafts.resume(mail.library.search("subject:start")[0].id), subject="Here")
    )
    service.add_draft({"subject": "There"}, remote)
    mail.exchange(thorough=True)
    assert sorted(mail.subjects("drafts")) == [
        "(This message could not be decrypted)",
        "Here",
        "There",
    ]


def test_while_the_first_attempt_is_in_progress_the_retry_keeps_its_key(service, mail):
    mail.exchange()
    service.faults["send_email"], service.still_sending = lambda: True, True  # The reply is lost.
    sent = mail.outbox.submit(Draft(to="kim@example.org", subject="Once"))
    with pytest.raises(ConnectionFailedError):
        mail.outbox.flush()
    service.faults.clear()
    mail.outbox.flush(now=True)
    pending = mail.outbox.pending()[sent]
    assert (pending.status.startswith("Will retry"), pending.in_doubt) == (True, True)
    service.still_sending = False
    assert (mail.outbox.flush(now=True), len(service.sent)) == (1, 1)


def test_an_address_outside_ascii_is_refused_unsent(service, mail):
    mail.exchange()
    sent = mail.outbox.submit(Draft(to="kim@example.org", bcc="jörg@example.org"))
    mail.exchange()
    assert ("SMTPUTF8" in mail.outbox.pending()[sent].status, service.sent) == (True, [])
