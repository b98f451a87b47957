import pytest
from hypothesis import given
from hypothesis import strategies as st

from aionda_tui.mail.backends.imap import syntax
from aionda_tui.mail.backends.imap.connection import Reply, Response


def test_lists_strings_literals_and_sections():
    pieces = [rb'(\Noselect) "\\" NIL a[b (BODY[HEADER.FIELDS (A B)] {3}', b")\r\n", b' UID 7 "")']
    assert syntax.parse(pieces) == [
        *([rb"\Noselect"], b"\\", None, b"a[b"),
        [b"BODY[HEADER.FIELDS (A B)]", b")\r\n", b"UID", b"7", b""],
    ]


@given(st.binary().filter(lambda text: not set(text) & set(b"\0\r\n")))
def test_any_name_stays_one_argument(text):
    assert syntax.parse([syntax.quoted(text) + b" x"]) == [text, b"x"]


def test_a_line_break_is_never_sent():
    with pytest.raises(ValueError, match="another command"):
        syntax.quoted(b"a\r\nb DELETE INBOX")


@given(st.sets(st.integers(1, 40)))
def test_a_set_of_uids_names_just_those(uids):
    assert {uid for run in syntax.uid_ranges(syntax.uid_set(uids)) for uid in run} == uids


def test_times_have_zones_and_may_be_nonsense():
    assert syntax.read_time(b" 1-JAN-1970 00:00:10 -0130") == 5410
    assert syntax.write_time(86_410) == b'"02-Jan-1970 00:00:10 +0000"'
    assert syntax.read_time(b"31-Feb-2020 00:00:00 +0000") == syntax.read_time(None) == 0


def test_facts_in_several_responses_are_joined_until_the_numbers_shift():
    responses = [
        Response(b"FETCH", 1, [b"(UID 5)"]),
        Response(b"FETCH", 1, [b"(RFC822.SIZE 9)"]),
        Response(b"EXPUNGE", 1, [b""]),
        Response(b"FETCH", 1, [b"(RFC822.SIZE 1)"]),
    ]
    assert Reply(b"OK", b"", responses).fetched() == {5: {b"UID": b"5", b"RFC822.SIZE": b"9"}}
