import email
import email.policy

import pytest

from aionda_tui.account.capabilities import Capability
from aionda_tui.base.errors import InputError
from aionda_tui.mail.compose.draft import Draft, reply, to_message
from aionda_tui.mail.compose.editable import from_editable, to_editable
from aionda_tui.mail.compose.quoting import without_signature
from aionda_tui.mime.addresses import Address
from aionda_tui.mime.message import parse_message
from tests.support.mailboxes import message

ME = Address("Me", "me@x.org")
DIFF = f"--- a/f\n+++ b/f\n@@ -1,4 +1,3 @@\n \n-- \n \tif (a)\n-old\n+\t{'long line ' * 120}é "


def answer(text="Text.", to_all=False, to_list=False, **headers):
    raw = message(text=text, to="dev@x.org, me@x.org", cc="kim@x.org", **headers)
    return reply(parse_message(raw), "id", ME, to_all=to_all, to_list=to_list)


def standard(raw):
    return email.message_from_bytes(raw, policy=email.policy.default)


def illustrated(subject, picture="QQ=="):
    body = (
        "--a\n\nPlain words.\n--a\nContent-Type: multipart/related; boundary=r\n\n"
        '--r\nContent-Type: text/html\n\n<b>Bold</b><img src="cid:logo@x">\n'
        "--r\nContent-Type: image/png\nContent-ID: <logo@x>\nContent-Transfer-Encoding: base64\n\n"
        f"{picture}\n--r--\n--a--"
    )
    return message(subject, body, content_type="multipart/alternative; boundary=a")


@pytest.mark.parametrize(
    ("how", "to", "cc"),
    [
        ({"mail_followup_to": "dev@x.org, me@x.org", "to_all": True}, "dev@x.org", ""),
        ({"mail_followup_to": "dev@x.org"}, "Sam Example <sam@example.org>", ""),
        ({"mail_reply_to": "home@x.org", "reply_to": "dev@x.org"}, "home@x.org", ""),
        ({"mail_reply_to": "home@x.org", "to_all": True}, "home@x.org", "dev@x.org, kim@x.org"),
        ({"list_post": "<https://x>, <mailto:dev@x.org?a=b>", "to_list": True}, "dev@x.org", ""),
    ],
)
def test_whom_an_answer_goes_to(how, to, cc):
    draft = answer(**how)
    assert (draft.to, draft.cc) == (to, cc)


@pytest.mark.parametrize("header", [None, "NO", "<mailto:a%0Ab@x.org>"])
def test_a_list_that_takes_no_posts_gets_no_answer(header):
    with pytest.raises(InputError, match="no list"):
        answer(to_list=True, list_post=header)


@pytest.mark.parametrize("text", ["Hi.", "One\n-- \nTwo", DIFF])
def test_a_signature_is_not_quoted(text):
    assert without_signature(f"{text}\n-- \nSam\nExample Ltd") == text
    assert "Example Ltd" not in answer(f"{text}\n-- \nSam\nExample Ltd").text


@pytest.mark.parametrize(
    "text",
    [
        DIFF,
        "Yes.\n-- \nSam\n\nKim wrote:\n> Really?",
        "Part one\n-- \n" + "More to say.\n" * 12,
        "Hi\n-- \nSam\nPS: bring the keys",
        "Hi\n--\nNot a delimiter",
        "-- \nAll there is",
    ],
)
def test_what_follows_a_false_delimiter_stays(text):
    assert without_signature(text) == text


def test_a_quoted_patch_is_sent_with_its_tabs_and_long_lines():
    draft = answer(f"{DIFF}\n-- \n2.43.0")
    sent = standard(to_message(draft, ME, finished=True)).get_content()
    assert sent.splitlines()[3:] == [f"> {line}" for line in DIFF.split("\n")]
    assert f">> +\t{'long line ' * 120}é" in answer(sent.splitlines()[-1]).text


def test_a_forward_keeps_html_and_pictures_through_drafts_and_the_outbox(alice):
    alice.receive(illustrated("One"), illustrated("Two", "Qg=="), message("Three", "<Bare>"))
    draft = alice.begin_forward(*(alice.find(one).id for one in ("One", "Two", "Three")))
    draft.to, draft.text = "kim@x.org", f"Look <here>{draft.text}"
    draft = alice.drafts.resume(alice.drafts.close(draft))
    draft = alice.drafts.resume(alice.outbox.withdraw(alice.outbox.submit(draft, hold=600)))
    sent = standard(to_message(draft, ME, finished=True))
    html = sent.get_body(["html"]).get_content()
    assert sent["subject"] == "Fwd: One (and 2 more)"
    assert sent.get_body(["plain"]).get_content().count("Plain words.") == 2
    assert [html.count(one) for one in ("Look &lt;here", "<b>Bold</b>", "&lt;Bare")] == [1, 2, 1]
    pictures = {
        one["content-id"][1:-1]: one.get_content() for one in sent.walk() if one["content-id"]
    }
    assert pictures == {"logo@x": b"A", "1.logo@x": b"B"}
    assert all(f'"cid:{name}"' in html for name in pictures)
    assert not any(one.is_attachment() for one in sent.walk())


