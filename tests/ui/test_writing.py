from contextlib import nullcontext

import pytest
from textual import events

from aionda_tui.base.settings_model import Settings
from aionda_tui.mime.message import Attachment
from aionda_tui.ui.app import AiondaApp
from tests.support.imap_accounts import provider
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


def sent_to(device):
    device.exchange()
    return device.read(device.library.messages("inbox")[0].id)


@pytest.fixture
def editor(tmp_path, monkeypatch):
    """Each time that it runs, it applies the next of the sed scripts that it was given."""

    def use(*scripts, start_in_editor=True):
        for number, script in enumerate(scripts):
            (tmp_path / f"{number}.sed").write_text(script)
        program = tmp_path / "editor"
        program.write_text(f'set -e; s=$(ls {tmp_path}/*.sed | head -1); sed -i -f $s "$1"; rm $s')
        chosen = Settings(editor=f"sh {program}", start_in_editor=start_in_editor)
        for module in ("external", "mail.compose.composer"):
            monkeypatch.setattr(f"aionda_tui.ui.{module}.settings", lambda: chosen)
        monkeypatch.setattr(AiondaApp, "suspend", lambda _: nullcontext())

    return use


@pytest.mark.parametrize("in_editor", [False, True])
async def test_a_review_goes_to_the_list_with_tabs_and_long_lines_intact(
    alice, bob, editor, in_editor
):
    line = f"+\tcall({'argument, ' * 12}last); "
    patch = f"Fix.\n---\n--- a/a.c\n+++ b/a.c\n@@ -1 +1,2 @@\n \tkept();\n{line}\n-- \n2.39"
    alice.receive(message("[PATCH] Fix", patch, list_post=f"<mailto:{bob.address}>"))
    editor("$a Too long.", start_in_editor=in_editor)
    async with using(alice.session) as user:
        await user.type("L")
        if not in_editor:
            await user.type("Thanks.")
            await user.press("ctrl+o", "ctrl+s")
        await user.sees("Send this message?", f"To       {bob.address}")
        await user.press("enter")
        await user.sees("Sent.")
    assert sent_to(bob).text.endswith(f">  \tkept();\n> {line}\nToo long.")


async def test_headers_are_edited_and_a_mistake_in_them_loses_nothing(alice, bob, editor):
    editor(
        f"s/^Bcc:.*/Bcc: {bob.address}\\nReply-To: z@example.org/; s/^From: /&not/; $a Words.",
        "s/^From: not/From: /",
        "s/^Subject:/& Late/",
    )
    async with using(alice.session) as user:
        await user.type("m")
        await user.sees("is not an address of this account")
        await user.type("e")
        await user.sees("Send this message?", "Reply-To z@example.org")
        await user.type("e")
        await user.sees("Subject  Late")
        await user.press("enter")
        await user.sees("Sent.")
    got = sent_to(bob)
    assert (got.subject, got.text, got.headers.get("reply-to")) == (
        "Late",
        "Words.",
        "z@example.org",
    )


async def test_leaving_the_editor_without_a_change_sends_and_keeps_nothing(alice, editor):
    alice.receive(message())
    editor("")
    async with using(alice.session) as user:
        await user.type("r")
        await user.sees("Nothing was written")
    assert alice.subjects("drafts") == alice.subjects("outbox") == []


async def test_forwarding_takes_the_selection_with_its_html(alice, bob):
    alice.receive(
        message("Rich", "<b>Bold</b> words", content_type="text/html"),
        message("Plain", "Plain words"),
    )
    async with using(alice.session) as user:
        await user.type(f"  f{bob.address}")
        await user.press("ctrl+s", "enter")
        await user.sees("Sent.")
    got = sent_to(bob)
    assert got.text.index("Bold") < got.text.index("Plain words")
    assert "<b>Bold</b>" in got.html


async def test_several_are_forwarded_as_attachments(alice, bob):
    alice.receive(message("One"), message("Two"), message("Three"))
    async with using(alice.session) as user:
        await user.type(f"j  &{bob.address}")
        await user.press("ctrl+s", "enter")
        await user.sees("Sent.")
    assert [one.name for one in sent_to(bob).attachments] == ["One.eml", "Two.eml"]


async def test_someone_who_was_written_to_is_offered_without_being_a_contact(alice, bob):
    alice.send(to=f"Robert Roe <{bob.address}>")
    async with using(alice.session) as user:
        await user.type("mroe\t")
        await user.sees(f"To       Robert Roe <{bob.address}>,")


async def test_an_imap_account_redirects_what_is_being_read(tmp_path):
    with provider(smtp=True) as at, at.mailbox() as box:
        box.put("INBOX", message("Ticket", "Help.\n" * 40, message_id="<1@x>"))
        box.put("INBOX", message("Re: Ticket", "Later.", in_reply_to="<1@x>"))
        mail = box.device(tmp_path / "profile")
        mail.exchange()
        async with using(mail.session) as user:
            await user.press("enter", "alt+r")
            await user.sees("Redirect 1 message to")
            await user.type("kim@example.org\n")
            await user.until(lambda: at.smtp.received)
        [sent] = at.smtp.received
    assert sent.rcpt_tos == ["kim@example.org"]
    assert b"Resent-To: kim@example.org" in sent.content
    assert b"Subject: Ticket" in sent.content
