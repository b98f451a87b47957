"""A provider that renumbers, loses or hides mail, and one that refuses."""

import itertools
import re
import shutil

import pytest

from aionda_tui.base import limits
from aionda_tui.mail.backends.imap import backend
from aionda_tui.mail.backends.imap.link import link_of
from aionda_tui.mail.compose.draft import Draft
from aionda_tui.mail.compose.drafts import own_entry
from aionda_tui.mail.model import Condition
from aionda_tui.protocol.errors import RefusedError
from tests.imap.checks import folder_names, ids, sync
from tests.support.imap_proxy import CUT
from tests.support.mailboxes import message


def test_a_new_uidvalidity_keeps_ids_and_changes_hit_the_right_message(box, mail):
    subjects = ["A", "B", "C", "D"]
    box.put("Work", *map(message, subjects))
    sync(mail)
    before = ids(mail, "B", "C", "D")
    mail.organiser.delete_forever(ids(mail, "A"))
    mail.organiser.star(ids(mail, "B"))
    for subject in reversed(subjects):
        box.move(subject, "Spare", "Work")
    box.client.select_folder("INBOX")
    box.client.delete_folder("Work")
    box.client.rename_folder("Spare", "Work")

    assert sync(mail).received == 0

    assert box.subjects("Work") == ["B", "C", "D"]
    assert [box.flags(one, "Work") for one in "BCD"] == [{"Flagged"}, set(), set()]
    assert ids(mail, "B", "C", "D") == before


def test_a_folder_that_is_missing_for_a_while_costs_no_draft_and_no_change(box, mail, tmp_path):
    box.put("Work", message("Starred"), message("Moved"), message("Deleted"))
    draft = mail.drafts.close(Draft(subject="Draft"))
    sync(mail)
    before = ids(mail, "Starred", "Moved")
    mail.organiser.star(ids(mail, "Starred"))
    mail.organiser.move(ids(mail, "Moved"), "inbox")
    mail.organiser.delete_forever(ids(mail, "Deleted"))
    link_of(mail.session).hang_up()
    for name in (".Work", ".Drafts"):
        (box.maildir / name).rename(box.maildir.with_suffix(name))

    [problem] = mail.exchange().problems
    assert "Drafts is empty or missing" in problem
    mail.sync.start_over()
    sync(mail)
    assert ids(mail, "Draft") == [draft]

    for name in (".Work", ".Drafts"):
        shutil.move(box.maildir.with_suffix(name), box.maildir / name)
    link_of(mail.session).hang_up()
    for index in box.maildir.glob("dovecot.list.index*"):  # Dovecot would go on listing from it.
        index.unlink()
    sync(mail)
    assert (box.subjects(), box.subjects("Work")) == (["Moved"], ["Starred"])
    assert box.flags("Starred", "Work") == {"Flagged"}
    assert (mail.subjects(), mail.subjects("Work")) == (["Moved"], ["Starred"])
    assert ids(mail, "Starred", "Moved", "Draft") == [*before, draft]
    assert box.subjects("Drafts") == ["Draft"]


def pretend_empty(line):
    line = re.sub(rb"^\* \d+ EXISTS", b"* 0 EXISTS", line)
    return re.sub(rb"^\* SEARCH.*\d", b"* SEARCH", re.sub(rb"MESSAGES \d+", b"MESSAGES 0", line))


def test_a_large_folder_that_comes_back_empty_is_kept_here(box, proxy, proxied):
    box.put("INBOX", *(message(f"M{number}") for number in range(20)))
    sync(proxied)
    proxied.organiser.star(ids(proxied, "M3"))
    proxy.on_line = pretend_empty
    [problem] = proxied.exchange().problems
    assert "keeps 20 messages of it for a day" in problem
    sync(proxied)
    assert len(proxied.subjects()) == 20

    proxy.reset()
    assert sync(proxied).received == 0
    assert box.flags("M3") == {"Flagged"}

    box.client.add_flags(box.client.search(), ["\\Deleted"])
    box.client.expunge()
    proxied.sync.start_over()
    sync(proxied)
    assert proxied.subjects() == box.subjects() == []


