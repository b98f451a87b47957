"""Moving mail between a vault and accounts at a real IMAP server."""

from contextlib import suppress
from datetime import UTC, datetime

import pytest

from aionda_tui.account.provider.settings import add_account
from aionda_tui.base.errors import ConnectionFailedError, InputError
from aionda_tui.mail.backends.imap.link import link_of
from aionda_tui.mail.compose.drafts import own_entry
from aionda_tui.mail.crossing import Crossing
from aionda_tui.mail.model import Condition
from aionda_tui.mail.shared_folders import SharedFolders
from aionda_tui.mail.store.index import MailIndex
from aionda_tui.mail.transfer.importer import Importer
from aionda_tui.protocol.errors import ErrorCode, RefusedError
from aionda_tui.protocol.mail.folder_shares import Role
from tests.lying.liar import Liar, opens
from tests.support.imap_accounts import provider
from tests.support.mailboxes import Device, message, with_file

ARRIVED = datetime(2024, 2, 3, 4, 5, 6, tzinfo=UTC)


class Killed(BaseException):
    pass


@pytest.fixture(scope="module")
def at():
    with provider() as running:
        yield running


@pytest.fixture
def box(at):
    with at.mailbox() as mailbox:
        yield mailbox


@pytest.fixture
def old(box, alice):
    return box.add_to(alice.session)


def move(source, target, folder="inbox", origin="inbox"):
    ids = source.library.ids_in_folder(source.library.folder(origin).id)
    return Crossing(target).move({source: ids}, target.library.folder(folder))


def on_the_server(accounts, device, folder="inbox"):
    other = accounts.second_device(device)
    other.exchange()
    return sorted(other.subjects(folder))


def test_bytes_flags_and_date_stay_on_the_way_in_and_back(accounts, alice, box, old):
    raw = with_file("Large", "data.bin", bytes(range(256)) * 4000)
    box.put("INBOX", raw, flags=[r"\Flagged", r"\Answered"], at=ARRIVED)
    old.exchange(bodies=0)
    report = move(old, alice, "archive")
    assert (report.problems, report.stopped_by, box.subjects(), old.subjects()) == (
        [],
        None,
        [],
        [],
    )

    laptop = accounts.second_device(alice)
    laptop.exchange()
    there = laptop.find("Large")
    assert laptop.library.raw(there.id) == raw
    assert (there.folder, there.unread, there.starred, there.answered) == ("archive", *[True] * 3)
    [state] = MailIndex(laptop.session.store).states([there.id]).values()
    assert state.received_at == ARRIVED.timestamp()

    assert len(Crossing(alice).undo(report.moved).moved) == 1
    [(uid, back)] = box.contents().items()
    assert back == (raw, {"Flagged", "Answered"})
    assert box.client.fetch([uid], ["INTERNALDATE"])[uid][b"INTERNALDATE"] == ARRIVED
    laptop.exchange()
    assert laptop.subjects("archive") == []
    assert len(move(old, alice).moved) == 1
    assert (on_the_server(accounts, alice), box.subjects()) == (["Large"], [])


@pytest.mark.parametrize("inwards", [True, False])
@pytest.mark.parametrize("failure", [Killed, ConnectionFailedError])
@pytest.mark.parametrize("step", ["before the copy", "after the copy", "after the deletion"])
def test_stopped_anywhere_and_run_again_each_is_there_once(
    accounts, alice, box, old, monkeypatch, inwards, failure, step
):
    twice = message("Twice")
    mail, (source, target) = [twice, twice, message("Once")], (old, alice)[:: 1 if inwards else -1]
    box.put("INBOX", *mail) if inwards else alice.receive(*mail)
    old.exchange()
    expected = sorted(source.subjects())
    backend, name = (source.backend, "apply") if "deletion" in step else (target.backend, "upload")
    real = getattr(backend, name)

    def failing(*arguments):
        if step.startswith("after"):
            real(*arguments)
        raise failure("Lost.")

    def held():
        return (box.subjects(), on_the_server(accounts, alice))[:: 1 if inwards else -1]

    with monkeypatch.context() as patch, suppress(Killed):
        patch.setattr(backend, name, failing)
        assert "Lost." in str(move(source, target).stopped_by)
    assert expected in held()
    assert move(source, target).stopped_by is None
    source.exchange()
    target.exchange()
    assert held() == ([], expected)
    assert (source.subjects(), sorted(target.subjects())) == ([], expected)


