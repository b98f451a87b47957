import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aionda_tui.base import limits
from aionda_tui.base.errors import LimitError
from aionda_tui.base.text import clean_line, clean_text
from aionda_tui.mime.addresses import parse_addresses
from aionda_tui.mime.headers import message_ids, parse_date
from aionda_tui.mime.message import parse_message
from tests.support.awkward import CASES, assert_reads_right
from tests.support.mailboxes import message


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("ending", [b"\r\n", b"\n"], ids=["crlf", "lf"])
def test_awkward_mail(name, ending):
    case = CASES[name]
    files = case.files and tuple(
        (n, data.replace(b"\r\n", ending) if n.endswith(".eml") else data) for n, data in case.files
    )
    assert_reads_right(case._replace(files=files), parse_message(case.raw.replace(b"\r\n", ending)))


@pytest.mark.parametrize(
    "save", [lambda raw: raw.decode().encode("utf-16"), lambda raw: raw.replace(b"\r\n", b"\r")]
)
def test_a_message_saved_by_an_editor(save):
    read = parse_message(save(message("Grüße", "Köln")))
    assert (read.subject, read.text) == ("Grüße", "Köln")


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ('"Doe, Jane" <j@x.org>, k@x.org', [("Doe, Jane", "j@x.org"), ("", "k@x.org")]),
        ("Doe, Jane <j@x.org>", [("Doe, Jane", "j@x.org")]),
        ("=?utf-8?Q?M=C3=BCller,_Jo?= <j@x.org>", [("Müller, Jo", "j@x.org")]),
        ('"=?utf-8?Q?J=C3=B6?=" <j@x.org>', [("Jö", "j@x.org")]),
        ("=?utf-8?Q?Jo_=3Cj=40x.org=3E?=", [("Jo", "j@x.org")]),
        ("j@x.org (Jo Doe)", [("Jo Doe", "j@x.org")]),
        ("boss@bank.example <j@x.org>", [("boss@bank.example", "j@x.org")]),
        ("Team: a@x.org, B <b@x.org>;", [("", "a@x.org"), ("B", "b@x.org")]),
        ("undisclosed-recipients:;", []),
        ("a@x.org; b@x.org,, c@x.org d@x.org", [("", f"{n}@x.org") for n in "abcd"]),
        ("A <a@x.org> B <b@x.org>", [("A", "a@x.org"), ("B", "b@x.org")]),
        ('"Jo <j@x.org>', [("Jo", "j@x.org")]),
        ("[list] Dr. Jo: Sales <j@x.org", [("[list] Dr. Jo: Sales", "j@x.org")]),
        ("Bob @ Acme, Inc. <b@x.org>", [("Bob @ Acme, Inc.", "b@x.org")]),
        ("j . d @ x.org", [("", "j.d@x.org")]),
        ("<@a.org,@b.org:j@x.org>", [("", "j@x.org")]),
        ("jo at x.org (Jo Doe)", [("Jo Doe", "jo@x.org")]),
        ("Bob <<b@x.org>>", [("Bob", "b@x.org")]),
        ("MAILER-DAEMON", [("MAILER-DAEMON", "")]),
    ],
)
def test_addresses(header, expected):
    assert parse_addresses(header) == expected


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("Mon, 2 Mar 2026 10:00:00 +0100 (CET)", "2026-03-02T10:00:00+01:00"),
        ("2 Mar 26 10:00 EST", "2026-03-02T10:00:00-05:00"),
        ("Mon, 02 Mar 2026 10:00:00 -0000", "2026-03-02T10:00:00+00:00"),
        ("Mon, 02 Mar 2026 10:00:00 GMT+05:30", "2026-03-02T10:00:00+05:30"),
        ("Mon Mar  2 10:00:00 2026", "2026-03-02T10:00:00+00:00"),
        ("Monday, March 2, 2026 3:04 PM", "2026-03-02T15:04:00+00:00"),
        ("2026-03-02 10:00:00 +0100", "2026-03-02T10:00:00+01:00"),
        ("Mon, 02 Mar 2026 23:59:60 +9999", "2026-03-02T23:59:59+00:00"),
        ("Mon, 31 Feb 2026 10:00:00 +0000", None),
        ("Mon, 02 Mar 2026 10:00:00.123 GMT+1", "2026-03-02T10:00:00+01:00"),
        ("Mo, 2 Mär 2026 10:00:00 CET", "2026-03-02T10:00:00+01:00"),
        ("3/2/2026 10:00:00 AM", "2026-03-02T10:00:00+00:00"),
        ("2.3.2026 10:00", "2026-03-02T10:00:00+00:00"),
        ("2026-03-02 10:00:00.123 +0100 CET", "2026-03-02T10:00:00+01:00"),
        ("soon", None),
    ],
)
def test_dates(header, expected):
    date = parse_date(header)
    assert (date and date.isoformat()) == expected


