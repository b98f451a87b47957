import time
from datetime import UTC, datetime, timedelta

import pytest

from aionda_tui.mail.rules.book import Rules
from aionda_tui.mail.service import Mail
from tests.support.imap_accounts import provider
from tests.support.mailboxes import message


@pytest.fixture(scope="module")
def at():
    with provider(smtp=True) as running:
        yield running


@pytest.fixture
def box(at):
    with at.mailbox() as made:
        yield made


def test_two_devices_file_and_wake_a_providers_mail_once(accounts, alice, box, monkeypatch):
    box.put("Dev")
    laptop, desktop = (box.add_to(one.session) for one in (alice, accounts.second_device(alice)))
    laptop.exchange()
    desktop.exchange()
    Rules([laptop]).add("list:dev", move="Dev", star=True)
    box.put("INBOX", message("Kept", list_id="<dev.x.org>"))
    laptop.exchange()
    assert box.flags("Kept", "Dev") == {"Flagged"}
    box.move("Kept", "INBOX", "Dev")
    box.put("INBOX", message("Next", list_id="<dev.x.org>"))
    desktop.exchange(thorough=True)
    laptop.exchange(thorough=True)
    assert (box.subjects(), box.subjects("Dev")) == (["Kept"], ["Next"])

    laptop.snoozes.snooze([laptop.find("Kept").id], datetime.now(UTC) + timedelta(seconds=20))
    laptop.exchange()
    alice.exchange()
    assert box.subjects() == []
    monkeypatch.setattr(time, "time", lambda real=time.time: real() + 21)
    Mail(desktop.session.owner).exchange()
    desktop.exchange(thorough=True)
    assert box.subjects() == ["Kept"]


def test_a_redirect_reaches_the_new_recipient_only_and_leaves_the_original(box, tmp_path):
    box.put("INBOX", original := message("Ticket"))
    mail = box.device(tmp_path / "profile")
    mail.exchange()
    mail.redirect([mail.find("Ticket").id], "kim@example.org")
    mail.exchange(thorough=True)
    [envelope] = box.provider.smtp.received
    assert (box.subjects(), mail.subjects(), mail.subjects("sent")) == (["Ticket"],) * 3
    assert envelope.content.endswith(original)
    assert envelope.rcpt_tos == ["kim@example.org"]
