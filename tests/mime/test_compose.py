import email
import email.policy
import re
from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from aionda_tui.base.errors import InputError
from aionda_tui.base.text import clean_line
from aionda_tui.mail.compose.draft import Draft, from_message, to_message
from aionda_tui.mime.addresses import Address, parse_typed_addresses
from aionda_tui.mime.compose import Outgoing, compose, without_bcc
from aionda_tui.mime.message import Attachment, parse_message


def composed(**fields):
    return compose(
        Outgoing(Address("Me", "me@x.org"), datetime(2026, 1, 1, tzinfo=UTC), "id@x.org", **fields)
    )


def test_the_standard_library_reads_what_we_write():
    files = [
        Attachment("Übersicht März.txt", "text/plain", b"a\nb\r\n\xff"),
        Attachment('a "b".eml', "message/rfc822", b"x"),
    ]
    text, subject = "Grüße \n.\nFrom here\n" + "long " * 300 + "\n", "会議 " * 40 + "end"
    raw = composed(
        subject=subject, text=text, to=[Address("Müller, Jo", "j@x.org")], attachments=files
    )
    assert raw.isascii()
    assert max(map(len, raw.split(b"\r\n"))) < 100
    read = email.message_from_bytes(raw, policy=email.policy.default)
    assert (read["subject"], read["to"].addresses[0].display_name) == (subject, "Müller, Jo")
    assert read.get_body().get_content().replace("\r\n", "\n") == text
    assert [(p.get_filename(), p.get_payload(decode=True)) for p in read.iter_attachments()] == [
        (f.name, f.data) for f in files
    ]


@given(
    st.text(max_size=120)
    | st.sampled_from(["a\r\nBcc: x@y.org", "=?utf-8?q?a=0D=0ABcc:_x?=", "a\u2028b", "x" * 2000])
)
def test_no_text_can_add_a_header(text):
    raw = composed(subject=text, to=[Address(text, "j@x.org")], references=[text])
    names = set(email.message_from_bytes(raw).keys()) - {"In-Reply-To", "References"}
    assert names == {
        "Date",
        "From",
        "To",
        "Subject",
        "Message-ID",
        "MIME-Version",
        "Content-Type",
        "Content-Transfer-Encoding",
    }
    read = parse_message(raw)
    assert read.subject.split() == clean_line(text).split()
    assert [one.address for one in read.to] == ["j@x.org"]


def test_bcc_is_only_in_the_senders_copy():
    raw = composed(
        bcc=[Address("", "one@x.org"), Address("", "two@x.org")], text="Bcc: in the text"
    )
    assert len(parse_message(raw).addresses("bcc")) == 2
    assert b"one@" not in without_bcc(raw)
    assert b"two@" not in without_bcc(raw)
    assert parse_message(without_bcc(raw)).text == "Bcc: in the text"


def test_typed_addresses_may_have_international_domains():
    assert parse_typed_addresses("Jo <jo@münchen.example>, ") == [
        ("Jo", "jo@xn--mnchen-3ya.example")
    ]


@pytest.mark.parametrize(
    "typed",
    ["bob", "bob, Jo <j@x.org>", "a@", "a@b@c", "a@x.org\nBcc: b@x.org", "«o@x.org", "<a b@x.org>"],
)
def test_typed_addresses_that_cannot_be_delivered_are_refused(typed):
    with pytest.raises(InputError):
        parse_typed_addresses(typed)


def independently(raw):
    read = email.message_from_bytes(raw, policy=email.policy.default)
    for part in read.walk():
        assert not part.defects
        assert not [flaw for value in part.values() for flaw in value.defects]
    return read


@pytest.mark.parametrize("text", ["é", "aé ", "会議", "😀", "Re: a_b=c? ü ", "x" * 70 + "ß"])
@pytest.mark.parametrize("times", [1, 7, 30])
def test_encoded_words_and_their_lines_keep_to_rfc_2047(text, times):
    text = (text * times).strip()
    name = text[:60].strip()
    raw = composed(
        subject=text,
        to=[Address(name, "someone.with.a.long.name@x.org")] * 2,
        attachments=[Attachment(name + ".pdf", "application/pdf", b"x")],
    )
    assert max(map(len, re.findall(rb"=\?utf-8\?[bq]\?[^?]*\?=", raw))) <= 75
    assert max(len(line) for line in raw.split(b"\r\n") if b"=?utf" in line) <= 76
    read = email.message_from_bytes(raw, policy=email.policy.default)
    assert read["subject"] == text
    # Python's parser keeps the fold between two words of a name, which RFC 2047 drops.
    assert read["to"].addresses[1].display_name.replace(" ", "") == name.replace(" ", "")
    assert parse_message(raw).to[1].name == name
    assert next(read.iter_attachments()).get_filename() == name + ".pdf"


@pytest.mark.parametrize(
    ("text", "codec"),
    [
        ("plain", "ascii"),
        ("Grüße aus Köln", "utf-8"),
        ("Grüße aus Köln", "cp1252"),
        ("Grüße aus Köln", "utf-16"),
        ("Добрый день! Встреча переносится на четверг, потому что в среду зал занят.", "cp1251"),
        ("明日の会議は午後三時から始まります。よろしくお願いいたします。", "cp932"),
    ],
)
def test_a_text_attachment_names_its_charset(text, codec):
    raw = composed(attachments=[Attachment("a.txt", "text/plain", text.encode(codec))])
    [part] = independently(raw).iter_attachments()
    assert part.get_content() == text
    assert part.get_payload(decode=True) == text.encode(codec)


INNER = "From: kim@x.org\r\nSubject: Inner\r\nContent-Type: text/plain; charset=utf-8\r\n\r\n{}\r\n"


@pytest.mark.parametrize(("text", "encoding"), [("Hello", "7bit"), ("Grüße", "8bit")])
@pytest.mark.parametrize("ending", ["\r\n", "\n"])
def test_an_attached_message_goes_as_a_message(text, encoding, ending):
    file = Attachment(
        "a.eml", "message/rfc822", INNER.format(text).replace("\r\n", ending).encode()
    )
    raw = composed(text="See this.", attachments=[file])
    read = independently(raw)
    [part] = read.iter_attachments()
    assert (part.get_content_type(), part.get_filename()) == ("message/rfc822", "a.eml")
    assert part["content-transfer-encoding"] == read.get("content-transfer-encoding", "7bit")
    assert part["content-transfer-encoding"] == encoding
    assert part.get_content().get_content().strip() == text
    assert parse_message(raw).attachments[0].data == INNER.format(text).encode()


@pytest.mark.parametrize(
    ("text", "signed"), [("x" * 999, False), ("a\0b", False), ("ü", True), ("a \r\nb", True)]
)
def test_a_message_that_a_relay_would_change_goes_as_a_file(text, signed):
    data = INNER.format(text).encode()
    raw = composed(attachments=[Attachment("a.eml", "message/rfc822", data)], to_be_signed=signed)
    assert raw.isascii()
    assert next(independently(raw).iter_attachments()).get_content() == data


def test_a_draft_does_not_take_in_the_text_of_its_attached_message():
    file = Attachment("a.eml", "message/rfc822", INNER.format("Hello").encode())
    draft = Draft(to="j@x.org", text="See this.", attachments=[file])
    saved = to_message(draft, Address("", "me@x.org"), finished=False)
    again = from_message(parse_message(saved))
    assert (again.text, again.attachments) == ("See this.", [file])