@pytest.mark.parametrize(
    "header", ["<a@b>", "a@b", "< a@\t b > (Jo's message)", "=?us-ascii?Q?=3Ca=40b=3E?="]
)
def test_message_ids(header):
    assert message_ids(header) == ["a@b"]


def test_links_include_those_spelled_out():
    read = parse_message(message(text="See https://a.example/x_(y), or (https://b.example/)."))
    assert read.links() == ["https://a.example/x_(y)", "https://b.example/"]


def nested(depth):
    return (
        b"".join(
            b"Content-Type: multipart/mixed; boundary=b%d.\n\n--b%d.\n" % (n, n)
            for n in range(depth)
        )
        + b"\ncore"
    )


def test_nesting_up_to_the_limit_is_read():
    assert parse_message(nested(limits.MIME_DEPTH)).text == "core"


@pytest.mark.parametrize(
    ("make", "complaint"),
    [
        (lambda: nested(5000), "deep"),
        (lambda: b"Content-Type: message/rfc822\n\n" * 5000, "deep"),
        (
            lambda: b"Content-Type: multipart/mixed; boundary=b\n\n" + b"--b\n\nx\n" * 100_000,
            "MIME parts",
        ),
        (lambda: b"A: b\n" * 100_000, "headers"),
        (lambda: bytes(limits.MESSAGE_BYTES + 1), "larger than 50 MB"),
    ],
)
def test_past_a_limit_comes_a_refusal(make, complaint):
    with pytest.raises(LimitError, match=complaint):
        parse_message(make())


_SPLICES = st.binary(max_size=4) | st.sampled_from(
    [
        b"\r\n",
        b"=?",
        b"?=",
        b'"',
        b"<",
        b";",
        b"*0*=",
        b"\0",
        b"\x1b",
        b"--b",
        b"+2AA-",
        b"\r\nFrom: (",
        b"\r\nDate: 1 Jan ",
    ]
)


@settings(max_examples=1500)
@given(
    st.sampled_from([c.raw for c in CASES.values() if len(c.raw) < 999]),
    st.lists(st.tuples(st.floats(0, 1), _SPLICES), max_size=6),
)
def test_no_damage_raises_or_lets_a_control_character_through(raw, edits):
    for place, splice in edits:
        at = int(place * len(raw))
        raw = raw[:at] + splice + raw[at + 1 :]
    read = parse_message(raw)
    assert read.text == clean_text(read.text)
    for line in (
        read.subject,
        read.message_id,
        *read.sender,
        *(one.name for one in read.attachments),
    ):
        assert line.strip() == clean_line(line)
    assert not any("/" in one.name or one.name.startswith(".") for one in read.attachments)


@pytest.mark.parametrize(
    ("header", "parents"),
    [
        ("Message from Jo <jo@x> of Monday <id@x>", ["id@x"]),
        ("<id@x> (Jo <jo@x>'s message)", ["id@x"]),
        ("<null>", []),
    ],
)
def test_only_a_real_id_is_a_parent(header, parents):
    assert parse_message(message(in_reply_to=header)).references == parents
