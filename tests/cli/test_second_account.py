import pytest

from tests.cli.test_accounts import options
from tests.support.commands import Aionda
from tests.support.imap_accounts import provider
from tests.support.mailboxes import message

pytestmark = pytest.mark.slow
INVITATION = """BEGIN:VCALENDAR
METHOD:REQUEST
BEGIN:VEVENT
UID:1
SUMMARY:Review
DTSTART:20300101T100000Z
ORGANIZER:mailto:sam@example.org
END:VEVENT
END:VCALENDAR"""


def test_commands_find_a_message_in_the_second_account_and_chat_says_what_it_lacks(tmp_path):
    with provider(smtp=True) as at:
        aionda, boxes = Aionda(tmp_path / "home"), [at.mailbox(), at.mailbox()]
        boxes[1].put("INBOX", message("Review", INVITATION, content_type="text/calendar"))
        for box in boxes:
            aionda("account", "add", box.address, *options(box))
        [row] = aionda.json("mail", "list", "--account", "all")
        assert row["account"] == boxes[1].address
        assert "Sam Example was added" in aionda("contact", "add-sender", row["id"]).stderr
        assert b"Review" in aionda("calendar", "invitation", row["id"]).stdout
        for command in (["tail"], ["send", "bob", "Hi"]):
            assert "aionda signup" in aionda("chat", *command, status=1).stderr
