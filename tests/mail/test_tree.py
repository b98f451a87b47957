import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from aionda_tui.mail.mailboxes import Mailboxes
from aionda_tui.mail.model import Summary
from aionda_tui.mail.store import backfill
from aionda_tui.mail.store.order import Sort
from aionda_tui.mail.store.prepared import id_hash
from aionda_tui.mail.store.tree import grow_tree
from tests.support.mailboxes import message
from tests.support.profiles import add_vault_account


def post(name, *ancestors, **headers):
    references = " ".join(f"<{one}@x>" for one in ancestors) or None
    return message(name, message_id=f"<{name}@x>", references=references, **headers)


def drawn(tree):
    return " ".join(f"{node.depth}{node.summary.subject}" for node in tree)


def grown(*posts):
    """From (Message-ID, ancestors)."""
    rest = dict.fromkeys(Summary.__dataclass_fields__)
    return grow_tree(
        [
            (
                Summary(**rest | {"id": str(number), "message_id": name, "subject": name}),
                b"".join(map(id_hash, ancestors)),
            )
            for number, (name, ancestors) in enumerate(posts)
        ]
    )


def test_answers_stand_under_what_they_answer_even_across_the_trash(alice):
    alice.receive(
        post("a"),
        post("b", "a"),
        post("c", "a"),
        post("d", in_reply_to="<b@x>"),
        post("e", "a", "c", "lost"),
        post("f", in_reply_to="<d@x>"),
    )
    tree = alice.library.tree(alice.find("e"))
    assert drawn(tree) == "0a 1b 2d 3f 1c 2e"
    assert [one.subject for one in tree.subthread(alice.find("b").id)] == ["b", "d", "f"]
    assert [node.is_last for node in tree] == [True, False, True, True, True, True]
    assert tree[2].parent == alice.find("b").id
    alice.organiser.move([alice.find("d").id], "trash")
    assert drawn(alice.library.tree(alice.find("e"))) == "0a 1b 2f 1c 2e"


@pytest.mark.parametrize(
    ("posts", "expected"),
    [
        ([("a", "z"), ("b", "z")], "0a 0b"),
        ([("a", "c"), ("b", "a"), ("c", "b")], "0a 1b 2c"),
        ([("t", "b"), ("a", "b"), ("b", "a")], "0a 1b 2t"),
        ([("a", ""), ("b", "a"), ("b", "a"), ("c", "b")], "0a 1b 2c 1b"),
        ([("a", ""), ("b", "z"), ("c", "ayz")], "0a 1b 1c"),
        ([("a", "yz"), ("b", "zy")], "0a 0b"),
    ],
)
def test_missing_parents_loops_and_copies(posts, expected):
    assert drawn(grown(*posts)) == expected


@given(st.lists(st.tuples(st.sampled_from("abcde"), st.text("abcdeyz", max_size=3)), max_size=8))
def test_whatever_the_headers_say_each_message_appears_once_below_its_parent(posts):
    tree = grown(*posts)
    assert sorted(node.summary.id for node in tree) == list(map(str, range(len(posts))))
    for node in tree:
        if node.parent is None:
            assert node.depth == 0
        else:
            assert node.depth == tree[tree.place_of(node.parent)].depth + 1
            assert node.summary in tree.subthread(node.parent)


def test_a_chain_is_deeper_than_python_can_recurse():
    tree = grown(*((str(n), [str(n - 1)]) for n in range(3000)))
    assert (tree[-1].depth, tree[0].descendants) == (2999, 2999)


def test_mail_from_an_earlier_version_has_its_headers_read_once(alice, monkeypatch):
    alice.receive(post("a"), post("b", "a"), post("c", "a", "b"))
    alice.session.store.run("UPDATE summaries SET ancestors = NULL, list_id = NULL")
    assert drawn(alice.library.tree(alice.find("a"))) == "0a 1b 2c"
    monkeypatch.delattr(backfill, "stored_headers")
    assert drawn(alice.library.tree(alice.find("a"))) == "0a 1b 2c"


def test_next_unread_goes_through_the_thread_the_folder_and_the_other_folders(alice):
    alice.receive(
        *(post("filed"), post("binned"), post("old"), post("a"), post("b", "a")),
        *(post("c", "a"), post("d", "a", "b"), post("new")),
    )
    alice.organiser.move([alice.find("filed").id], alice.organiser.create_folder("Lists").id)
    alice.organiser.move([alice.find("binned").id], "trash")
    merged, current, seen = Mailboxes(alice.session).merged, alice.find("a"), []
    while current:
        seen.append(current.subject)
        following = merged.next_unread(current.folder, current, threaded=True)
        alice.organiser.mark_read([current.id])
        current = following
    assert seen == ["a", "b", "d", "c", "old", "new", "filed"]


@pytest.mark.parametrize("threaded", [False, True])
def test_every_sort_order_agrees_in_pages_positions_and_next_unread(alice, bob, threaded):
    add_vault_account(alice, bob)
    chance = random.Random(1)
    for number in range(12):
        raw = message(
            chance.choice(["Re: apple", "Banana", "Éclair", "fig"]),
            from_=chance.choice(["Zed <a@x>", "Åsa <z@x>", "kim@x"]),
            date=f"{number // 2 + 1} Jan 2024 12:00:00 +0000",
        )
        alice.server.deliver((alice, bob)[number % 2].address, raw)
    mailboxes = Mailboxes(alice.session)
    for mail in mailboxes:
        mail.exchange()
        mail.organiser.mark_read(mail.library.ids_in_folder("inbox")[::2])
    ranks = {
        Sort.OLDEST: lambda one: one.date,
        Sort.SENDER: lambda one: ["Åsa", "kim@x", "Zed"].index(one.sender.label),
        Sort.SUBJECT: lambda one: ["Re: apple", "Banana", "Éclair", "fig"].index(one.subject),
        Sort.UNREAD: lambda one: not one.unread,
    }
    merged = mailboxes.merged
    newest = merged.page("inbox", 0, -1, threaded=threaded)
    for sort, rank in ranks.items():
        how = {"threaded": threaded, "sort": sort}
        whole = merged.page("inbox", 0, -1, **how)
        assert whole == sorted(newest, key=rank)
        assert [one for at in (0, 5, 10) for one in merged.page("inbox", at, 5, **how)] == whole
        assert [merged.position(one, **how) for one in whole] == list(range(12))
        unread = [one for one in whole if one.unread]
        following = [merged.next_unread("inbox", one, **how) for one in unread]
        assert following == [*unread[1:], unread[0]]
    mailboxes.first.organiser.move(mailboxes.first.library.ids_in_folder("inbox"), "archive")
    assert len(merged.page("inbox", 0, -1, threaded=threaded, sort=Sort.SENDER)) == 6
