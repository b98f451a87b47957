import email
import email.policy
from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from aionda_tui.base.errors import InputError
from aionda_tui.base.text import clean_line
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
    ["bob", "bob, Jo <j@x.org>", "a@", "a@b@c", "a@x.org\nBcc: b@x.org", "ö@x.org", "<a b@x.org>"],
)
def test_typed_addresses_that_cannot_be_delivered_are_refused(typed):
    with pytest.raises(InputError):
        parse_typed_addresses(typed)
