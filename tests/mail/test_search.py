from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from aionda_tui.base.errors import InputError
from aionda_tui.mail.model import Condition
from aionda_tui.mail.store.index import prepare
from aionda_tui.mime.message import parse_message
from tests.support.mailboxes import Accounts, message, with_file


@pytest.fixture(scope="module")
def library(server, tmp_path_factory):
    with Accounts(tmp_path_factory.mktemp("devices")) as accounts:
        user = accounts.sign_up(server)
        user.receive(
            message(
                "cafe",
                "Le CAFÉ est prêt, Straße in Łódź",
                from_="Zoë Weiß <zoe@shop.example>",
                list_id="Chat <dev-chat.lists.example>",
                date="1 Mar 2023 12:00 +0000",
            ),
            message(
                "budget",
                "the quarterly budget report",
                to="Kim <kim@x.org>",
                cc="lee@x.org",
                list_id='"a <b>" <Dev.lists.example>',
                message_id="<A(1)@x.org>",
                date="15 Mar 2023 12:00 +0000",
            ),
            message("report", "report on the budget"),
            message("tokyo", "来週の会\n議は東京です。ｶﾞｲﾄﾞ PDF版"),
            message("beijing", "明天在北京开会 회의가 Привет"),
            message(
                "html",
                "<p>only in <b>markup</b></p><style>hidden</style>",
                content_type="text/html",
            ),
            with_file("file", "Invoice_2024.pdf", b"x"),
            message("binned", "budget"),
        )
        user.organiser.move([user.find("binned").id], "trash")
        user.organiser.move([user.find("report").id], user.organiser.create_folder("My Work").id)
        user.organiser.star([user.find("budget").id])
        user.organiser.mark_read([user.find("cafe").id])
        yield user.library


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("budget", "report budget"),
        ("budget quarterly", "budget"),
        ('"budget report"', "budget"),
        ("budget -quarterly", "report"),
        ('report -"budget report"', "report"),
        ("-from:sam", "cafe"),
        ("quarterly OR markup", "html budget"),
        ("budget AND NOT quarterly", "report"),
        ('in:trash OR in:"my work"', "binned report"),
        ("quarter", ""),
        ("quarter*", "budget"),
        ("PRET strasse lodz", "cafe"),
        ("büdgét", "report budget"),
        ("from:zoe", "cafe"),
        ('from:"zoë weiss"', "cafe"),
        ("from:zoe@shop.example", "cafe"),
        ("from:kim", ""),
        ("to:kim to:lee@x.org", "budget"),
        ("subject:report", "report"),
        ('in:"my work"', "report"),
        ("budget in:trash", "binned"),
        ("budget in:all -in:inbox", "binned report"),
        ("is:starred", "budget"),
        ("budget is:starred", "budget"),
        ("budget is:unread", "report budget"),
        ("budget is:unread before:2023-04", "budget"),
        ("budget is:starred after:2023-04", ""),
        ("budget is:answered", ""),
        ("-budget is:unread has:attachment", "file"),
        ("-is:unread", "cafe"),
        ("has:attachment", "file"),
        ("invoice", "file"),
        ("before:2023-03-10", "cafe"),
        ("after:2023/03/10 before:2023-04", "budget"),
        ("after:7d", ""),
        ("会議", "tokyo"),
        ("京", "beijing tokyo"),
        ("东京", ""),
        ("北京开会", "beijing"),
        ("ガイド pdf", "tokyo"),
        ("회의 ПРИВЕТ", "beijing"),
        ("markup -hidden", "html"),
        ("", ""),
        ('"); DROP TABLE messages; --', ""),
        ("NEAR(budget AND", ""),
        ("(quarterly budget) OR markup", "html budget"),
        ("budget quarterly OR markup", "budget"),
        ("budget -(quarterly report)", "report"),
        ("(markup OR is:starred)", "html budget"),
        ("subject:(cafe OR html", "html cafe"),
        ("quarterly(budget))", "budget"),
        ("(in:trash budget) OR markup", "binned html"),
        ("in:trash in:inbox budget", "binned budget"),
        ("list:dev.lists.example", "budget"),
        ("list:<DEV@lists.example> OR list:dev-chat", "budget cafe"),
        ("list:dev", "budget"),
        ("list:dev*", "budget cafe"),
        ("list:lists.example", ""),
        ("budget -list:dev", "report"),
        ("id:A(1)@x.org", "budget"),
        ("budget (id:<A(1)@x.org>)", "budget"),
        ("id:x.org", ""),
        ("date:2023-03-01", "cafe"),
        ("date:2023-03-02..2023-03", "budget"),
        ("date:..2023 -date:2023-03-15..!", "cafe"),
        ("date:@1677672000..@1677672000", "cafe"),
        ("date:2w..", ""),
        ("quarterly:budget", "budget"),
    ],
)
@pytest.mark.parametrize("few", [0, 3000])
def test_queries(library, query, expected, few, monkeypatch):
    monkeypatch.setattr("aionda_tui.mail.store.library._FEW", few)
    assert [one.subject for one in library.search(query)] == expected.split()


@pytest.mark.parametrize(
    ("typed", "hits"),
    [("quar", 1), ("quar ", 0), ('"budget rep', 1), ("budget from:", 2), ("budget -", 2)],
)
def test_while_typing_the_last_word_may_be_unfinished(library, typed, hits):
    assert len(library.search(typed, typing=True)) == hits


@pytest.mark.parametrize(
    "query", ["is:purple", "before:soon", "after:2023-13-01", "in:nowhere", "budget OR is:starred"]
)
def test_a_term_that_cannot_be_meant_is_explained(library, query):
    with pytest.raises(InputError):
        library.search(query)


@given(
    st.lists(
        st.text(max_size=3)
        | st.sampled_from(
            [*'"-*(): ', "OR", " OR ", "NOT", "from:", "in:", "after:", "9999", "budget"]
        ),
        max_size=9,
    )
)
def test_no_query_breaks_the_database(library, pieces):
    with suppress(InputError):
        assert len(library.search("".join(pieces), 3, typing=True)) <= 3


def test_a_prefix_finds_the_same_through_few_words_as_through_many(library, monkeypatch):
    queries = [
        "bud",
        "rep*",
        "-bud*",
        "from:zoe@sho",
        '"the quarterly b*',
        "lod",
        "zzz",
        "kim OR rep",
    ]
    completed = [library.search(one, typing=True) for one in queries]
    assert [len(hits) for hits in completed] == [2, 2, 5, 1, 1, 1, 0, 2]
    monkeypatch.setattr("aionda_tui.mail.store.vocabulary._MOST_WORDS", 0)
    assert [library.search(one, typing=True) for one in queries] == completed


def test_a_word_that_the_index_has_cut_short_is_still_found(alice):
    alice.receive(message("long", "abc" + "ж" * 20_000))
    assert [one.subject for one in alice.library.search("abc*")] == ["long"]


@pytest.mark.parametrize(
    ("types", "listed"),
    [
        (["pgp-signature"], False),
        (["pgp-signature", "pdf"], True),
        (["pgp-encrypted", "octet-stream"], False),
        (["pgp-encrypted", "octet-stream", "pdf"], True),
    ],
)
def test_the_parts_of_openpgp_are_not_attachments(types, listed):
    parts = "".join(f"--b\nContent-Type: application/{one}\n\nx\n" for one in types)
    raw = f"Content-Type: multipart/mixed; boundary=b\n\n{parts}--b--\n".encode()
    assert prepare("id", raw, parse_message(raw), Condition.ORIGINAL).has_attachments is listed