def test_what_is_cut_from_a_forward_does_not_go_out_in_its_html(alice):
    alice.receive(illustrated("One"))
    draft = alice.begin_forward(alice.find("One").id)
    draft.to, draft.text = "kim@x.org", draft.text.replace("words", "")
    assert "HTML version is left out" in alice.warnings_on(draft)[0]
    assert b"Bold" not in to_message(draft, ME, finished=True)


def test_html_in_several_pieces_is_forwarded_whole(alice):
    pieces = (
        f"--b\nContent-Type: text/{one}\n\n{n}!\n" for n, one in enumerate(["html", "plain"] * 2)
    )
    alice.receive(message("Mixed", "".join(pieces), content_type="multipart/mixed; boundary=b"))
    [page] = alice.begin_forward(alice.find("Mixed").id).attachments
    assert all(b"%d!" % n in page.data for n in range(4))


def test_attached_messages_arrive_byte_for_byte_but_without_bcc(alice, bob):
    alice.receive(message("One", "Grüße \n\tFrom here"), illustrated("Two"))
    ids = [alice.find("One").id, alice.find("Two").id, alice.send(bcc=alice.address)]
    draft = alice.begin_forward(*ids, attached=True)
    draft.to = bob.address
    alice.outbox.submit(draft)
    alice.exchange()
    bob.exchange()
    *files, own = bob.read(bob.find("Fwd: One").id).attachments
    assert [(one.media_type, one.data) for one in files] == [
        ("message/rfc822", alice.library.raw(one)) for one in ids[:2]
    ]
    assert b"Bcc" in alice.library.raw(ids[2])
    assert b"Bcc" not in own.data


def test_a_redirect_is_the_original_under_resent_headers(alice, monkeypatch):
    original = message("Ticket", "Bcc: this is text")
    alice.receive(b"Delivered-To: me@x.org\r\n" + original)
    ids, sent = [alice.find("Ticket").id], []
    with pytest.raises(InputError, match="IMAP"):
        alice.redirect(ids, "kim@x.org")
    monkeypatch.setattr(alice, "can", lambda one: one is Capability.REDIRECT)
    monkeypatch.setattr(alice.backend, "send", lambda _, *what: sent.append(what))
    alice.redirect(ids, "Zoë <zoe@x.org>")
    alice.outbox.flush()
    [(raw, recipients, _)] = sent
    assert (recipients, standard(raw)["resent-to"]) == (["zoe@x.org"], "Zoë <zoe@x.org>")
    assert alice.address in standard(raw)["resent-from"]
    assert raw.endswith(original)
    assert b"Delivered-To" not in raw


def test_headers_from_the_editor_last_until_they_are_sent(alice):
    draft = Draft(to="a@x.org", text="\nWords\n", references=["1@x", "2@x"], answers="id")
    text = to_editable(draft, ME)
    assert from_editable(text, draft, [ME.address]) == Draft(
        **{name: getattr(draft, name) for name in draft.__struct_fields__} | {"sender": ME.address}
    )
    text = text.replace(
        "Cc: \n", "Cc: b@x.org,\n c@x.org\nReply-To: Zoë <z@x.org>\nX-Mood: schön\n"
    )
    draft = from_editable(text.replace("In-Reply-To: <2@x>\n", ""), draft, [ME.address])
    draft = alice.drafts.resume(alice.drafts.close(draft))
    draft = alice.drafts.resume(alice.outbox.withdraw(alice.outbox.submit(draft, hold=600)))
    sent = standard(to_message(draft, ME, finished=True))
    assert (sent["cc"], sent["x-mood"], sent["references"]) == ("b@x.org, c@x.org", "schön", None)
    assert sent["reply-to"].addresses[0].addr_spec == "z@x.org"


@pytest.mark.parametrize(
    "line",
    [
        "Content-Type: text/html",
        "X-Aionda-Draft: 1",
        "Reply-To: nobody",
        "Ä: b",
        "No colon",
        "From: a@x.org",
    ],
)
def test_a_header_that_cannot_be_sent_is_refused(line):
    with pytest.raises(InputError):
        from_editable(f"{line}\n\nText", Draft(), [ME.address])


def test_an_added_header_cannot_bring_another():
    draft = Draft(to="a@x.org", headers=[("X-A", "b\r\nBcc: c@x.org")])
    assert standard(to_message(draft, ME, finished=True))["bcc"] is None
    draft.headers = [("X-A: b\r\nBcc", "c@x.org")]
    with pytest.raises(InputError):
        to_message(draft, ME, finished=True)
