from dataclasses import replace
from uuid import uuid4

import msgspec
import pytest

from aionda_tui.account.pins import KeyChangedError
from aionda_tui.base.errors import InputError, IntegrityError
from aionda_tui.crypto import kem
from aionda_tui.drive.download import Downloader
from aionda_tui.drive.keys import seal_description
from aionda_tui.drive.service import Drive
from aionda_tui.protocol.drive import commands as wire
from aionda_tui.protocol.drive.commands import Right
from aionda_tui.protocol.errors import ErrorCode, RefusedError
from aionda_tui.protocol.transport.envelope import Codec
from tests.support.drives import Files


def test_a_folder_is_shared_with_one_encapsulation_and_no_new_ciphertext(owner, guest, server):
    entry = owner.write("/private/team/inner/a", b"A")
    owner.write("/private/team/b", b"B")
    before, top = owner.blob(entry).read_bytes(), f"@{owner.name}/team"
    owner.give("/private/team", guest)
    assert guest.paths() == [top, f"{top}/inner", f"{top}/inner/a", f"{top}/b"]
    assert guest.read(f"{top}/inner/a") == b"A"
    assert owner.blob(entry).read_bytes() == before
    assert server.db.value("SELECT COUNT(*) FROM drive_wrappings") == 1


def test_the_server_enforces_each_right(owner, guest, third):
    file, outside = owner.write("/team/a"), owner.write("/elsewhere/b")
    owner.give("/team", guest)
    owner.give("/elsewhere", guest, Right.FULL)
    writes = [
        wire.RenameItem(item=file.id, revision=1, description=b""),
        wire.BeginUpload(item=file.id, parent=None, version=str(uuid4()), stored_size=284),
        wire.BeginUpload(
            item=str(uuid4()), parent=file.parent, version=str(uuid4()), stored_size=284
        ),
        wire.CreateFolder(
            item=str(uuid4()), parent=file.parent, version=str(uuid4()), description=b"", bundles=[]
        ),
    ]
    owners_only = [
        wire.DeleteItem(item=file.id),
        wire.UnshareItem(item=file.parent, username=owner.name),
        wire.ShareItem(
            share=owner.keys.new_share(owner.tree, file, guest.name, Right.FULL), bundles=[]
        ),
        *(
            wire.MoveItem(item=file.id, revision=1, parent=to, description=b"", bundles=[])
            for to in (None, outside.parent)
        ),
    ]
    assert {guest.refusal(one) for one in writes + owners_only} == {ErrorCode.DRIVE_FORBIDDEN}
    read = wire.GetChunk(item=file.id, version=file.version, index=0)
    assert {third.refusal(one) for one in [read, *writes, *owners_only]} == {ErrorCode.NOT_FOUND}
    owner.give("/team", guest, Right.FULL)
    assert {guest.refusal(one) for one in owners_only} == {ErrorCode.DRIVE_FORBIDDEN}


def test_what_a_member_writes_gets_a_new_key_for_everyone_with_access(owner, guest, third):
    old, top = owner.write("/all/team/a", b"old"), f"@{owner.name}/team"
    owner.give("/all", third)
    owner.give("/all/team", guest, Right.FULL)
    guest.write(f"{top}/a", b"new")
    guest.write(f"{top}/inner/b", b"B")
    guest.move(guest.at(f"{top}/a"), guest.at(f"{top}/inner"), "c")
    guest.move(guest.at(top), name="crew")
    assert (
        owner.read("/all/crew/inner/c") == third.read(f"@{owner.name}/all/crew/inner/c") == b"new"
    )
    assert third.read(f"@{owner.name}/all/crew/inner/b") == b"B"
    new = owner.at("/all/crew/inner/c")
    assert (new.id, new.writer, guest.quota.used) == (old.id, guest.name, 0)
    assert new.key != old.key


def test_a_member_replaces_a_file_that_is_shared_alone(owner, guest):
    owner.write("/hidden/a", b"old")
    owner.give("/hidden/a", guest, Right.FULL)
    guest.write(f"@{owner.name}/a", b"new")
    assert owner.read("/hidden/a") == b"new"


def test_access_follows_moves_and_ends_with_revocation(owner, guest):
    owner.write("/team/a")
    entry, top = owner.write("/b", b"B"), f"@{owner.name}/team"
    owner.give("/team", guest)
    owner.move(entry, owner.at("/team"))
    owner.move(owner.at("/team/a"), owner.tree.root)
    assert guest.paths() == [top, f"{top}/b"]
    assert guest.read(f"{top}/b") == b"B"
    with pytest.raises(InputError, match="through /team"):
        owner.unshare(entry, guest.name)
    owner.unshare(owner.at("/team"), guest.name)
    assert (
        guest.refusal(wire.GetChunk(item=entry.id, version=entry.version, index=0))
        == ErrorCode.NOT_FOUND
    )
    assert guest.paths() == []
    with pytest.raises(RefusedError, match="into itself"):
        owner.move(owner.at("/team"), owner.create_folder(owner.at("/team"), "inner"))


