"""Other layouts of folders, and what the user leaves out."""

from datetime import UTC, datetime, timedelta

import pytest

from aionda_tui.account.provider.settings import save_settings
from aionda_tui.mail.compose.draft import Draft
from aionda_tui.mail.compose.drafts import own_entry
from tests.imap.checks import folder_names, ids, sync
from tests.support.imap_accounts import provider
from tests.support.mailboxes import message

UNDER_INBOX = "namespace inbox {\n prefix = INBOX.\n}\n"
WITH_SLASHES = (
    "mail_location = maildir:{root}/home/%n:LAYOUT=fs\nnamespace inbox {\n separator = /\n}\n"
)


@pytest.mark.parametrize(
    ("settings", "prefix", "separator"), [(UNDER_INBOX, "INBOX.", "."), (WITH_SLASHES, "", "/")]
)
def test_levels_have_slashes_here_whatever_the_server_uses(settings, prefix, separator, tmp_path):
    with provider(settings=settings) as at:
        box = at.mailbox()
        mail = box.device(tmp_path / "profile")
        box.put(f"{prefix}Café{separator}2024", message("Filed"))
        box.put(f"{prefix}Gesendet", message("Marked as sent"))
        box.put(f"{prefix}Sent", message("Only named so"))
        box.put(f"{prefix}Everything", message("In a view"))
        sync(mail)
        assert folder_names(mail) == ["Café/2024", "Sent (other)"]
        assert mail.subjects("sent") == ["Marked as sent"]

        mail.organiser.move(ids(mail, "Filed"), mail.organiser.create_folder("New/Deep").id)
        mail.organiser.move(ids(mail, "Only named so"), "trash")
        sync(mail)
        assert box.subjects(f"{prefix}New{separator}Deep") == ["Filed"]
        assert box.subjects(f"{prefix}Trash") == ["Only named so"]


def test_special_folders_are_known_by_their_names_in_other_languages(box, mail):
    names = {"trash": "Éléments supprimés", "drafts": "Entwürfe", "spam": "Спам", "sent": "已发送"}
    for folder, name in names.items():
        box.put(name, message(folder))
    mail.drafts.close(Draft(subject="New"))
    sync(mail)
    assert all(folder in mail.subjects(folder) for folder in names)
    assert (folder_names(mail), box.subjects("Entwürfe")) == ([], ["New", "drafts"])


def test_a_name_that_the_server_refuses_costs_no_mail(box, mail):
    box.put("INBOX", message("One"))
    sync(mail)
    mail.organiser.move(ids(mail, "One"), mail.organiser.create_folder("a//b").id)
    assert "refused to make the folder" in mail.exchange().problems[0]
    sync(mail)
    assert (box.subjects(), mail.subjects(), folder_names(mail)) == (["One"], ["One"], [])


def test_a_folder_that_both_sides_make_is_one_folder(box, mail):
    folder = mail.organiser.create_folder("Work")
    box.put("Work", message("Theirs"))
    sync(mail)
    assert (folder_names(mail), mail.find("Theirs").folder) == (["Work"], folder.id)


def test_folders_are_left_out_and_taken_in_again(box, mail):
    for folder in ("Lists", "Lists.Old", "Listless", "Junk"):
        box.put(folder, message(f"In {folder}"))
    box.put("INBOX", message("Unwanted"))
    sync(mail)

    save_settings(mail.session, box.settings(left_out=["lists", "Spam"]))
    sync(mail)
    assert (folder_names(mail), mail.subjects("spam")) == (["Listless"], [])
    mail.organiser.move(ids(mail, "Unwanted"), "spam")
    sync(mail)
    assert (mail.subjects("spam"), box.subjects("Junk")) == (["Unwanted"], ["In Junk", "Unwanted"])
    assert len(mail.library.search("in:all")) == 2

    save_settings(mail.session, box.settings())
    sync(mail)
    assert len(mail.library.search("in:all")) == 5


def test_old_mail_is_not_fetched_and_is_not_deleted_with_its_folder(box, mail):
    long_ago = datetime.now(UTC) - timedelta(days=40)
    for folder in ("INBOX", "Work"):
        box.put(folder, message(f"Old in {folder}"), at=long_ago)
    box.put("INBOX", message("New"))
    save_settings(mail.session, box.settings(newer_than_days=30))
    imported = own_entry(message("Imported"), "inbox")
    imported.state.received_at = int(long_ago.timestamp())
    mail.organiser.add([imported])
    sync(mail)
    assert (sorted(mail.subjects()), mail.subjects("Work")) == (["Imported", "New"], [])

    mail.organiser.delete_folder(mail.library.folder("Work"))
    sync(mail)
    assert box.subjects("Archive") == ["Old in Work"]

    save_settings(mail.session, box.settings())
    sync(mail)
    assert sorted(mail.subjects()) == ["Imported", "New", "Old in INBOX"]
