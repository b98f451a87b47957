from aionda_tui.mail.compose.draft import Draft
from aionda_tui.mime.message import Attachment
from tests.support.mailboxes import message


def test_an_attached_message_adds_nothing_to_the_body(service, mail):
    mail.exchange()
    attached = Attachment("a.eml", "message/rfc822", message("Inner", "Only in the file."))
    mail.outbox.submit(
        Draft(to="kim@example.org", subject="See", text="Hi", attachments=[attached])
    )
    mail.exchange()
    [sent] = service.sent
    assert (sent["body"], [one["filename"] for one in sent["attachments"]]) == ("Hi", ["a.eml"])