def test_a_share_made_from_an_old_listing_still_covers_everything(owner, guest, people):
    owner.write("/team/a")
    folder = owner.at("/team")
    Files(people[0]).write("/team/late", b"late")
    owner.share(folder, guest.name, Right.READ)
    assert guest.read(f"@{owner.name}/team/late") == b"late"


def test_the_server_cannot_add_a_listener_or_bring_one_back(owner, guest, third, server):
    owner.write("/team/a")
    owner.give("/team", guest, Right.FULL)
    owner.give("/team", third)
    account = server.services.accounts.by_name(third.name).id
    [row] = server.db.rows("SELECT * FROM drive_shares WHERE account = ?", account)
    owner.unshare(owner.at("/team"), third.name)
    forged = msgspec.structs.replace(Codec.MSGPACK.decode(row[3], wire.Share), id=str(uuid4()))
    for share, writers in ((row[3], [owner]), (Codec.MSGPACK.encode(forged), [owner, guest])):
        server.db.run("REPLACE INTO drive_shares VALUES (?, ?, ?, ?)", *row[:3], share)
        for writer in writers:
            with pytest.raises(IntegrityError, match="did not make or has ended"):
                writer.write(f"@{owner.name}/team/secret")
    owner.unshare(owner.at("/team"), third.name)
    assert owner.write("/team/secret").name == "secret"


def test_the_server_cannot_move_a_private_folder_under_a_shared_one(owner, guest, server):
    private, shared = owner.write("/private/a").parent, owner.write("/team/b").parent
    owner.give("/team", guest)
    server.db.run("UPDATE drive_items SET parent = ? WHERE id = ?", shared, private)
    assert owner.refresh().tree.get(private).is_damaged
    with pytest.raises(IntegrityError, match="folder above"):
        owner.bundles_for(owner.at(f"/team/unreadable-{private[:8]}/a"))


def test_a_file_from_someone_who_was_never_let_in_is_not_believed(owner, guest, server):
    owner.write("/team/a")
    owner.give("/team", guest, Right.FULL)
    entry = guest.write(f"@{owner.name}/team/b", b"B")
    owner.unshare(owner.at("/team"), guest.name)
    assert Drive(owner.session).refresh().tree.get(entry.id).name == "b"
    unsigned = msgspec.structs.replace(
        owner.keys.new_share(owner.tree, entry, guest.name, Right.READ), right=Right.FULL
    )
    for authority in (None, Codec.MSGPACK.encode(unsigned)):
        server.db.run("UPDATE drive_wrappings SET authority = ?", authority)
        assert Drive(owner.session).refresh().tree.get(entry.id).is_damaged


def test_a_changed_key_stops_sharing_until_it_is_accepted(owner, guest):
    owner.write("/a")
    owner.keys.trust(guest.name, kem.PrivateKey.generate().public)
    with pytest.raises(KeyChangedError) as caught:
        owner.give("/a", guest)
    assert guest.paths() == []
    owner.keys.trust(guest.name, caught.value.offered)
    owner.give("/a", guest)
    assert guest.paths() == [f"@{owner.name}/a"]


def test_a_name_from_another_user_stays_inside_its_folder(owner, guest, tmp_path):
    entry = owner.write("/team/a", b"A")
    entry.description.name = "../../\x1b[31mescape"
    owner.session.call(
        wire.RenameItem(
            item=entry.id, revision=1, description=seal_description(replace(entry, revision=2))
        )
    )
    owner.give("/team", guest)
    folder = guest.at(f"@{owner.name}/team")
    Downloader(guest).get(folder, tmp_path / "out")
    assert [one.name for one in (tmp_path / "out").iterdir()] == [".._.._escape"]


def test_a_file_for_a_conversation_is_shared_to_read_and_lowers_no_right(owner, guest, third):
    entry = owner.write("/docs/a.txt", b"A")
    owner.give("/docs/a.txt", third, Right.FULL)
    line = owner.share_with_all(entry, [owner.name, guest.name, third.name])
    assert line == f"Shared “a.txt” in Drive, under @{owner.name}."
    assert {one.username: one.right for one in owner.at("/docs/a.txt").shares} == {
        guest.name: Right.READ,
        third.name: Right.FULL,
    }
    assert guest.read(f"@{owner.name}/a.txt") == b"A"
