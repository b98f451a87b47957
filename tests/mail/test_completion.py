from aionda_tui.mail.completion import recipient_completer
from aionda_tui.mail.compose.drafts import own_entry
from aionda_tui.mail.mailboxes import Mailboxes
from aionda_tui.mail.store import written_to
from tests.support.mailboxes import message


def offers(device, typed):
    return list(map(str, recipient_completer(Mailboxes(device.session)).offers(typed, 9)))


def sent(device, *raws):
    device.organiser.add([own_entry(raw, "sent") for raw in raws])


def test_everyone_written_to_is_offered_the_most_frequent_first(alice):
    alice.receive(message("Forged", from_=alice.address, cc="kevil@x.org"))
    sent(
        alice,
        message("One", to="Kai <kai@x.org>", cc="Kim Ørsted <kim@x.org>"),
        message("Two", to="KIM@x.org, nobody", bcc="kurt@x.org"),
        message("Three", to=None),
    )
    assert offers(alice, "k") == ["Kim Ørsted <kim@x.org>", "Kai <kai@x.org>", "kurt@x.org"]
    assert offers(alice, "kai@x.org, orst") == ["Kim Ørsted <kim@x.org>"]
    alice.organiser.delete_forever([alice.find("Two").id])
    assert offers(alice, "ku") == []


def test_sync_beside_a_screen_reads_what_a_composer_would_not_wait_for(alice, monkeypatch):
    monkeypatch.setattr(written_to, "_BATCH", 1)
    sent(alice, *(message(to=f"k{number}@x.org") for number in range(4)))
    assert offers(alice, "k") == ["k3@x.org"]
    alice.sync.beside_ui = True
    alice.exchange()
    monkeypatch.delattr(written_to, "stored_headers")
    assert len(offers(alice, "k")) == 4
