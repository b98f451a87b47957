from textual import events

from aionda_tui.mime.message import Attachment
from tests.support.mailboxes import message
from tests.support.pilot import using


async def test_writing_with_cc_bcc_and_a_file(alice, bob, tmp_path):
    (tmp_path / "notes.txt").write_bytes(b"notes")
    async with using(alice.session) as user:
        await user.type(f"m{alice.address}\t{alice.address}\t{bob.address}\tHello\nFirst line\n")
        user.app.post_message(events.Paste("pasted\x1b[31m text"))
        await user.press("ctrl+t")
        await user.type(f"{tmp_path}/no\t\n")
        await user.sees("notes.txt (5 B)")
        await user.press("ctrl+s", "enter")
        await user.sees("Sent.")
    bob.exchange()
    read = bob.library.message(bob.find("Hello").id)
    assert (read.text, read.attachments) == (
        "First line\npasted text",
        [Attachment("notes.txt", "text/plain", b"notes")],
    )
    assert ([one.address for one in read.cc], read.addresses("bcc")) == ([alice.address], [])


async def test_a_reply_joins_the_thread(alice, bob):
    bob.send(to=alice.address, subject="Lunch?")
    async with using(alice.session) as user:
        await user.is_on("Lunch?")
        await user.type("rYes.")
        await user.press("ctrl+s", "enter")
        await user.sees("Sent.", "↩")
    bob.exchange()
    [answer] = bob.library.conversations("inbox")
    assert (answer.subject, answer.count, answer.snippet) == ("Re: Lunch?", 2, "Yes.")


async def test_a_bad_address_loses_nothing_and_the_draft_can_be_taken_up_again(alice):
    async with using(alice.session) as user:
        await user.type("mbob\nPlans\nSome words")
        await user.press("ctrl+s")
        await user.sees("“bob” is not a mail address", "Some words")
        await user.press("escape")
        await user.sees("Kept in Drafts.")
        await user.type("]\n")
        await user.sees("To       bob", "Some words")
        await user.press("ctrl+g", "y")
        await user.sees("Draft discarded.", "Nothing here")


async def test_an_untouched_reply_leaves_no_draft(alice):
    alice.receive(message())
    async with using(alice.session) as user:
        await user.press("r", "escape")
        await user.sees("Inbox")
    assert alice.subjects("drafts") == []


async def test_the_outbox_shows_a_failure_and_lets_it_be_corrected(alice):
    async with using(alice.session) as user:
        await user.type(f"m{alice.address}x\nTypo\n")
        await user.press("ctrl+s", "enter")
        await user.sees("Not sent: This server has no relay", "Outbox")
        await user.type("coutbox\nS")
        await user.sees("Typo  Not sent")
        await user.press("e", *["shift+tab"] * 4, "end", "backspace", "ctrl+s", "enter")
        await user.sees("Sent.")
    assert (alice.subjects("sent"), alice.subjects("drafts"), alice.subjects("outbox")) == (
        ["Typo"],
        [],
        [],
    )


async def test_a_pasted_list_of_recipients_is_kept_whole(alice):
    async with using(alice.session) as user:
        await user.press("m")
        user.app.post_message(events.Paste("a@example.org\r\nb@example.org\r\n"))
        await user.press("ctrl+c", "ctrl+s")
        await user.sees("To       a@example.org, b@example.org", "Send this message?")


async def test_an_unknown_header_from_the_editor_does_not_put_bcc_in_the_text(alice):
    async with using(alice.session) as user:
        await user.press("m")
        user.app.screen._take_edited(
            "To: a@example.org\nReply-To: z@x.org\nBcc: hidden@example.org\nSubject: S\n\nTo: be kept\n"
        )
        await user.sees("Bcc      hidden@example.org", "The rest is in the text")
        await user.press("escape")
    assert (
        alice.drafts.resume(alice.library.messages("drafts")[0].id).text
        == "Reply-To: z@x.org\n\nTo: be kept"
    )


async def test_a_wide_composer_hints_at_no_key_without_a_word(alice):
    async with using(alice.session, (160, 24)) as user:
        await user.press("m")
        await user.sees("discard")
        assert user.lines[-1].rstrip().endswith("discard")
