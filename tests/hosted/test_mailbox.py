import pytest

from aionda_tui.mail.backends.hosted.records import timestamp
from aionda_tui.mail.model import Condition
from tests.support.hosted import MASTER, ToolError, encrypt
from tests.support.vectors import Email, HybridKem

DERIVED, OLD = "__DERIVED_KEY_ENCRYPTED__", "__MASTER_KEY_ENCRYPTED__"


def test_every_key_form_in_both_layouts(service, mail):
    forms = ["pack", DERIVED, DERIVED.encode().hex(), OLD, OLD.encode().hex(), "", "00" * 12]
    for form in forms:
        for layout in ("server", "client"):
            files = [("=?utf-8?Q?../M=C3=A4rz.txt?=", b"abc")]
            service.add(
                "=?utf-8?Q?Gr=C3=BC=C3=9Fe?=",
                '<p>See <a href="https://x.example">this</a></p>',
                form=form,
                layout=layout,
                files=files,
            )
    mail.exchange()
    read = [mail.library.message(one.id) for one in mail.library.messages("inbox")]
    assert len(read) == 14
    assert {
        (one.subject, one.sender, one.text, one.attachments[0].name, one.attachments[0].data)
        for one in read
    } == {("Grüße", ("Sam", "sam@example.org"), "See this[1]", "März.txt", b"abc")}


def test_the_published_record(service, mail):
    service.add("x", is_read=False).update(
        wrapped_ephemeral_key=Email.wrapped_ephemeral_key.hex(),
        encrypted_subject=Email.encrypted_subject.hex(),
        encrypted_from="",
        encrypted_to=None,
    )
    mail.exchange()
    assert mail.subjects() == [Email.subject]


def test_the_newest_page_shows_first_and_bodies_follow(service, mail):
    for number in range(130):
        service.add(str(number), f"Plain\nbody{number}")
    steps = []
    mail.exchange(lambda step: steps.append((mail.subjects(), step.bodies_left)), bodies=10)
    assert steps[0] == ([str(n) for n in range(129, 79, -1)], 0)
    assert [left for _, left in steps if left] == list(range(130, 120, -1))
    assert (len(mail.library.search("body129")), len(mail.library.search("body0"))) == (1, 0)
    assert mail.exchange().bodies_left == 0
    assert mail.library.message(mail.library.search("body0")[0].id).text == "Plain\nbody0"
    assert service.calls.count("read_email") == 130


def test_unread_mail_is_never_left_marked_read(service, mail):
    unread, changed = (
        service.add("unread", "secret", is_read=False, files=[("a", b"a")]),
        service.add("changed"),
    )
    mail.exchange(bodies=0)
    assert mail.library.summary(unread["uuid"]).has_attachments
    mail.exchange(
        lambda step: step.bodies_left and changed.update(is_read=False)
    )  # After the listing.
    assert (service.calls.count("read_email"), unread["is_read"], changed["is_read"]) == (
        1,
        False,
        False,
    )
    mail.sync.fetch_now(unread["uuid"])
    mail.exchange()
    assert (
        mail.library.message(unread["uuid"]).text,
        unread["is_read"],
        mail.library.folder("inbox").unread,
    ) == ("secret", False, 2)


def test_moves_flags_and_deletions_made_elsewhere_arrive(service, mail):
    a, b, c, d = (service.add(name) for name in "abcd")
    work = service.add_folder("Work")
    mail.exchange()
    mail.organiser.mark_answered([d["uuid"]])
    service.move_email(a["uuid"], service.add_folder("2026", parent=work))
    service.move_email(b["uuid"], "trash")
    service.delete_email(c["uuid"])
    d.update(is_read=False, is_starred="1")
    mail.exchange()
    assert (mail.subjects(), mail.subjects("Work/2026"), mail.subjects("trash")) == (
        ["d"],
        ["a"],
        ["b"],
    )
    found = mail.library.summary(d["uuid"])
    assert (found.unread, found.starred, found.answered, service.calls.count("read_email")) == (
        True,
        True,
        True,
        4,
    )


