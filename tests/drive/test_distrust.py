"""What a lying server, or a member who means harm, cannot do."""

from dataclasses import replace
from types import SimpleNamespace
from uuid import uuid4

import pytest
from msgspec.structs import replace as changed

from aionda_tui.base.errors import InputError, IntegrityError, LimitError
from aionda_tui.cli.drive import group as commands
from aionda_tui.crypto import kem, sharing
from aionda_tui.crypto.chunks import FileKey
from aionda_tui.drive.download import Downloader
from aionda_tui.drive.keys import seal_description
from aionda_tui.drive.upload import Uploader
from aionda_tui.protocol.drive import commands as wire
from aionda_tui.protocol.drive.commands import Right
from aionda_tui.protocol.errors import ErrorCode


@pytest.mark.parametrize(
    ("sender", "claimed_owner"), [("owner", "owner"), ("nobody", "owner"), ("nemo", "nemo")]
)
def test_a_made_up_key_cannot_replace_a_file(owner, sender, claimed_owner):
    entry = owner.write("/team/a")
    sender, claimed_owner = (
        owner.name if one == "owner" else one for one in (sender, claimed_owner)
    )
    fake = SimpleNamespace(keypair=kem.PrivateKey.generate())
    wrapper, encapsulation = sharing.wrapping_key_for(fake, owner.session.vault.keypair.public)
    forged = replace(entry, owner=claimed_owner, maybe_key=FileKey.generate())
    listing = owner.session.call(wire.ListDrive())
    item = listing.items[1]
    item.owner, item.wrapping, item.description = claimed_owner, 7, seal_description(forged)
    item.key = wrapper.wrap(forged.key, entry.id, entry.version)
    x25519, mlkem = fake.keypair.public
    listing.people = [
        wire.Person(username=sender, x25519_public_key=x25519, mlkem_public_key=mlkem)
    ]
    listing.wrappings = [wire.Wrapping(id=7, sender=sender, encapsulation=encapsulation)]
    assert owner.keys.open_listing(listing).get(entry.id).is_damaged
    assert owner.name not in owner.session.store.column("SELECT username FROM pins")


def test_a_name_that_a_member_chose_loses_its_dot(owner, guest):
    owner.write("/team/a")
    owner.write("/team/.mine")
    owner.give("/team", guest, Right.FULL)
    guest.move(guest.at(f"@{owner.name}/team/a"), name=".bash_profile")
    owner.unshare(owner.at("/team"), guest.name)
    owner.move(owner.at("/team/.bash_profile"), owner.tree.root)
    entries = [owner.at("/.bash_profile"), owner.at("/team/.mine")]
    assert list(map(Downloader(owner).name_on_disk, entries)) == ["bash_profile", ".mine"]


def test_a_shared_folder_is_not_merged_with_a_directory_of_its_name(
    owner, guest, tmp_path, monkeypatch
):
    def get(local):
        commands.get.callback(
            remote=f"@{guest.name}/alice", local=str(local), force=False, as_json=False
        )

    guest.write("/alice/.ssh/authorized_keys")
    guest.give("/alice", owner)
    monkeypatch.setattr(commands, "open_drive", owner.refresh)
    (home := tmp_path / "alice").mkdir()
    get(home)
    get(home)
    with pytest.raises(InputError, match="others have written"):
        get(tmp_path)
    assert list(home.rglob("authorized_keys")) == [home / "alice/.ssh/authorized_keys"]


def test_a_member_takes_shares_only_from_the_folders_above(owner, guest, third):
    entry = owner.write("/all/team/a")
    owner.write("/other/b")
    owner.give("/other", third)
    owner.give("/all/team", guest, Right.FULL)
    listing = guest.session.call(wire.ListDrive())
    listing.items[0].shares += owner.at("/other").shares
    listing.people.append(guest.session.call(wire.GetPerson(username=third.name)))
    honest = listing.items[0].shares[0]
    for own in (honest, changed(honest, above=[owner.at("/other").id])):
        listing.items[0].shares[0] = own
        tree = guest.keys.open_listing(listing)
        with pytest.raises(IntegrityError, match="did not make"):
            guest.keys.audience(tree, tree.get(entry.id))
    owner.move(owner.at("/all"), owner.at("/other"))
    guest.write(f"@{owner.name}/team/c", b"C")
    assert third.read(f"@{owner.name}/other/all/team/c") == b"C"


