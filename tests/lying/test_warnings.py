"""What the reader and `mail show` say about who wrote a message."""

import pytest

from aionda_tui.base import limits
from aionda_tui.cli.mail.reading import _message_text
from aionda_tui.mail.authorship import warnings_about
from aionda_tui.mail.store.written_to import read_sent_mail, written_to
from aionda_tui.ui.mail.reader import band
from tests.lying.liar import Liar
from tests.support.mailboxes import message
from tests.support.pilot import using


def warnings(device, subject):
    summary = device.find(subject)
    read = device.read(summary.id)
    found = warnings_about(device.library, summary)
    notes = [note for source in band._SOURCES for note in source(device, summary, read)]
    assert [note.text for note in notes] == found
    assert all(f"Warning: {one}\n" in _message_text(device.library, summary, read) for one in found)
    return " ".join(found)


@pytest.mark.parametrize(
    "sender", ["bob@example.test", "Bob <BOB@Example.Test>", "a@x.org, bob@example.test"]
)
def test_smtp_cannot_pass_for_a_colleague(alice, sender):
    alice.receive(raw := message("Pay this", from_=sender))
    assert "came from outside" in warnings(alice, "Pay this")
    assert alice.library.raw(alice.find("Pay this").id) == raw


def test_the_mark_is_on_a_message_that_is_fetched_in_two_steps(alice, monkeypatch):
    monkeypatch.setattr(limits, "INLINE_ORIGINAL_BYTES", 1)
    alice.receive(message("Pay this", from_="bob@example.test"))
    assert "came from outside" in warnings(alice, "Pay this")


def test_colleagues_and_strangers_get_no_warning_and_keep_their_bytes(alice, bob):
    bob.send(to=alice.address, subject="Lunch")
    alice.receive(raw := message("News"))
    assert warnings(alice, "Lunch") == warnings(alice, "News") == warnings(bob, "Lunch") == ""
    assert alice.library.raw(alice.find("News").id) == raw


def test_a_made_up_sent_copy_is_named(alice):
    Liar(alice).deliver(message("I resign", from_=alice.address), "sent")
    assert "Nothing shows that you wrote this" in warnings(alice, "I resign")


async def test_a_made_up_draft_opens_in_the_reader_and_not_in_the_composer(alice):
    Liar(alice).deliver(message("I resign", from_=alice.address), "drafts")
    async with using(alice.session) as user:
        await user.type("]")
        await user.sees("? To reader")
        await user.type("\n")
        await user.sees("Nothing shows that you wrote this.")
        assert "^S send" not in user.screen


def test_a_made_up_sent_copy_plants_no_address_among_the_suggestions(alice, bob):
    alice.send(to=bob.address)
    Liar(alice).deliver(message("Hi", from_=alice.address, to="Bob <bob@evil.example>"), "sent")
    read_sent_mail(alice.session.store, to_the_end=True)
    assert [person.address for person, _ in written_to(alice.session.store)] == [bob.address]