def test_a_quiet_or_slightly_changed_mailbox_is_not_listed_whole(service, mail):
    oldest, *_ = [service.add(str(n), is_read=False, form=DERIVED) for n in range(260)]
    mail.exchange()
    service.add("new", is_read=False)
    service.calls.clear()
    assert mail.exchange().received == 1
    assert mail.exchange().received == 0
    assert service.calls == ["list_folders", "list_emails"] * 2
    oldest["is_starred"] = True
    mail.exchange(thorough=True)
    assert mail.library.summary(oldest["uuid"]).starred


def test_mail_that_paging_skips_is_not_taken_for_deleted(service, mail):
    emails = [service.add(str(n), is_read=False, form=DERIVED) for n in range(60)]
    mail.exchange()
    service.faults["list_emails"] = lambda: service.emails.pop(emails[-1]["uuid"], None) and None
    mail.exchange(thorough=True)
    assert "9" in mail.subjects()
    mail.exchange()
    assert mail.subjects() == [str(n) for n in range(58, -1, -1)]


def test_changes_made_here_reach_the_service(service, mail):
    a, b, c, d = (service.add(name) for name in "abcd")
    mail.exchange()
    mail.organiser.move([a["uuid"]], mail.organiser.create_folder("Büro").id)
    mail.organiser.move([b["uuid"]], "archive")
    mail.organiser.mark_read([b["uuid"]], read=False)
    mail.organiser.move([c["uuid"]], "trash")
    mail.organiser.delete_forever([d["uuid"]])
    assert mail.exchange().problems == []
    assert (len(service.folders), b["is_read"], c["folder_type"], len(service.emails)) == (
        2,
        False,
        "trash",
        3,
    )
    assert b"B\xc3\xbcro" not in service.wire
    other = service.connect("other")
    other.exchange()
    for device in (mail, other):
        assert {one.name: one.messages for one in device.library.folders() if one.messages} == {
            "Archive": 1,
            "Trash": 1,
            "Büro": 1,
        }


def test_a_shared_folder_is_read_until_it_is_taken_away(service, mail):
    share = service.add_share("kim")
    email = service.add(
        "Theirs", "Shared text", folder=share, form=DERIVED, files=[("a.txt", b"abc")]
    )
    mail.exchange()
    read = mail.library.message(email["uuid"])
    assert (mail.subjects("kim (shared)"), read.text, read.attachments[0].data) == (
        ["Theirs"],
        "Shared text",
        b"abc",
    )
    del service.shares[share]
    mail.exchange()
    assert (mail.library.find_folder("kim (shared)"), mail.library.search("in:all")) == (None, [])


def test_conversations_hold_together_before_and_after_their_headers_arrive(service, mail):
    service.add(
        "Plan",
        thread_id="t1",
        headers="Message-ID: <1@x>\r\nContent-Type: multipart/mixed; boundary=z",
    )
    service.add("Re: Plan", thread_id="t1", is_read=False)
    service.add("Re: Plan", headers="In-Reply-To: <1@x>")
    mail.exchange()
    assert [one.count for one in mail.library.conversations("inbox")] == [3]


def test_damaged_records_are_placeholders(service, mail):
    service.add("a")["wrapped_ephemeral_key"] = "01ff"
    service.add("b")["encrypted_subject"] = "not hex"
    service.add("c")["encrypted_from"] = 7
    service.add("body only")["encrypted_body"] = "00"
    private = HybridKem.x25519_private + HybridKem.mlkem_expanded_private
    service.add("the private key", form=OLD)["encrypted_body"] = encrypt(MASTER, private).hex()
    whole = service.add("file only", files=[("a", b"a")])
    service.files[whole["attachments"][0]["uuid"]]["encrypted_content"] = "00"
    assert mail.exchange().damaged == 5
    assert mail.subjects() == [
        "file only",
        "the private key",
        "body only",
        *["(This message could not be decrypted)"] * 3,
    ]
    assert (
        mail.library.message(whole["uuid"]).text
        == "Text.\n\n(An attachment could not be decrypted.)"
    )


