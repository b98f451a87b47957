import random

import pytest

from aionda_tui.mail.service import Mail
from aionda_tui.mail.store.library import Library
from aionda_tui.ui.mail.pane import MailPane
from aionda_tui.ui.mail.reader.band import notes_on
from aionda_tui.ui.mail.reader.note import Note
from tests.support.mailboxes import message
from tests.support.pilot import using

PEOPLE = ("Ann", "Bo", "Cy", "Di", "Ed", "Flo")
PATCH = (
    "Fix it.\n---\ndiff --git a/a.c b/a.c\n--- a/a.c\n+++ b/a.c\n@@ -1,2 +1,2 @@\n"
    f" \tkept();\n-\told();\n+\tnew({'argument, ' * 12}LAST);\n-- \n2.39"
)


def post(number, parent=None, lines=40, text=None):
    name = PEOPLE[number % len(PEOPLE)]
    return message(
        "Re: " * (parent is not None) + "Plan",
        text or "\n".join(f"{name} says {line}." for line in range(lines)),
        from_=f"{name} <{name.lower()}@example.org>",
        message_id=f"<{number}@x>",
        in_reply_to=None if parent is None else f"<{parent}@x>",
    )


def chain(length=6, lines=40):
    return [post(number, number - 1 if number else None, lines) for number in range(length)]


def branches():
    """Bo and Di answer Ann, and Cy answers Bo after both."""
    return [post(0), post(1, 0), post(3, 0), post(2, 1)]


def senders(device, folder="inbox", wanted=lambda _: True):
    return sorted(one.sender.name for one in device.library.messages(folder) if wanted(one))


def read(device):
    return senders(device, wanted=lambda one: not one.unread)


async def test_keys_act_on_the_message_that_is_being_read(alice):
    alice.receive(*chain())
    async with using(alice.session) as user:
        await user.type("\nr")
        await user.sees("To       Ann <ann@example.org>", "> Ann says 0.")
        await user.press("escape", "n", "pagedown")
        await user.sees("2 of 6", "Bo says 30.")
        assert user.lines[1].startswith("▌Bo  bo@example.org"), "though its band has scrolled away"
        await user.type("f")
        await user.sees("From: Bo <bo@example.org>")
        await user.press("escape", "y", "*", "d")
        await user.sees("1 message moved to Trash", "2 of 5", "Cy says 0.")
        assert user.app.clipboard.startswith("Bo says 0.")
        await user.type("a")
        await user.sees("1 message moved to Archive", "in Archive", "3 of 5", "Di says 0.")
        await user.type("U")
        await user.sees("3 unread", "Enter open")
    assert (senders(alice, "archive"), read(alice)) == (["Cy"], ["Ann"])
    assert senders(alice, "trash", lambda one: one.starred) == senders(alice, "trash") == ["Bo"]


async def test_only_what_was_seen_is_read_and_the_next_opening_goes_on_from_there(alice):
    alice.receive(*chain())
    async with using(alice.session) as user:
        await user.type("\nq")
        assert read(alice) == ["Ann"]
        await user.type("\n")
        await user.sees("2 of 6", "Bo says 0.", "▸ Ann")
        await user.type("G")
        await user.sees("6 of 6", "Flo says 39.")
    assert read(alice) == ["Ann", "Bo", "Flo"]


async def test_short_messages_are_read_once_they_are_wholly_on_the_screen(alice):
    alice.receive(*chain(lines=5))
    async with using(alice.session) as user:
        await user.type("\n")
        await user.sees("1 of 6", "Bo says 4.", "cy@example.org")
        assert "Cy says 4." not in user.screen
    assert read(alice) == ["Ann", "Bo"]


async def test_scrolling_and_turning_move_the_current_message(alice):
    alice.receive(*chain())
    async with using(alice.session) as user:
        for keys, place, text in [
            (["enter", "n"], 2, "Bo says 0."),
            (["p"], 1, "Ann says 0."),
            (["pagedown"], 1, "Ann says 30."),
            (["pagedown"], 2, "Bo says 0."),
            (["k"] * 12, 1, "Ann says 39."),
            (["g", "space", "space"], 1, "Ann says 39."),
            (["space"], 2, "Bo says 0."),
        ]:
            await user.press(*keys)
            await user.sees(f"{place} of 6", text)


async def test_an_answered_quote_keeps_its_last_lines(alice):
    quote = "\n".join(f"> quoted {number}." for number in range(20))
    alice.receive(message("Review", f"{quote}\n>\n\nThat last line is wrong."))
    async with using(alice.session) as user:
        await user.press("enter")
        await user.sees("14 earlier quoted lines", "quoted 14.", "quoted 19.", "is wrong.")
        assert "quoted 13." not in user.screen


async def test_the_tree_shows_who_answered_whom_and_folds(alice):
    alice.receive(*branches())
    async with using(alice.session) as user:
        await user.type("\nV")
        await user.sees("▸ Di")
        assert [line[1:7] for line in user.lines[1:5]] == ["▸ Ann ", "├▸ Bo ", "│└▸ Cy", "└▸ Di "]
        await user.type("jH")
        await user.sees("1 answer hidden, 1 unread")
        await user.type("n")
        await user.sees("4 of 4", "Answers Ann")
        await user.type("N")
        await user.sees("2 of 4", "Bo says 0.")
        await user.type("N")
        await user.sees("3 of 4", "Cy says 0.")
        await user.type("^^")
        await user.sees("1 of 4", "Ann says 0.")


