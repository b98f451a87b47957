"""A share or a consent that was ended on one device stays ended on the others."""

from contextlib import suppress

import pytest

from aionda_tui.base.errors import InputError, IntegrityError
from aionda_tui.mail.compose.draft import Draft
from aionda_tui.mail.shared_folders import SharedFolders
from aionda_tui.protocol.drive.commands import Right
from aionda_tui.protocol.mail.folder_shares import Role
from tests.lying.liar import name_of, rows_put_back
from tests.support.archives import found
from tests.support.drives import Files
from tests.support.mailboxes import message

DRIVE_ACCESS = ("drive_shares", "drive_wrappings", "drive_keys")


def test_an_ended_drive_share_gets_no_key_from_another_device(accounts, server, alice, bob):
    owner, guest = Files(alice), Files(bob)
    owner.write("/team/a")
    owner.give("/team", guest)
    with rows_put_back(server.db, *DRIVE_ACCESS):
        owner.unshare(owner.at("/team"), guest.name)
    laptop = Files(accounts.second_device(alice))
    with pytest.raises(IntegrityError, match="has ended"):
        laptop.write("/team/secret")


@pytest.mark.parametrize("ending", ["unshare", "downgrade"])
def test_a_former_writer_adds_and_replaces_nothing(accounts, server, alice, bob, ending):
    owner, guest = Files(alice), Files(bob)
    owner.write("/team/mine")
    owner.give("/team", guest, Right.FULL)
    guest.write(f"@{owner.name}/team/in time", b"honest")
    with rows_put_back(server.db, *DRIVE_ACCESS):
        if ending == "unshare":
            owner.unshare(owner.at("/team"), guest.name)
        else:
            owner.give("/team", guest)
    late = [guest.write(f"@{owner.name}/team/{name}", b"planted").id for name in ("new", "mine")]
    for device in (owner, Files(accounts.second_device(alice))):
        assert device.read("/team/in time") == b"honest"
        assert [device.tree.get(one).is_damaged for one in late] == [True, True]


def test_old_consent_is_refused_by_another_device(accounts, server, alice, bob):
    owner, laptop = found(bob), accounts.second_device(alice)
    member = owner.hire(alice)
    with rows_put_back(server.db, "company_members"):
        member.leave()
    laptop.drafts.close(Draft(subject="Private"))
    with pytest.raises(IntegrityError, match="not agreed"):
        laptop.exchange()
    assert owner.reader.search("").items == []


@pytest.mark.parametrize("is_new", [False, True])
def test_a_removed_member_gets_no_mail_from_another_device(accounts, server, alice, bob, is_new):
    folder = alice.organiser.create_folder("Team")
    alice.receive(message("Later"))
    SharedFolders(alice).share(folder, name_of(bob), Role.READONLY)
    laptop = accounts.second_device(alice)
    if not is_new:
        laptop.exchange()
    with rows_put_back(server.db, "shared_folders", "folder_members"):
        SharedFolders(alice).revoke(alice.library.folder(folder.id), name_of(bob))
        alice.exchange()
    laptop.exchange()
    with suppress(InputError):
        laptop.organiser.move([laptop.find("Later").id], folder.id)
    laptop.exchange()
    bob.exchange()
    assert bob.library.search("in:all Later") == []