def test_a_full_comparison_brings_back_nothing_that_was_deleted_there(box, mail):
    box.put("INBOX", message("Deleted"), message("Stays"))
    mail.organiser.add([own_entry(message("Uploaded"), "inbox")])
    sync(mail)
    box.delete("Deleted")
    box.delete("Uploaded")
    mail.sync.start_over()
    sync(mail)
    assert box.subjects() == mail.subjects() == ["Stays"]


def test_a_mirror_that_a_repair_has_lost_doubles_and_uploads_nothing(box, mail):
    box.put("INBOX", message("Deleted"), message("Stays"))
    sync(mail)
    box.delete("Deleted")
    mail.session.store.run("DELETE FROM imap_places")
    mail.sync.start_over()
    sync(mail)
    assert box.subjects() == ["Stays"]
    assert mail.subjects().count("Stays") == 1


def test_a_mailbox_that_a_repair_has_lost_is_found_again_with_its_changes(box, mail):
    box.put("Work", message("Starred"))
    sync(mail)
    mail.organiser.star(before := ids(mail, "Starred"))
    mail.session.store.run("DELETE FROM imap_mailboxes WHERE name = 'Work'")
    mail.sync.start_over()
    sync(mail)
    assert (ids(mail, "Starred"), mail.subjects("Work")) == (before, ["Starred"])
    assert box.flags("Starred", "Work") == {"Flagged"}


def test_a_folder_that_only_seems_empty_is_not_deleted_with_its_mail(box, proxy, proxied):
    box.put("Work", message("Hidden"))
    sync(proxied)
    proxied.organiser.delete_folder(proxied.library.folder("Work"))
    proxy.on_line = pretend_empty
    assert "not deleted yet" in proxied.exchange().problems[0]
    proxy.reset()
    sync(proxied)
    assert (box.folders(), box.subjects("Archive")) == (["Archive", "INBOX"], ["Hidden"])


def test_a_message_past_the_parsers_limits_is_a_placeholder(box, mail):
    body = "--b\n\nx\n" * (limits.MIME_PARTS + 1) + "--b--"
    box.put("INBOX", message("Many", body, content_type="multipart/mixed; boundary=b"))
    assert sync(mail).damaged == 1
    assert mail.subjects() == ["(This message could not be read)"]


def test_a_full_mailbox_still_takes_deletions_and_the_rest_waits(box, proxy, proxied):
    box.put("INBOX", message("Large"))
    sync(proxied)
    draft = proxied.drafts.close(Draft(subject="Waits"))
    proxied.organiser.star([draft])
    proxied.organiser.delete_forever(ids(proxied, "Large"))
    proxy.always(rb"APPEND", b"NO [OVERQUOTA] Quota exceeded")

    [problem] = proxied.exchange().problems
    assert problem.startswith(f"{box.address}: The mailbox is full")
    assert (box.subjects(), proxied.subjects("drafts"), proxied.sync.waiting) == ([], ["Waits"], 2)

    proxy.reset()
    sync(proxied)
    assert box.flags("Waits", "Drafts") == {"Draft", "Seen", "Flagged"}


def test_what_is_deleted_there_to_make_room_is_not_uploaded_again(box, proxy, proxied):
    proxied.organiser.add([own_entry(message(one), "inbox") for one in ("First", "Second")])
    appends = itertools.count()
    proxy.on_command = lambda command: (
        b"NO [OVERQUOTA] Full" if command.startswith(b"APPEND") and next(appends) else None
    )
    assert proxied.exchange().problems
    box.delete("First")
    assert proxied.exchange().problems
    proxy.reset()
    sync(proxied)
    assert box.subjects() == proxied.subjects() == ["Second"]