async def test_a_branch_or_the_whole_is_marked_read_or_archived(alice):
    alice.receive(*branches(), post(4, 0))
    async with using(alice.session) as user:
        await user.press("enter", "n", "ctrl+e")
        await user.sees("Di says 0.")
        assert read(alice) == ["Ann", "Bo", "Cy", "Di"]
        await user.press("ctrl+t")
        await user.sees("1 message marked read")
        await user.type("\nE")
        await user.sees("5 messages moved to Archive")


async def test_it_opens_on_the_message_that_the_list_asks_for(alice):
    alice.receive(*chain())
    async with using(alice.session) as user:
        view = user.app.screen.query_one(MailPane).view
        third = alice.library.messages("inbox")[3]
        view.reader.show(view.messages.current, threaded=True, at=third.id)
        view.set_reading(reading=True)
        await user.sees("3 of 6", "Cy says 0.")
        await user.until(lambda: read(alice) == ["Cy"])


async def test_a_long_thread_costs_only_what_is_on_the_screen(alice, monkeypatch):
    def counting(owner, name):
        calls, original = [], getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *a, **k: calls.append(a[1]) or original(*a, **k))
        return calls

    alice.receive(*chain(60))
    async with using(alice.session) as user:
        await user.press("enter")
        parsed, trees = counting(Mail, "read"), counting(Library, "tree")
        await user.type("nnjjG")
        await user.sees("60 of 60")
        assert (len(parsed), len(trees), len(read(alice))) == (3, 0, 4)
        alice.server.deliver(alice.address, post(60, 0))
        await user.sees("60 of 61", "Flo says 39.")


async def test_a_patch_is_coloured_and_never_wrapped(alice):
    review = "\n".join(f"> {line}" for line in PATCH.split("\n")[6:9]) + "\n\nWhy?"
    alice.receive(post(0, text=PATCH), post(1, 0, text=review))
    async with using(alice.session, (80, 30)) as user:
        await user.press("enter")
        await user.sees("\n          kept();", "\n -        old();", " │ +        new(", "Why?")
        assert (user.screen.count("›"), "LAST" in user.screen) == (2, False)
        palette = user.app.screen.query_one(MailPane).view.reader.palette
        strips = user.app.screen._compositor.render_strips()
        inks = {one.text[:12]: one.style.color for strip in strips for one in strip if one.style}
        assert inks["-        old"] == palette.error.color
        assert inks["+"] == inks["        new("] == palette.good.color
        assert inks["-- "] == palette.muted.color
        await user.press("right", "right")
        await user.until(lambda: user.screen.count("LAST);") == 2)
        assert "\n -        old();" in user.screen
        await user.press("left", "left", "\\", *"LAST", "enter")
        await user.sees("LAST);", "‹+")


async def test_finding_goes_on_through_the_conversation_and_into_folded_quotes(alice):
    quote = "\n".join(["> the Needle", "> is here", *["> filler"] * 20, "Yes."])
    alice.receive(
        post(0, text="filler\n" * 50 + "needle is late"), post(1, 0), post(2, 1, 0, quote)
    )
    async with using(alice.session) as user:
        await user.type("\n\\needle is\n")
        await user.sees("1 of 3", "needle is late", "next match")
        await user.type("n")
        await user.sees("3 of 3", "the Needle")
        await user.type("n")
        await user.sees("1 of 3", "Went on from the beginning.")
        await user.type("p")
        await user.sees("3 of 3")
        assert read(alice) == ["Ann", "Cy"]
        await user.press("escape", "p")
        await user.sees("2 of 3")
        await user.type("\\(nowhere\n")
        await user.sees("Not found.", "2 of 3")


@pytest.mark.parametrize("size", [(80, 24), (20, 6)])
async def test_the_current_message_stays_in_sight_whatever_is_pressed(alice, size):
    keys = [*"jjkknpgGVHzN^h<>", "space", "pagedown", "pageup", "enter", "ctrl+e"]
    alice.receive(*branches(), post(4, 3, 1), post(5, 4, text=PATCH))
    async with using(alice.session, size, ready="") as user:
        await user.press("enter")
        reader = user.app.screen.query_one(MailPane).view.reader
        for key in random.Random(1).choices(keys, k=60):
            await user.press(key)
            shown = [reader.draw(y, size[0]) for y in range(reader.size.height)]
            assert any(line[0].text == "▌" for line in shown), key


def test_remarks_on_how_a_message_was_read_stand_in_the_band(alice):
    alice.receive(message("Odd"))
    summary = alice.find("Odd")
    (read_as := alice.read(summary.id)).remarks.append("Its charset was guessed.")
    assert notes_on(alice, summary, read_as) == [Note("Note", "Its charset was guessed.", "muted")]
