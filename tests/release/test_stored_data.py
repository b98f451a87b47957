"""What a release has stored opens whole with today's programs, and work goes on."""

from types import SimpleNamespace

import pytest

from tests.release.programs import Client
from tests.release.scenario import (
    BOB,
    FIGURES,
    NOTES,
    ON_THE_DEVICE,
    ON_THE_SERVER,
    Office,
    download,
)
from tests.support.commands import BIN


@pytest.fixture(scope="module")
def before(released, tmp_path_factory):
    """An office that has only ever run the release, and what Alice saw there last."""
    root = tmp_path_factory.mktemp("office")
    office = Office(root, alice=released, bob=released, server=released)
    alice, server = office.alice, office.server
    with server.running():
        office.work()
        office.bob.json("chat send", "alice", "Not fetched yet")
        remote = {name: alice.json(name) for name in ON_THE_SERVER}
        server("backup", "--data", server.data, root / "backup")
    [exported] = {
        alice.json("mail export", root / name, "--format", name, "--offline")["exported"]
        for name in ("mbox", "maildir")
    }
    alice("contact", "export", root / "contacts.vcf", "--offline")
    alice("calendar", "export", root / "events.ics", "--offline")
    leave_changes_queued(alice, office.ids)
    local = {name: alice.json(name, "--offline") for name in ON_THE_DEVICE}
    return SimpleNamespace(office=office, local=local, remote=remote, exported=exported)


def leave_changes_queued(alice, ids):
    alice("mail", "mark", "starred", ids["Welcome"], "--offline")
    alice("folder", "create", "Later", "--offline")
    alice("mail", "move", ids["Receipt"], "Later", "--offline")
    alice("contact", "add", "Kim Offline", "--offline")
    alice("chat", "send", "bob", "Queued", "--offline", status=1)
    alice("mail", "send", "--to", BOB, "--subject", "From the outbox", status=1)


def as_known_before(new, old):
    """`new` without the keys that `old` lacks, since a later version may add some."""
    if isinstance(new, dict) and isinstance(old, dict):
        return {key: as_known_before(new[key], old[key]) for key in old if key in new}
    if isinstance(new, list) and isinstance(old, list) and len(new) == len(old):
        return list(map(as_known_before, new, old))
    return new


def test_profiles_and_server_data_open_whole_and_work_goes_on(before, tmp_path):
    office = before.office
    alice, bob, server = office.alice, office.bob, office.server
    alice.version = bob.version = server.version = BIN
    for name, old in before.local.items():
        assert old, name
        assert as_known_before(alice.json(name, "--offline"), old) == old, name
    assert [one["subject"] for one in alice.json("mail outbox")] == ["From the outbox"]

    with server.running():
        for name, old in before.remote.items():
            assert old, name
            assert as_known_before(alice.json(name), old) == old, name
        report = alice.json("sync", "--full")
        assert (report["damaged"], report["unsent"]) == (0, 0)
        assert {"Hello", "From the outbox"} <= bob.mail().keys()
        assert list(bob.mail("Team")) == ["Plans"]

        # Neither waiting message could be read without the ratchet's stored state.
        bob.json("chat send", "alice", "Afterwards")
        said = ["One", "Two", "Three", "Not fetched yet", "Queued", "Afterwards"]
        assert sorted(alice.chat("bob")) == sorted(bob.chat("alice")) == sorted(said)
        alice.json("chat send", "team", "Still here")
        assert bob.chat("team")[-2:] == ["In the room", "Still here"]

        assert download(bob, "drive get", "Papers/notes.bin") == NOTES
        assert alice.json("archive export", tmp_path / "archive.json")["valid"]
        against = "--file", tmp_path / "archive.json", "--against", office.export
        assert alice.json("archive verify", *against)["valid"]

        newcomer = check_from_a_new_device(office, tmp_path)
        assert newcomer.mail()["Welcome"]["starred"]
        assert list(newcomer.mail("Later")) == ["Receipt"]
        assert newcomer.json("contact list", "Kim")


def test_a_backup_is_restored(before, tmp_path, monkeypatch):
    server = before.office.server
    monkeypatch.setattr(server, "version", BIN)
    monkeypatch.setattr(server, "data", tmp_path / "restored")
    server("restore", "--data", server.data, before.office.root / "backup")
    with server.running():
        check_from_a_new_device(before.office, tmp_path)


def check_from_a_new_device(office, tmp_path):
    """It has nothing but what the server kept."""
    device = Client(BIN, tmp_path / "newcomer")
    device.log_in("alice", office.server, office.alice.phrase)
    assert device("mail", "show", office.ids["Figures"], "--raw") == FIGURES
    assert b"By OpenPGP." in device("mail", "show", office.ids["Secret"])
    assert list(device.mail("drafts")) == ["Draft"]
    assert device.json("contact list", "Zoë")[0]["emails"] == ["zoe@example.org"]
    assert (
        device.json("calendar list", "--from", "2030-03-11", "--days", 1)[0]["title"] == "Swimming"
    )
    assert download(device, "drive get", "Papers/notes.bin") == NOTES
    assert download(device, "fetch", office.link["url"], "--output") == NOTES
    assert device.json("archive verify")["valid"]
    [archived] = device.json("archive search", "Figures")
    assert device("archive", "show", archived["block"], "--raw") == FIGURES
    return device


def test_exports_are_imported(before, server, tmp_path):
    root, carol = before.office.root, Client(BIN, tmp_path / "carol")
    carol("signup", "carol", "--server", server.url, "--server-key", server.key_file)
    for name in ("maildir", "mbox"):
        report = carol.json("mail import", root / name)
        assert report["imported"] + report["duplicates"] == before.exported
        assert report["failed"] == []
        assert carol("mail", "show", carol.mail()["Figures"]["id"], "--raw") == FIGURES
    assert carol.json("contact import", root / "contacts.vcf")["imported"] == 1
    assert carol.json("calendar import", root / "events.ics")["imported"] == 1
