import itertools
from datetime import datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aionda_tui.base.errors import InputError
from aionda_tui.mail.store import dates
from aionda_tui.mail.store.search_syntax import unknown_field_hint
from tests.support.mailboxes import Accounts, message

TERMS = ("apple", "from:kim", "is:starred", "list:dev", "date:2023")
EVERY = ["".join(one) for one in itertools.product("01", repeat=len(TERMS))]
"""A message for each choice of terms that hold, named by it."""


@pytest.fixture(scope="module")
def library(server, tmp_path_factory):
    with Accounts(tmp_path_factory.mktemp("devices")) as accounts:
        user = accounts.sign_up(server)
        user.receive(
            *(
                message(
                    name,
                    "apple" if name[0] == "1" else "pear",
                    from_="kim@x.org" if name[1] == "1" else "lee@x.org",
                    list_id="<dev.x.org>" if name[3] == "1" else None,
                    date=f"1 Jun {2022 + int(name[4])} 12:00 +0000",
                )
                for name in EVERY
            )
        )
        user.organiser.star([user.find(name).id for name in EVERY if name[2] == "1"])
        yield user.library


def cases():
    """A query's text, the names of its hits, and how loosely it binds."""

    def inside(case, most):
        return case[0] if case[2] <= most else f"({case[0]})"

    def joined(parts):
        pairs = st.tuples(parts, parts)
        return st.one_of(
            parts.map(lambda a: (f"-{inside(a, 0)}", set(EVERY) - a[1], 1)),
            parts.map(lambda a: (f"NOT {inside(a, 1)}", set(EVERY) - a[1], 1)),
            pairs.map(lambda p: (f"{inside(p[0], 2)} OR {inside(p[1], 2)}", p[0][1] | p[1][1], 2)),
            pairs.map(lambda p: (f"{p[0][0]} {p[1][0]}", p[0][1] & p[1][1], 3)),
            pairs.map(lambda p: (f"{p[0][0]} AND {inside(p[1], 0)}", p[0][1] & p[1][1], 3)),
        )

    terms = [(term, {n for n in EVERY if n[at] == "1"}, 0) for at, term in enumerate(TERMS)]
    return st.recursive(st.sampled_from(terms), joined, max_leaves=8)


@settings(max_examples=300)
@given(cases())
def test_any_combination_finds_what_set_arithmetic_does(library, case):
    text, expected, _ = case
    assert {one.subject for one in library.search(f"({text})")} == expected


def test_the_deepest_search_still_runs_and_a_deeper_one_is_refused(library):
    for term in ("apple", "list:dev"):
        text = f"{term} OR -(pear " * 10 + term
        assert library.search(text)
    with pytest.raises(InputError, match="deep"):
        library.search("(" * 5000 + "apple")


def test_mail_from_an_earlier_version_is_found_by_its_list(alice):
    alice.receive(message("Old", list_id="<dev.x.org>"), message("Private"))
    alice.session.store.run("UPDATE summaries SET ancestors = NULL, list_id = NULL")
    assert [one.subject for one in alice.library.search("list:dev.x.org")] == ["Old"]


@pytest.mark.parametrize(
    ("text", "start", "end"),
    [
        ("2023-12", "2023-12-01", "2024-01-01"),
        ("2023..2024-02-29", "2023-01-01", "2024-03-01"),
        ("2024-03-02T10:15", "2024-03-02 10:15", "2024-03-02 10:16"),
        ("yesterday..today", "2024-03-30", "2024-04-01"),
        ("2w..2days", "2024-03-17", "2024-03-30"),
        ("last_week", "2024-03-24", "2024-03-31"),
        ("1M", "2024-02-01", "2024-03-01"),
        ("5m..now", "2024-03-31 14:25", "2024-03-31 14:30:21"),
        ("last_year..this_month", "2023-01-01", "2024-04-01"),
        ("monday..sun", "2024-03-25", "2024-04-01"),
        ("january..feb", "2024-01-01", "2024-03-01"),
    ],
)
def test_a_range_runs_from_the_start_of_one_end_through_the_other(monkeypatch, text, start, end):
    monkeypatch.setattr(dates, "_now", lambda: datetime.fromisoformat("2024-03-31 14:30:20"))
    assert dates.date_range(text) == tuple(
        datetime.fromisoformat(t).timestamp() for t in (start, end)
    )


@pytest.mark.parametrize(
    "text", ["soon", "2024-13", "2024-00", "1..2..3", "99999y", "9999", "0000"]
)
def test_a_date_that_is_none_is_explained(text):
    with pytest.raises(InputError, match="Write date:"):
        dates.date_range(text)


@pytest.mark.parametrize(
    ("text", "hint"),
    [("form:kim", "mean from:?"), ("a (-tag:x)", "mean is:?"), ("fix:crash", "The fields are")],
)
def test_what_looks_like_a_field_gets_a_hint(text, hint):
    assert hint in unknown_field_hint(text)


@pytest.mark.parametrize("text", ["From:kim", '"fix:crash"', "https://x.org", "Re: plan", "12:30"])
def test_other_text_gets_none(text):
    assert unknown_field_hint(text) == ""
