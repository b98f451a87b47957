"""Mail against a server that lies."""

import shutil

import pytest

from aionda_tui.base.errors import InputError
from aionda_tui.mail.compose.draft import Draft
from aionda_tui.mail.compose.drafts import own_entry
from aionda_tui.mail.rules.book import Rules
from aionda_tui.mail.shared_folders import SharedFolders
from aionda_tui.protocol.mail.folder_shares import Role
from aionda_tui.protocol.mail.sealing import DERIVED_KEY
from tests.lying.liar import Liar, name_of, opens
from tests.support.archives import found
from tests.support.mailboxes import message, with_file


@pytest.fixture
def liar(alice):
    return Liar(alice)


def share(owner, member):
    folder = owner.organiser.create_folder("Team")
    owner.exchange()
    SharedFolders(owner).share(folder, name_of(member), Role.READONLY)
    return folder


def write_draft(device, subject):
    draft = device.drafts.close(Draft(subject=subject, text="Mine."))
    assert device.exchange().problems == []
    return draft


def key_given_to(member, uuid):
    member.exchange()
    return member.backend.sharing.handovers.key_of(Liar(member).record(uuid))


def archived(owner):
    return [one.subject for one in owner.reader.search("").items]


def synced_device(accounts, first):
    device = accounts.second_device(first)
    device.exchange()
    return device


def test_two_messages_never_share_a_key(alice, bob, liar):
    folder, uuid = share(alice, bob), write_draft(alice, "Diary")
    kept = liar.record(uuid)
    liar.take_back(uuid)
    liar.deliver(message("Lure"), uuid=uuid)
    liar.feign_restore(uuid)
    alice.organiser.move([uuid], folder.id)
    assert alice.exchange().problems == []
    key = key_given_to(bob, uuid)
    assert bob.subjects(folder.id) == ["Lure"]
    assert not opens(key, kept)


def test_a_file_in_a_draft_does_not_vouch_for_the_drafts_key(alice, bob, liar):
    folder, lure = share(alice, bob), message("Lure")
    entry = own_entry(
        with_file("Diary", "lure", lure.partition(b"\r\n\r\n")[0] + b"\r\n"), "drafts"
    )
    alice.organiser.add([entry])
    alice.exchange()
    uuid = entry.state.uuid
    kept = liar.record(uuid)
    liar.take_back(uuid)
    liar.deliver(lure, uuid=uuid)
    liar.rewrite(
        uuid,
        wrapped_ephemeral_key=DERIVED_KEY,
        encrypted_headers=kept.attachments[0].encrypted_content,
    )
    alice.organiser.move([uuid], folder.id)
    assert "could not be decrypted" in "".join(alice.exchange().problems)
    bob.exchange()
    assert bob.library.ids_in_folder(folder.id) == []


@pytest.mark.parametrize("kind", ["received", "draft"])
def test_a_feigned_restore_gives_the_archive_nothing(accounts, alice, bob, liar, kind):
    if kind == "draft":
        uuid = write_draft(alice, "From before I joined")
    else:
        uuid = liar.deliver(message("From before I joined"))
    owner = found(bob)
    owner.hire(alice)
    liar.relabel(uuid, "drafts")
    liar.feign_restore(uuid)
    write_draft(alice, "For the company")
    assert archived(owner) == ["For the company"]
    assert len(synced_device(accounts, alice).subjects("drafts")) == 2


@pytest.mark.parametrize("folder", ["sent", "drafts"])
def test_made_up_mail_never_becomes_your_own(accounts, alice, liar, folder):
    uuid = liar.deliver(message("I resign", from_=alice.address), folder)
    liar.feign_restore(uuid)
    assert liar.record(uuid).wrapped_ephemeral_key != DERIVED_KEY
    for device in (alice, synced_device(accounts, alice)):
        assert device.find("I resign").is_unproven
        with pytest.raises(InputError, match="Nothing shows that you wrote"):
            device.drafts.resume(uuid)


def test_a_member_cannot_forge_under_the_key_of_mail_that_you_shared(accounts, alice, bob, liar):
    folder, uuid = share(alice, bob), alice.send(to=bob.address, subject="True")
    alice.organiser.move([uuid], folder.id)
    alice.exchange()
    key = key_given_to(bob, uuid)
    alice.organiser.delete_forever([uuid])
    alice.exchange()
    liar.deliver(message("I resign", from_=alice.address), "sent", uuid, derived_key=key)
    assert alice.find("I resign").is_unproven
    laptop = synced_device(accounts, alice)
    laptop.exchange()  # The note of the key came after the mail.
    assert laptop.find("I resign").is_unproven


def test_a_real_restore_heals_and_mail_keeps_its_origin(start_server, accounts, tmp_path):
    user = accounts.sign_up(server := start_server())
    user.exchange()
    laptop = synced_device(accounts, user)
    server.stop()
    shutil.copytree(server.data, tmp_path / "backup")
    server.start()
    user.send(to=user.address, subject="Sent")
    draft = write_draft(user, "Draft")
    user.receive(with_file("Received", "a.bin", b"data"))
    laptop.exchange()
    server.stop()
    shutil.rmtree(server.data)
    shutil.copytree(tmp_path / "backup", server.data)
    server.start()
    user.exchange()
    fresh = synced_device(accounts, user)
    for folder in ("inbox", "sent", "drafts"):
        assert fresh.library.messages(folder) == laptop.library.messages(folder) != []
    assert not any(one.is_unproven for one in fresh.library.search("in:all"))
    assert fresh.drafts.resume(draft).subject == "Draft"


def test_mail_of_unknown_origin_goes_up_again_under_a_new_key(accounts, alice, liar):
    uuid = write_draft(alice, "Stored by the release")
    alice.session.store.run("UPDATE messages SET origin = 0")
    assert alice.drafts.resume(uuid).subject == "Stored by the release"
    liar.feign_restore(uuid)
    assert not opens(alice.session.vault.mail_key(uuid), liar.record(uuid))
    assert synced_device(accounts, alice).subjects("drafts") == ["Stored by the release"]


def test_a_draft_that_the_release_had_queued_is_still_your_own(accounts, alice):
    uuid = alice.drafts.close(Draft(subject="Queued"))
    alice.session.store.run("UPDATE messages SET origin = 0")
    alice.exchange()
    assert synced_device(accounts, alice).drafts.resume(uuid).subject == "Queued"


def test_a_rule_shares_nothing(alice, bob, liar):
    folder = alice.organiser.create_folder("Team")
    Rules([alice]).add("is:unread", move="Team")
    alice.exchange()
    SharedFolders(alice).share(folder, name_of(bob), Role.READONLY)
    liar.deliver(message("Old and private, shown as new"))
    bob.exchange()
    assert bob.library.ids_in_folder(folder.id) == []
    with pytest.raises(InputError, match="shared"):
        Rules([alice]).add("from:sam", move="Team")
