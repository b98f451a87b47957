"""Released clients work with today's server and clients, and today's print the same JSON keys."""

import pytest

from tests.release.programs import Client, Server
from tests.release.releases import surface
from tests.release.scenario import FIGURES, ON_THE_DEVICE, ON_THE_SERVER, Office
from tests.support.commands import BIN
from tests.support.mailboxes import PASSWORD

# They need a security key, an outside server or a process that never ends.
NOT_COMPARED = {
    "aionda chat tail",
    "aionda connect",
    "aionda mail import-imap",
    "aionda mail unsubscribe",
    "aionda passkey add",
    "aionda passkey list",
}


@pytest.fixture(scope="module")
def led_by_the_release(released, tmp_path_factory):
    return run_everything(tmp_path_factory.mktemp("office"), alice=released, bob=BIN)


@pytest.fixture(scope="module")
def led_by_today(released, tmp_path_factory):
    return run_everything(tmp_path_factory.mktemp("office"), alice=BIN, bob=released)


def run_everything(root, *, alice, bob):
    """Against today's server. Returns what the programs of Alice's version printed."""
    office = Office(root, alice=alice, bob=bob, server=BIN)
    second_device, operator = Client(alice, root / "second"), Server(alice, root / "operator")
    with office.server.running():
        office.work()
        ask_about_mail(office.alice, office.bob, office.ids)
        ask_about_the_rest(office)
        second_device.log_in("alice", office.server, office.alice.phrase)
        assert second_device("mail", "show", office.ids["Figures"], "--raw") == FIGURES
        change_factors(office.alice)
    office.alice("mail", "send", "--to", "bob@example.test", "--subject", "Late", status=1)
    office.alice.json("mail outbox")
    operate(operator)
    return [*office.alice.printed, *second_device.printed, *operator.printed]


def ask_about_mail(alice, bob, ids):
    alice.json("mail show", ids["Figures"], ids["Secret"])
    alice.json("mail links", ids["Welcome"])
    alice.json("mail export", alice.root / "mbox", "--format", "mbox")
    alice.json("alias log")
    alice.json("pgp verify", ids["Secret"])
    bob.json("pgp generate")
    bob.json("mail send", "--to", "alice@example.test", "--subject", "Key", "--attach-key")
    alice.json("pgp take", alice.mail()["Key"]["id"], "--yes")
    alice.json("pgp import", alice.file("bob.asc", bob("pgp", "export")))


def ask_about_the_rest(office):
    alice, ids = office.alice, office.ids
    for name in (*ON_THE_DEVICE, *ON_THE_SERVER):
        assert alice.json(name), name
    for name in ("account show", "account log", "account pins", "device list", "repair"):
        alice.json(name)
    alice.json("doctor")
    alice.json("config check", alice.file("wrong.toml", b"nonsense = 1\n"), status=1)

    alice.json("contact add-sender", ids["Welcome"])
    alice.json("contact edit", "Zoë Example", "--note", "Engines")
    alice.json("contact show", "Zoë Example")
    alice.json("contact import", alice.file("cards.vcf", alice("contact", "export")))
    event = alice.json("calendar list", "--from", "2030-03-04")[0]["event_id"]
    alice.json("calendar edit", event, "--location", "Lake")
    alice.json("calendar show", event)
    alice.json("calendar invitation", ids["Invitation"])
    alice.json("calendar import", alice.file("events.ics", alice("calendar", "export")))

    alice.json("chat verify", "bob")
    alice.json("drive get", "Papers/notes.bin", alice.root / "got")
    alice.json("fetch", office.link["url"], "--output", alice.root / "fetched")
    alice.json("drive history", office.link["id"])
    locked = alice.json("drive link", "Papers/notes.bin", "--link-password-command", "echo one")
    alice.json("drive rotate", locked["id"], "--link-password-command", "echo two")
    alice.json("archive show", 0)
    alice.json("archive audit")
    alice.json("archive purge", "--dry-run")
    alice.json("archive verify", "--file", office.export)


def change_factors(alice):
    """Each of these spends the phrase and prints the next."""

    def keep(printed):
        alice.phrase.write_text(printed["recovery_phrase"])

    keep(alice.json("phrase new"))
    phrase = "--recovery-phrase-file", alice.phrase
    keep(alice.json("recover", *phrase))
    same = "--new-password-command", f"echo {PASSWORD}"
    keep(alice.json("password reset", *phrase, *same))


def operate(server):
    with server.running():
        for name in ("invite create", "invite list", "key rotate", "key list"):
            server.json(name, "--data", server.data)


def keys(value, path):
    """Each key that occurs, and the type of its value unless that is null."""
    found = {path} if value is None else {path, f"{path}: {type(value).__name__}"}
    if isinstance(value, dict):
        found.update(*(keys(one, f"{path} .{key}") for key, one in value.items()))
    elif isinstance(value, list):
        found.update(*(keys(one, f"{path} []") for one in value))
    return found


def test_the_released_client_works_with_todays_server_and_client(released, led_by_the_release):
    option = " --json"
    offers = surface(released)["offers"]
    with_json = {one.removesuffix(option) for one in offers if one.endswith(option)}
    assert with_json - {name for name, value in led_by_the_release if value} == NOT_COMPARED


def test_todays_client_works_with_the_released_one(led_by_today):
    history = [value for name, value in led_by_today if name == "aionda chat history"]
    assert ["One", "Two", "Three"] in [[one["text"] for one in each] for each in history]


def test_every_json_key_is_still_printed_with_its_type(led_by_the_release, led_by_today):
    old, new = (
        set().union(*(keys(value, name) for name, value in printed))
        for printed in (led_by_the_release, led_by_today)
    )
    assert "aionda mail list [] .from .address: str" in old
    assert sorted(old - new) == []