def test_a_limited_key_works_for_what_it_allows(service, mail):
    inbox = service.add("In", files=[("a", b"a")])
    service.add("Hidden", folder="sent")
    service.allowed_folders = {"inbox"}
    forbidden = (
        "list_folders",
        "list_drafts",
        "list_deas",
        "get_default_signature",
        "get_attachment",
        "move_email",
    )
    service.faults = dict.fromkeys(forbidden, ToolError(200))
    assert mail.exchange().problems == []
    assert (
        "attachment is missing. The API key does not allow"
        in mail.library.message(inbox["uuid"]).text
    )
    mail.organiser.move([inbox["uuid"]], "trash")
    assert "does not allow that action" in mail.exchange().problems[0]
    assert (mail.subjects(), mail.subjects("sent"), mail.subjects("trash"), mail.sync.waiting) == (
        ["In"],
        [],
        [],
        0,
    )


def test_mail_too_old_for_the_key_is_asked_for_once_and_again_on_request(service, mail):
    old = service.add("Old")["uuid"]
    service.faults["read_email"] = ToolError(197)
    for _ in range(2):
        mail.exchange()
    assert (service.calls.count("read_email"), "age limit" in mail.library.message(old).text) == (
        1,
        True,
    )
    service.faults.clear()
    mail.sync.start_over()
    mail.exchange()
    assert mail.library.summary(old).condition is Condition.ASSEMBLED


@pytest.mark.parametrize(
    "value",
    [
        "2026-01-01 00:00:00",
        "2026-01-01T01:00:00+01:00",
        "2026-01-01T00:00:00.000Z",
        "Thu, 1 Jan 2026 00:00 GMT",
        1767225600,
        "1767225600000",
    ],
)
def test_dates_in_any_likely_form(value):
    assert timestamp(value) == 1767225600


def test_one_message_that_the_service_chokes_on_holds_up_no_other(service, mail, monkeypatch):
    good, bad = service.add("good")["uuid"], service.add("bad")["uuid"]

    def read_email(email_uuid):
        if email_uuid == bad:
            raise ToolError(0, form=500)
        return service.emails[email_uuid]

    monkeypatch.setattr(service, "read_email", read_email)
    report = mail.exchange()
    assert (report.bodies_left, len(report.problems), mail.library.message(good).text) == (
        1,
        1,
        "Text.",
    )


def test_a_message_moved_during_a_comparison_is_not_taken_for_deleted(service, mail):
    share = service.add_share("kim")
    email = service.add("Moved", folder=service.add_folder("Work"))
    mail.exchange()
    service.add("Trigger", folder="spam", is_read=False)
    service.add("Later", folder=share, is_read=False)
    mail.exchange(lambda _: mail.organiser.move([email["uuid"]], "inbox"), thorough=True)
    assert (mail.subjects(), service.calls.count("read_email")) == (["Moved"], 1)


@pytest.mark.parametrize("counts", ["right", "not allowed", "never ours"])
def test_a_quiet_poll_lists_one_page(service, mail, counts):
    service.page_limit = 2
    for number in range(7):
        service.add(f"Mail {number}", is_read=False)
    if counts == "not allowed":
        service.faults["list_folders"] = ToolError(200)
    elif counts == "never ours":  # The key may not see older mail, which is counted all the same.
        service._counts = lambda folder: {"email_count": 99, "unread_count": 99}
    mail.exchange()
    service.calls.clear()
    mail.exchange()
    assert service.calls == ["list_folders", "list_emails"]


def test_a_change_in_a_system_folder_is_noticed_by_its_counts(service, mail):
    mail.exchange()
    service.add("Junk", folder="spam")
    mail.exchange()
    assert mail.subjects("spam") == ["Junk"]
