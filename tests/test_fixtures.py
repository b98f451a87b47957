"""What earlier versions stored, from `tools/fixture.py`. A released directory is never rewritten."""

import json
import shutil
import time
from contextlib import ExitStack, closing
from datetime import UTC, date, datetime
from pathlib import Path

import pytest

from aionda_tui.account.enrol import Enrolment
from aionda_tui.account.profile import editing_profile
from aionda_tui.account.session import unlock
from aionda_tui.archive.export_file import verify_file
from aionda_tui.calendar.service import Calendar
from aionda_tui.contacts.book import AddressBook
from aionda_tui.crypto.recovery import RecoveryPhrase
from tests.support.archives import Staff
from tests.support.chats import Chatter
from tests.support.drives import Files
from tests.support.mailboxes import Device, message
from tests.support.servers import RunningServer

FIXTURES = sorted(one for one in Path(__file__).with_name("fixtures").iterdir() if one.is_dir())


def bring_to_today(root):
    """The signing key is good for ten years from the day that is written here."""
    secrets = json.loads((path := root / "server/secrets.json").read_text())
    path.write_text(json.dumps(secrets | {"created": f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ}"}))
    for path in root.rglob("*"):  # Git keeps no permissions.
        path.chmod(0o700 if path.is_dir() else 0o600)


def open_device(stack, directory, server, password):
    with editing_profile(directory) as profile:
        assert profile.server.keys.keys.keys() == server.link().keys.keys.keys()
        profile.server = server.link()
    return Device(stack.enter_context(closing(unlock(directory, password))), server, None)


@pytest.mark.parametrize("fixture", FIXTURES, ids=lambda path: path.name)
def test_it_opens_and_work_goes_on(fixture, tmp_path):
    root = shutil.copytree(fixture, tmp_path / "fixture")
    facts = json.loads((root / "fixture.json").read_text())
    bring_to_today(root)
    with ExitStack() as stack:
        server = stack.enter_context(RunningServer(root / "server"))
        alice, bob = (
            open_device(stack, root / name, server, facts["password"]) for name in ("alice", "bob")
        )
        assert (alice.subjects("outbox"), alice.drafts.recover()) == (["From the outbox"], 1)
        assert alice.find("Welcome").id in alice.library.search_ids("grüße")
        [alias] = alice.senders.aliases
        welcome = alice.find("Welcome")
        parent = f"<{welcome.message_id or welcome.id}>"
        server.deliver(alias.address, message("Today", in_reply_to=parent))
        assert not alice.exchange().problems + bob.exchange().problems
        assert (bob.subjects(), bob.subjects("Team")) == (["From the outbox"], ["Plans"])

        check_chat(Chatter(alice), Chatter(bob))

        enrolment = Enrolment(tmp_path / "new", server.link(), "alice", facts["password"])
        session = enrolment.log_in(lambda: RecoveryPhrase(facts["phrase"]))
        newcomer = Device(stack.enter_context(closing(session)), server, None)
        newcomer.exchange()
        for device in (alice, newcomer):
            check_account(device)
            assert device.find("Today").thread == device.find("Welcome").thread == welcome.thread

        assert verify_file(root / "export.json")[1].valid
        assert Staff(alice).archive.export(tmp_path / "today.json").valid
        assert verify_file(tmp_path / "today.json", root / "export.json")[1].valid


def check_chat(alice, bob):
    def sessions():
        [address] = alice.peers.addresses(["bob"])
        return [one.id for one in alice.peers.load(address).sessions]

    before = sessions()
    alice.sync()
    bob.sync()
    bob.say(alice, "And back")
    assert alice.texts(bob) == bob.texts(alice) == ["One", "Two", "Three", "Queued", "And back"]
    assert sessions() == before


def check_account(device):
    assert {"Welcome", "Receipt", "Today"} < set(device.subjects())
    assert set(device.subjects("drafts")) == {"Open draft", "Closed draft"}
    assert device.library.search_ids("is:starred") == [device.find("Welcome").id]
    [key] = device.keyring.all()
    assert key.secret
    if key.created <= time.time():  # OpenPGP uses no key from the future.
        texts = [device.read(one.id).text for one in device.library.messages("inbox")]
        assert any("By OpenPGP." in text for text in texts)
    assert [one.name for one in AddressBook(device.session).all()] == ["Zoë Example"]
    week = Calendar(device.session).between(date(2030, 6, 1), date(2030, 6, 7))
    assert [one.part.title for one in week.occurrences] == ["Stand-up"]
    assert Files(device).read("Papers/notes.txt") == b"Kept in Drive.\n"