def test_a_refused_upload_stays_here_and_holds_up_no_other(box, proxy, proxied):
    proxied.organiser.add([own_entry(message(one), "inbox") for one in ("Refused", "Taken")])
    proxy.once(rb"APPEND", b"NO [TOOBIG] Too \x1b[31mlarge\x07")
    [problem] = proxied.exchange().problems
    assert box.address in problem
    assert "large" in problem
    assert problem.isprintable()
    assert (box.subjects(), proxied.subjects()) == (["Taken"], ["Taken", "Refused"])

    proxied.sync.start_over()
    sync(proxied)
    assert box.subjects() == ["Refused", "Taken"]


def test_a_move_that_is_refused_for_good_is_undone_here(box, proxy, proxied):
    box.put("INBOX", message("One"))
    sync(proxied)
    proxied.organiser.move(ids(proxied, "One"), "archive")
    proxy.always(rb"UID (COPY|MOVE)", b"NO [NOPERM] Not yours")
    assert "Not yours" in proxied.exchange().problems[0]
    assert (box.subjects(), proxied.subjects(), proxied.sync.waiting) == (["One"], ["One"], 0)


def test_a_refusal_with_no_reason_is_tried_again_for_a_day(box, proxy, proxied, monkeypatch):
    box.put("INBOX", message("One"))
    sync(proxied)
    proxied.organiser.star(ids(proxied, "One"))
    proxy.always(rb"UID STORE", b"NO Just no")
    assert proxied.exchange().problems
    assert proxied.sync.waiting == 1
    monkeypatch.setattr(backend, "_GIVEN_UP_AFTER", -1)
    assert proxied.exchange().problems
    assert (proxied.sync.waiting, proxied.find("One").starred) == (0, False)


def test_throttling_ends_the_round_and_loses_nothing(box, proxy, proxied):
    box.put("INBOX", message("One"), message("Two"))
    proxy.always(rb"UID FETCH .*PEEK\[\]", b"BAD Request is throttled. Suggested Backoff Time: 9")
    with pytest.raises(RefusedError, match="asks for a pause") as refusal:
        proxied.exchange()
    assert not refusal.value.is_final
    assert sum(b"PEEK[]" in one for one in proxy.commands) == 1
    proxy.reset()
    assert sync(proxied).received == 2


@pytest.mark.parametrize("outcome", [b"NO [UNAVAILABLE] Server error", b"OK Nothing", CUT])
def test_a_message_that_the_server_cannot_send_holds_up_no_other(box, proxy, proxied, outcome):
    box.put("INBOX", *map(message, ("One", "Bad", "Three")))
    is_silent = outcome == b"OK Nothing"
    proxy.always(rb"UID FETCH (2|1:2|2:3|1:3) \(BODY.PEEK\[\]", outcome)
    assert proxied.exchange().problems
    assert proxied.subjects() == ["Three", "Bad", "One"]
    assert proxied.find("One").condition is Condition.ORIGINAL or is_silent
    for _ in range(2):
        proxied.exchange()
    sync(proxied)
    assert proxied.find("Bad").condition is Condition.DAMAGED

    proxy.reset()
    proxied.sync.start_over()
    sync(proxied)
    assert {one.condition for one in proxied.library.messages("inbox")} == {Condition.ORIGINAL}


def test_a_folder_that_cannot_be_opened_holds_up_no_other(box, proxy, proxied):
    box.put("Broken", message("Hidden"))
    box.put("Work", message("Filed"))
    proxy.always(rb'EXAMINE "Broken"', b"NO [SERVERBUG] Internal error")
    [problem] = proxied.exchange().problems
    assert "refused to open Broken" in problem
    assert proxied.subjects("Work") == ["Filed"]
    proxy.reset()
    sync(proxied)
    assert (folder_names(proxied), proxied.subjects("Broken")) == (["Broken", "Work"], ["Hidden"])