def test_what_is_refused_or_damaged_stays_and_holds_up_no_other(alice, box, old, monkeypatch):
    box.put("INBOX", message("Fine"), message("Refused"), message("Damaged"))
    old.exchange()
    old.session.store.run(
        "UPDATE messages SET condition = ? WHERE uuid = ?",
        *(int(Condition.DAMAGED), old.find("Damaged").id),
    )
    upload = alice.backend.upload

    def choosy(request_id, entries):
        if any(one.message.subject == "Refused" for one in entries):
            raise RefusedError(ErrorCode.BAD_REQUEST, "No.")
        upload(request_id, entries)

    monkeypatch.setattr(alice.backend, "upload", choosy)
    report = move(old, alice)
    assert (alice.subjects(), box.subjects()) == (["Fine"], ["Damaged", "Refused"])
    assert [one.startswith("1 message stayed") for one in report.problems] == [True, True]


def test_a_copy_that_only_this_device_has_confirms_nothing(accounts, alice, box, old, tmp_path):
    (tmp_path / "one.eml").write_bytes(raw := message("Dropped"))
    Importer(alice, None, lambda _: None).run([tmp_path / "one.eml"], upload=False)
    alice.session.store.run("DELETE FROM queue")  # As after a refusal.
    box.put("INBOX", raw)
    old.exchange()
    move(old, alice)
    assert (on_the_server(accounts, alice), box.subjects()) == (["Dropped"], [])


def test_what_the_vault_has_already_is_not_doubled_and_undo_leaves_it(alice, box, old, tmp_path):
    (tmp_path / "one.eml").write_bytes(raw := message("Imported"))
    alice.import_(tmp_path / "one.eml")
    box.put("INBOX", raw)
    old.exchange()
    report = move(old, alice)
    assert (alice.subjects(), box.subjects()) == (["Imported"], [])
    Crossing(alice).undo(report.moved)
    assert (alice.subjects(), box.subjects()) == (["Imported"], ["Imported"])


def test_two_accounts_that_are_one_mailbox_lose_nothing(alice, box, old):
    box.put("INBOX", message("Only one"))
    same = Device(add_account(alice.session, "alias@provider.example", box.settings()), None, None)
    old.exchange()
    move(old, same)
    link_of(same.session).hang_up()
    assert [one for folder in box.folders() for one in box.subjects(folder)] == ["Only one"]


def test_rights_and_drafts_are_checked_before_anything_is_copied(alice, bob, box, old):
    folder = bob.organiser.create_folder("Team")
    bob.receive(message("Shared"))
    bob.organiser.move([bob.find("Shared").id], folder.id)
    SharedFolders(bob).share(folder, alice.session.profile.username, Role.READONLY)
    box.put("INBOX", message("Private"))
    alice.exchange()
    old.exchange()
    with pytest.raises(InputError, match="Your role"):
        move(alice, old, origin="Team")
    with pytest.raises(InputError, match="Your role"):
        move(old, alice, "Team")
    with pytest.raises(InputError, match="Drafts"):
        move(old, alice, "drafts")
    assert (box.subjects(), alice.subjects("Team")) == (["Private"], ["Shared"])


def test_a_providers_sent_mail_gets_no_derived_key_and_is_not_the_users_own(alice, old):
    old.organiser.add([own_entry(message("Says the provider"), "sent")])
    old.exchange()
    [moved] = move(old, alice, "sent", "sent").moved
    assert not opens(alice.session.vault.mail_key(moved.copy), Liar(alice).record(moved.copy))
    assert alice.find("Says the provider").is_unproven
