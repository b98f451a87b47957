"""Everyday use, against Dovecot with all its extensions and with none."""

from aionda_tui.mail.compose.draft import Draft
from aionda_tui.mail.model import Condition
from tests.imap.checks import folder_names, ids, sync
from tests.support.mailboxes import message, with_file


def test_mail_arrives_whole_with_its_flags_and_stays_unread(box, mail):
    first, large = message("First", "Grüße"), with_file("Large", "a.bin", bytes(600_000))
    box.put("INBOX", first, large)
    box.put("Work.2024", message("Filed"), flags=["\\Seen", "\\Flagged", "\\Answered"])

    assert sync(mail).received == 3

    assert mail.library.raw(mail.find("First").id) == first
    assert mail.library.raw(mail.find("Large").id) == large
    assert mail.subjects("Work/2024") == ["Filed"]
    filed = mail.find("Filed")
    assert (filed.unread, filed.starred, filed.answered) == (False, True, True)
    assert mail.find("First").unread
    assert box.flags("First") == box.flags("Large") == set()
    assert sync(mail).received == 0


def test_a_large_message_is_listed_before_it_is_downloaded(box, mail):
    box.put("INBOX", with_file("Large", "a.bin", bytes(600_000)))
    assert sync(mail, bodies=0).bodies_left == 1
    assert mail.find("Large").condition is Condition.PREVIEW
    mail.sync.fetch_now(mail.find("Large").id)
    assert mail.find("Large").has_attachments


def test_flags_go_both_ways_and_neither_side_undoes_the_other(box, mail):
    box.put("INBOX", message("One"), message("Two"))
    sync(mail)
    mail.organiser.mark_read(ids(mail, "One"))
    box.flag("One", "Flagged")
    sync(mail)
    assert box.flags("One") == {"Seen", "Flagged"}
    assert mail.find("One").starred

    box.flag("Two", "Flagged")  # No count of STATUS shows this.
    sync(mail)
    assert mail.find("Two").starred

    mail.organiser.mark_read(ids(mail, "One"), read=False)
    sync(mail)
    assert box.flags("One") == {"Flagged"}


def test_a_message_keeps_its_id_whoever_moves_it(box, mail):
    box.put("INBOX", message("Mine"), message("Theirs"), message("Stays"))
    sync(mail)
    before = ids(mail, "Mine", "Theirs")

    mail.organiser.move(before[:1], "archive")
    box.move("Theirs", "Work")

    assert sync(mail).received == 0
    assert (box.subjects(), box.subjects("Archive")) == (["Stays"], ["Mine"])
    assert (mail.subjects("archive"), mail.subjects("Work")) == (["Mine"], ["Theirs"])
    assert ids(mail, "Mine", "Theirs") == before


def test_a_change_follows_a_message_that_another_client_has_moved(box, mail):
    box.put("INBOX", message("Starred"), message("Trashed"))
    sync(mail)
    mail.organiser.star(ids(mail, "Starred"))
    mail.organiser.move(ids(mail, "Trashed"), "trash")
    box.move("Starred", "Work")
    box.move("Trashed", "Work")
    sync(mail)
    assert box.flags("Starred", "Work") == {"Flagged"}
    assert (box.subjects("Work"), box.subjects("Trash")) == (["Starred"], ["Trashed"])


def test_deleting_goes_both_ways(box, mail):
    box.put("INBOX", message("Mine"), message("Theirs"), message("Stays"))
    sync(mail)
    mail.organiser.delete_forever(ids(mail, "Mine"))
    box.delete("Theirs")
    sync(mail)
    assert box.subjects() == mail.subjects() == ["Stays"]


def test_what_another_client_has_only_marked_as_deleted_is_never_expunged(at, box, mail):
    box.put("INBOX", message("Deleted"), message("Moved"), message("Marked"))
    sync(mail)
    [marked] = ids(mail, "Marked")
    box.flag("Marked", "Deleted")
    mail.organiser.delete_forever(ids(mail, "Deleted"))
    mail.organiser.move(ids(mail, "Moved"), "archive")
    sync(mail)
    assert box.subjects() == (["Deleted", "Marked", "Moved"] if at.is_bare else ["Marked"])
    assert (mail.subjects(), mail.subjects("archive")) == ([], ["Moved"])

    box.client.remove_flags([box.uid("Marked")], ["\\Deleted"])
    sync(mail)
    assert ids(mail, "Marked") == [marked]


def test_identical_copies_are_separate_messages(box, mail):
    raw = message("Twin")
    box.put("INBOX", raw, raw)
    box.put("Work", raw)
    sync(mail)
    assert (mail.subjects(), mail.subjects("Work")) == (["Twin"] * 2, ["Twin"])
    first, _ = mail.library.messages("inbox")

    mail.organiser.move([first.id], "Work")
    sync(mail)
    assert (box.subjects(), box.subjects("Work")) == (["Twin"], ["Twin"] * 2)

    mail.organiser.delete_forever([first.id])
    sync(mail)
    assert box.subjects() == box.subjects("Work") == mail.subjects("Work") == ["Twin"]


def test_a_draft_is_on_the_server_once_in_its_latest_version(box, mail):
    draft = mail.drafts.resume(mail.drafts.close(Draft(subject="Plan", text="One")))
    sync(mail)
    draft.subject = "Better plan"
    kept = mail.drafts.close(draft)
    sync(mail)
    assert box.subjects("Drafts") == ["Better plan"]
    assert box.flags("Better plan", "Drafts") == {"Draft", "Seen"}
    assert [one.id for one in mail.library.messages("drafts")] == [kept]


def test_folders_are_made_renamed_and_deleted(box, mail):
    box.put("INBOX", message("Filed"))
    sync(mail)
    parent = mail.organiser.create_folder("Büro & Co")
    child = mail.organiser.create_folder('Büro & Co/"日本"')
    mail.organiser.move(ids(mail, "Filed"), child.id)
    sync(mail)
    assert box.subjects('Büro & Co."日本"') == ["Filed"]

    box.client.select_folder("INBOX")
    mail.organiser.rename_folder(parent, "Office")
    assert sync(mail).received == 0
    assert box.folders() == ["INBOX", "Office", 'Office."日本"']
    assert folder_names(mail) == ["Office", 'Office/"日本"']
    assert mail.find("Filed").folder == child.id

    box.put('Office."日本"', message("Not here yet"))
    mail.organiser.delete_folder(child)
    sync(mail)
    assert box.folders() == ["Archive", "INBOX", "Office"]
    assert box.subjects("Archive") == sorted(mail.subjects("archive")) == ["Filed", "Not here yet"]


def test_another_client_renames_and_deletes_a_folder(box, mail):
    box.put("Work", message("Filed"))
    sync(mail)
    before = mail.find("Filed")
    box.client.rename_folder("Work", "Job")
    assert sync(mail).received == 0
    assert (folder_names(mail), mail.find("Filed")) == (["Job"], before)

    box.client.delete_folder("Job")
    sync(mail)
    assert (folder_names(mail), mail.library.search("in:all")) == ([], [])


def test_sent_mail_goes_out_without_bcc_and_is_filed_once(at, box, mail):
    at.smtp.received.clear()
    sent = mail.send(to="a@example.org", bcc="b@example.org")
    sync(mail)
    [envelope] = at.smtp.received
    assert (envelope.mail_from, envelope.rcpt_tos) == (
        box.address,
        ["a@example.org", "b@example.org"],
    )
    assert b"b@example.org" not in envelope.content
    assert box.subjects("Sent") == ["Hello"]
    assert [one.id for one in mail.library.messages("sent")] == [sent]
