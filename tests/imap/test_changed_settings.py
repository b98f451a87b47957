"""An account that is changed or removed, and a server that does not say where folders go."""

from datetime import UTC, datetime

from aionda_tui.account.provider.settings import save_settings
from aionda_tui.mail.backends.imap.link import link_of
from aionda_tui.mail.compose.draft import Draft
from aionda_tui.mail.mailboxes import lost_by_removing
from tests.imap.checks import ids, sync
from tests.support.imap_accounts import BARE, provider
from tests.support.mailboxes import message


def test_another_mailbox_with_the_same_uidvalidity_loses_only_what_was_deleted(at, box, mail):
    other, arrived = at.mailbox(), datetime(2026, 1, 1, tzinfo=UTC)
    messages = [message("Keep"), message("Junk")]
    for one, order in ((box, 1), (other, -1)):
        one.contents()
        one.renumber("INBOX")
        (one.maildir / "dovecot-uidlist").write_text("3 V1 N1\n")
        one.put("INBOX", *messages[::order], at=arrived)
        assert one.client.folder_status("INBOX")[b"UIDVALIDITY"] == 1
    sync(mail)
    kept = ids(mail, "Keep")

    save_settings(mail.session, other.settings())
    link_of(mail.session).hang_up()
    mail.organiser.delete_forever(ids(mail, "Junk"))
    sync(mail)

    assert other.subjects() == mail.subjects() == ["Keep"]
    assert ids(mail, "Keep") == kept
    assert box.subjects() == ["Junk", "Keep"]


def test_folders_are_made_inside_the_inbox_if_a_server_takes_no_others(tmp_path):
    with provider(capabilities=BARE, settings="namespace inbox {\n prefix = INBOX.\n}\n") as at:
        box = at.mailbox()
        box.put("INBOX", message("Old"), message("Filed"))
        mail = box.device(tmp_path / "profile")
        sync(mail)
        mail.organiser.move(ids(mail, "Old"), "archive")
        mail.organiser.move(ids(mail, "Filed"), mail.organiser.create_folder("Work").id)
        sync(mail)
        assert box.subjects("INBOX.Archive") == mail.subjects("archive") == ["Old"]
        assert box.subjects("INBOX.Work") == ["Filed"]


def test_removing_an_account_warns_of_mail_that_the_provider_refused(proxy, proxied):
    proxied.drafts.close(Draft(subject="Taken"))
    sync(proxied)
    assert lost_by_removing(proxied.session) == ""
    proxied.drafts.close(Draft(subject="Refused"))
    proxy.once(rb"APPEND", b"NO [TOOBIG] Too large")
    assert proxied.exchange().problems
    assert lost_by_removing(proxied.session) == "1 message"


def test_removing_an_account_warns_of_drafts_that_the_provider_lost(box, mail):
    mail.drafts.close(Draft(subject="Draft"))
    sync(mail)
    link_of(mail.session).hang_up()
    box.client.delete_folder("Drafts")
    assert mail.exchange().problems
    assert lost_by_removing(mail.session) == "1 message"