@pytest.mark.parametrize("change", ["move", "version"])
def test_an_earlier_revision_is_refused(owner, change):
    entry = owner.write("/team/a")
    old = owner.session.call(wire.ListDrive())
    if change == "move":
        owner.move(entry, owner.tree.root)
    else:
        owner.write("/team/a", b"new")
    for revision in (1, 2):
        old.items[1].revision = revision
        found = owner.keys.open_listing(old).get(entry.id)
        assert found.is_damaged
        assert found.repaired is None


@pytest.mark.parametrize("change", ["unshare", "downgrade", "move"])
def test_a_members_upload_ends_with_their_right(owner, guest, change):
    folder, version = owner.write("/team/inner/a").parent, str(uuid4())
    owner.give("/team", guest, Right.FULL)
    used = owner.quota.used
    guest.session.call(
        wire.BeginUpload(item=str(uuid4()), parent=folder, version=version, stored_size=284)
    )
    if change == "unshare":
        owner.unshare(owner.at("/team"), guest.name)
    elif change == "downgrade":
        owner.give("/team", guest)
    else:
        owner.move(owner.at("/team/inner"), owner.tree.root)
    assert owner.refresh().quota.used == used
    assert (
        guest.refusal(wire.PutChunk(version=version, index=0, data=bytes(284)))
        == ErrorCode.NOT_FOUND
    )


@pytest.mark.parametrize("harm", [None, {"is_folder": False}, {"parent": "elsewhere"}])
def test_the_owner_repairs_a_folder_by_renaming_it(owner, guest, harm):
    owner.write("/team/a", b"A")
    owner.give("/team", guest, Right.FULL)
    top, sealed = guest.at(f"@{owner.name}/team"), b""
    if harm:
        sealed = seal_description(
            replace(top, revision=2, description=changed(top.description, **harm))
        )
    guest.session.call(wire.RenameItem(item=top.id, revision=1, description=sealed))
    owner.move(owner.at(f"/unreadable-{top.id[:8]}"), name="team")
    assert owner.read("/team/a") == guest.read(f"@{owner.name}/team/a") == b"A"


def test_a_repair_does_not_approve_the_servers_move(owner, server):
    private, shared = owner.write("/private/a").parent, owner.write("/team/b").parent
    server.db.run("UPDATE drive_items SET parent = ? WHERE id = ?", shared, private)
    with pytest.raises(IntegrityError, match="damaged"):
        owner.move(owner.refresh().tree.get(private), name="private")


def test_an_abandoned_upload_does_not_turn_off_the_quota_check(owner, tmp_path, monkeypatch):
    owner.session.store.run("INSERT INTO drive_uploads VALUES ('gone', 'a', '', '', '', x'')")
    (tmp_path / "a").write_bytes(b"A")
    monkeypatch.setattr(owner, "refresh", lambda: owner)
    owner.quota = changed(owner.quota, total=100)
    with pytest.raises(LimitError, match="does not fit"):
        Uploader(owner).put(tmp_path / "a", owner.tree.root, "a")


def test_each_chunk_needs_the_right(owner, guest, server):
    folder, version = owner.write("/team/a").parent, str(uuid4())
    owner.give("/team", guest, Right.FULL)
    guest.session.call(
        wire.BeginUpload(item=str(uuid4()), parent=folder, version=version, stored_size=284)
    )
    server.db.run("UPDATE drive_shares SET may_write = 0")
    chunk = wire.PutChunk(version=version, index=0, data=bytes(284))
    assert guest.refusal(chunk) == ErrorCode.DRIVE_FORBIDDEN
