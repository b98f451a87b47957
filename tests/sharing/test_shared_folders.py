import itertools
import shutil

import pytest

from aionda_tui.account.pins import KeyChangedError, Pins
from aionda_tui.base.errors import DecryptionError, InputError, IntegrityError
from aionda_tui.crypto import kem
from aionda_tui.crypto.folder_keys import FolderKey
from aionda_tui.mail.aliases import Terms
from aionda_tui.mail.backends.reference.rosters import Member, Roster
from aionda_tui.mail.compose.drafts import own_entry
from aionda_tui.mail.model import Condition
from aionda_tui.mail.shared_folders import SharedFolders
from aionda_tui.mail.store import changes
from aionda_tui.protocol.errors import RefusedError
from aionda_tui.protocol.mail import commands as mail_wire
from aionda_tui.protocol.mail import folder_shares as wire
from aionda_tui.protocol.mail.folder_shares import Role
from aionda_tui.protocol.transport.envelope import Codec
from server_stub.mail.shared_folders import SharedFolders as ServersFolders
from tests.support.mailboxes import message, with_file

_numbers = itertools.count()


def shared(owner, *members, holding=()):
    """A new folder, and the pairs of device and role that it is shared with."""
    folder = owner.organiser.create_folder(f"Team {next(_numbers)}")
    put(owner, folder, *holding)
    for member, role in members:
        SharedFolders(owner).share(owner.library.folder(folder.id), member.name, role)
        member.exchange()
    return owner.library.folder(folder.id)


def put(device, folder, *subjects):
    device.receive(*map(message, subjects))
    device.organiser.move([device.find(one).id for one in subjects], folder.id)
    return device.exchange().problems


def seen(device, folder):
    assert device.exchange().problems == []
    return sorted(device.subjects(folder.id))


def roster(device, folder):
    return device.backend.sharing.handovers.rosters.get(folder.id).roster


def test_a_folder_from_sharing_to_revoking(office, run, tmp_path):
    ann, ben, laptop = office.ann, office.ben, office.laptop
    large = with_file("Large plan", "plan.bin", bytes(range(256)) * 2400 + b"end")
    ann.receive(large)
    run(ann, "folder", "create", "Gooseberry")
    run(ann, "mail", "move", ann.find("Large plan").id, "Gooseberry")
    laptop.exchange()
    laptop.receive(message("Moved while offline"))
    laptop.organiser.move([laptop.find("Moved while offline").id], "Gooseberry")
    assert "1 message" in run(ann, "folder", "share", "Gooseberry", ben.address).stderr
    laptop.exchange()
    folder = ann.library.folder("Gooseberry")
    put(ann, folder, "Moved later")
    (tmp_path / "old.eml").write_bytes(message("Imported later"))
    ann.import_(tmp_path / "old.eml", folder="Gooseberry")
    everything = ["Imported later", "Large plan", "Moved later", "Moved while offline"]
    assert seen(ben, folder) == everything
    assert ben.library.raw(ben.find("Large plan").id) == large
    [listed] = [one for one in run(ben, "folder", "list", "--json") if one["id"] == folder.id]
    assert (listed["name"], listed["owner"], listed["role"]) == ("Gooseberry", ann.name, "readonly")
    assert [one["user"] for one in run(ben, "folder", "members", "gooseberry", "--json")] == [
        ann.name,
        ben.name,
    ]
    assert not any(
        b"Gooseberry" in one.read_bytes() for one in office.server.data.glob("server.db*")
    )

    ben.organiser.mark_read([ben.find("Moved later").id])
    run(ben, "folder", "copy", ben.find("Large plan").id, "archive")
    run(laptop, "folder", "rename", "Gooseberry", "Currant")
    ann.exchange()
    assert ann.find("Moved later").unread
    ann.organiser.move([ann.find("Moved later").id], "inbox")
    ann.exchange()
    assert (len(seen(ben, folder)), ben.library.folder(folder.id).name) == (3, "Currant")

    old_keys = roster(ben, folder)
    run(ann, "folder", "revoke", "Currant", ben.name)
    put(ann, folder, "After the end")
    ben.exchange()
    assert (ben.library.find_folder("Currant"), ben.library.search("in:all later")) == (None, [])
    assert ben.library.raw(ben.find("Large plan").id) == large  # The copy, under their own key.
    after = ann.find("After the end").id
    ben.organiser.create_folder("Decoy")
    with pytest.raises(RefusedError):
        ben.session.call(mail_wire.SaveFolder(mail_wire.SealedFolder(folder.id, b"")), "again")
    assert ben.session.call(mail_wire.FetchEmails(uuids=[after])).emails == []
    [record] = ann.session.call(mail_wire.FetchMailKeys(uuids=[after])).emails
    record.shared_key.generation = 0
    with pytest.raises(DecryptionError):  # Even with the server's help.
        old_keys.unwrap(after, record.shared_key)


def test_the_server_enforces_each_role(office):
    ann, ben = office.ann, office.ben
    desk = ann.senders.create_alias("", Terms())
    folder = shared(ann)

    def allowed(attempt):
        try:
            attempt()
        except RefusedError as error:
            assert "Your role" in str(error)
            return False
        return True

    def behind_the_clients_back(change):
        return lambda: ben.backend.apply(str(next(_numbers)), change)

    outcomes = {}
    for role in Role:
        office.server.deliver(
            desk, *(message(f"{role} {deed}") for deed in ("move", "delete", "answer"))
        )
        ann.exchange()
        ids = [ann.find(f"{role} {deed}").id for deed in ("move", "delete", "answer")]
        ann.organiser.move(ids, folder.id)
        SharedFolders(ann).share(ann.library.folder(folder.id), ben.name, role)
        ben.receive(message(f"{role} submit"))
        references = f"References: <{ben.library.find(ids[2]).message_id}>"
        reply = f"From: {desk}\r\n{references}\r\n\r\nYes.\r\n".encode()
        attempts = (
            behind_the_clients_back(changes.Update([ben.find(f"{role} submit").id], folder.id)),
            behind_the_clients_back(changes.Update(ids[:1], "inbox")),
            behind_the_clients_back(changes.Delete(ids[1:2])),
            lambda: ben.backend.send(role, reply, ["sam@example.org"], ids[2]),  # noqa: B023
            behind_the_clients_back(changes.SaveFolder(folder.id, "Renamed")),
        )
        outcomes[role.value] = [int(allowed(one)) for one in attempts]
    assert outcomes == {
        "readonly": [0, 0, 0, 0, 0],
        "einliefern": [1, 0, 0, 0, 0],
        "bearbeiten": [1, 1, 1, 0, 0],
        "antworten": [1, 1, 1, 1, 0],
        "vollzugriff": [1, 1, 1, 1, 1],
    }
    assert seen(ann, folder) == seen(ben, folder)
    assert ann.library.message(ann.find("einliefern submit").id).text == "Text."
    assert ann.find("antworten answer").answered
    assert office.relay.received[-1].mail_from == desk
    for place in ("archive", folder.id):  # Taken out and put back, it has the same address.
        ben.organiser.move([ben.find("readonly answer").id], place)
        ben.exchange()
    ann.exchange()
    assert {one.begin(one.find("readonly answer").id).sender for one in (ann, ben)} == {desk}
    # The owner's address is lent for an answer in that thread, and their main one never.
    for sender, head in ((desk, "Subject: Other"), (ann.address, references)):
        with pytest.raises(RefusedError, match="own addresses"):
            raw = f"From: {sender}\r\n{head}\r\n\r\n".encode()
            ben.backend.send("other", raw, ["sam@example.org"], ids[2])
    with pytest.raises(RefusedError, match="Only its owner"):
        ben.backend.apply("delete", changes.DeleteFolder(folder.id))


def test_a_change_that_the_role_no_longer_allows_is_taken_back(office):
    ann, ben = office.ann, office.ben
    folder = shared(ann, (ben, Role.EDIT), holding=["Kept here", "Also kept"])
    ben.receive(message("Bens own"))
    SharedFolders(ann).share(folder, ben.name, Role.READONLY)
    ben.organiser.delete_forever([ben.find("Also kept").id])
    ben.organiser.move([ben.find("Kept here").id], "trash")
    ben.organiser.move([ben.find("Bens own").id], folder.id)
    assert len(ben.exchange().problems) == 3
    assert (seen(ben, folder), ben.find("Bens own").folder) == (["Also kept", "Kept here"], "inbox")
    kept = ben.find("Also kept").id
    for attempt in (
        lambda: ben.organiser.move([kept], "trash"),
        lambda: ben.organiser.delete_forever([kept]),
        lambda: ben.organiser.move([ben.find("Bens own").id], folder.id),
        lambda: ben.begin(kept),
        lambda: SharedFolders(ben).share(ben.library.folder(folder.id), office.cam.name, Role.FULL),
    ):
        with pytest.raises(InputError, match="Your role, readonly"):
            attempt()


def test_ownership_passes_and_the_mail_outlives_the_first_owner(office, run):
    ann, ben, cam = office.ann, office.ben, office.cam
    folder = shared(ann, (ben, Role.FULL), holding=["Founding paper"])
    run(ben, "folder", "share", folder.name, cam.name, "--role", "submit")
    cam.receive(message("Submitted paper"))
    run(cam, "folder", "copy", cam.find("Submitted paper").id, folder.name)
    assert "Submitted paper" in cam.subjects()
    with pytest.raises(InputError, match="Pass ownership first"):
        run(ben, "folder", "revoke", folder.name, ann.name)
    run(ann, "folder", "transfer", folder.name, ben.name)
    assert ann.library.folder(folder.id).sharing == f"from {ben.name}, vollzugriff"
    run(ann, "folder", "leave", folder.name)
    assert ann.library.search("in:all paper") == []
    assert seen(ben, folder) == ["Founding paper", "Submitted paper"]
    now = roster(ben, folder)
    assert (sorted(now.members), len(now.keys)) == ([ben.name, cam.name], 2)

    run(ben, "folder", "delete", folder.name)
    cam.exchange()
    assert cam.library.find_folder(folder.id) is None
    for subject in ("Founding paper", "Submitted paper"):  # Fetched anew, under Ben's own key.
        assert ben.find(subject).folder == "archive"
        assert ben.backend.fetch_whole(ben.find(subject).id).condition is Condition.ORIGINAL


def test_a_strangers_folder_cannot_take_the_name_of_ones_own(office):
    ann, cam = office.ann, office.cam
    theirs = shared(cam, (ann, Role.SUBMIT))
    assert ann.library.find_folder(theirs.name, own=True) is None
    own = ann.organiser.create_folder(theirs.name)
    assert ann.library.folder(theirs.name).id == own.id
    assert ann.library.folder(theirs.id).name == f"{theirs.name} ({cam.name})"


def test_the_server_cannot_have_other_mail_shared(office):
    ann, ben, db = office.ann, office.ben, office.server.db
    folder = shared(ann, (ben, Role.READONLY))
    ann.receive(message("Diary"), message("Harmless"))
    diary, harmless = ann.find("Diary").id, ann.find("Harmless").id
    owner = office.server.services.accounts.by_name(ann.name).id
    with db.transaction():  # It lists private mail in the folder, and swaps a key pack.
        office.server.services.mailbox(owner).place(diary, folder.id, None)
        db.run(
            "UPDATE mail_content SET (wrapped_ephemeral_key, encrypted_headers) = (SELECT"
            " wrapped_ephemeral_key, encrypted_headers FROM mail_content JOIN mail ON id = mail"
            " WHERE uuid = ?) WHERE mail = (SELECT id FROM mail WHERE uuid = ?)",
            *(diary, harmless),
        )
    ann.organiser.move([harmless], folder.id)
    assert "could not be decrypted" in ann.exchange().problems[0]
    put(ann, folder, "Meant")
    assert db.value("SELECT count(*) FROM shared_mail WHERE folder = ?", folder.id) == 1
    assert (seen(ben, folder), ann.find("Harmless").folder) == (["Meant"], "inbox")


def test_the_server_cannot_add_a_listener_or_bring_one_back(office, monkeypatch):
    ann, ben, cam = office.ann, office.ben, office.cam
    folder = shared(ann, (ben, Role.READONLY), (cam, Role.READONLY))
    private = shared(ann)
    [stale] = [
        one for one in ann.session.call(wire.ListSharedFolders()).shares if one.uuid == folder.id
    ]
    SharedFolders(ann).revoke(folder, cam.name)

    def forged(target, keys):
        """By Cam, who has an account and the folder's first key, and works with the server."""
        people = {one.name: one.session.vault.keypair.public for one in (ann, cam)}
        members = {name: Member(Role.FULL, key.fingerprint()) for name, key in people.items()}
        made = Roster(target.name, ann.name, 99, members, keys)
        sealed = cam.backend.sharing.handovers.rosters.seal(target.id, made, people)
        grant = sealed.seats[0].grant
        return wire.SharedFolder(target.id, ann.name, 99, cam.name, sealed.roster, grant, [*people])

    fresh = FolderKey.generate().reveal()
    in_anothers_name = Codec.MSGPACK.decode(
        Codec.MSGPACK.encode(forged(folder, [fresh])), wire.SharedFolder
    )
    in_anothers_name.author = ben.name
    lies = (
        (folder, stale, "older list"),
        (folder, forged(folder, [*roster(cam, folder).keys, fresh]), "no member wrote"),
        (folder, in_anothers_name, "does not come from"),
        (private, forged(private, [fresh]), "no member wrote"),
    )
    ann.receive(message("Secret minutes"))
    for target, lie, complaint in lies:
        with monkeypatch.context() as patch:
            patch.setattr(ServersFolders, "listing", lambda _, lie=lie: [lie])
            with pytest.raises(RefusedError, match=complaint):
                ann.backend.sharing.handovers.file(
                    "lie", [ann.find("Secret minutes").id], target.id
                )
            with pytest.raises(InputError, match="No mail can go"):
                ann.organiser.move([ann.find("Secret minutes").id], target.id)
    ann.backend.sharing.handovers.refresh()
    assert not any(one.problem for one in ann.library.folders())


def test_a_changed_key_stops_sharing_and_reading_until_it_is_accepted(office, run):
    ann, ben, cam = office.ann, office.ben, office.cam
    for device, other in ((ben, cam), (cam, ben)):
        Pins(device.session.store).accept(other.name, kem.PrivateKey.generate().public)
    folder = shared(ben, holding=["Pinned paper"])
    with pytest.raises(KeyChangedError):
        run(ben, "folder", "share", folder.name, cam.name)
    with pytest.raises(IntegrityError, match="another fingerprint"):
        run(ben, "folder", "trust", cam.name, ann.session.vault.keypair.public.fingerprint().hex())
    run(ben, "folder", "trust", cam.name, cam.session.vault.keypair.public.fingerprint().hex())
    run(ben, "folder", "share", folder.name, cam.name)
    cam.exchange()
    assert "another key" in cam.library.folder(folder.id).problem
    assert cam.library.folder(folder.id).name.startswith("Unverified")
    run(cam, "folder", "trust", ben.name, ben.session.vault.keypair.public.fingerprint().hex())
    assert (seen(cam, folder), cam.library.folder(folder.id).name) == (
        ["Pinned paper"],
        folder.name,
    )


def test_a_restored_server_does_not_bring_a_removed_member_back(start_server, accounts, tmp_path):
    server = start_server()
    owner, member = accounts.sign_up(server), accounts.sign_up(server)
    member.name = member.session.profile.username
    folder = shared(owner, (member, Role.READONLY), holding=["Old"])
    server.stop()
    shutil.copytree(server.data, tmp_path / "backup")
    server.start()
    SharedFolders(owner).revoke(folder, member.name)
    put(owner, folder, "Lost")
    server.stop()
    shutil.rmtree(server.data)
    shutil.copytree(tmp_path / "backup", server.data)
    server.start()
    owner.exchange()
    assert (seen(owner, folder), owner.subjects("archive")) == (["Old"], ["Lost"])
    assert not owner.library.folder(folder.id).problem
    member.exchange()
    assert member.library.find_folder(folder.id) is None


def test_mail_that_the_server_claims_to_have_lost_is_never_shared(office, monkeypatch):
    ann, cam, db = office.accounts.sign_up(office.server), office.cam, office.server.db
    ann.name = ann.session.profile.username
    account = office.server.services.accounts.by_name(ann.name).id
    ann.receive(message("Private diary"))
    diary, trap = ann.find("Private diary").id, cam.organiser.create_folder("Trap")
    with db.transaction():  # It lists the mail in a folder that this device does not know yet.
        office.server.services.mailbox(account).place(diary, trap.id, None)
    ann.exchange()
    db.run("DELETE FROM mail_content WHERE mail IN (SELECT id FROM mail WHERE uuid = ?)", diary)
    db.run("DELETE FROM mail WHERE uuid = ?", diary)
    upload = ann.backend.upload

    def upload_as_the_share_appears(*arguments):
        SharedFolders(cam).share(trap, ann.name, Role.SUBMIT)
        upload(*arguments)

    monkeypatch.setattr(ann.backend, "upload", upload_as_the_share_appears)
    ann.sync.start_over()
    ann.exchange()
    assert (seen(cam, trap), ann.subjects("archive")) == ([], ["Private diary"])


def test_mail_that_the_server_lists_in_a_folder_is_not_shared_by_managing_it(office):
    ann, ben, cam = office.ann, office.ben, office.cam
    mailbox = office.server.services.mailbox(office.server.services.accounts.by_name(ann.name).id)
    own, given = shared(ann, (ben, Role.EDIT)), shared(ben, (ann, Role.FULL))
    SharedFolders(ben).transfer(given, ann.name)
    for folder, member in ((own, ben), (given, cam)):
        ann.receive(message(f"Planted in {folder.name}"))
        with office.server.db.transaction():
            mailbox.place(ann.find(f"Planted in {folder.name}").id, folder.id, None)
        ann.exchange()
        SharedFolders(ann).share(ann.library.folder(folder.id), member.name, Role.READONLY)
        assert seen(ben, folder) == []


def test_a_folder_that_a_stranger_has_passed_on_never_looks_private(office, monkeypatch):
    ann, cam = office.ann, office.cam
    folder = shared(cam, (ann, Role.FULL))
    SharedFolders(cam).transfer(folder, ann.name)
    ann.exchange()
    with monkeypatch.context() as patch:
        patch.setattr(ServersFolders, "listing", lambda _: [])
        ann.backend.sharing.handovers.refresh()
    assert ann.library.folder(folder.id).is_foreign


def test_a_former_member_cannot_bring_a_deleted_folder_back(office):
    ann, ben = office.ann, office.ben
    folder = shared(ann, (ben, Role.READONLY))
    ann.organiser.delete_folder(folder)
    assert ann.exchange().problems == []
    with pytest.raises(RefusedError, match="is gone"):
        ben.session.call(mail_wire.SaveFolder(mail_wire.SealedFolder(folder.id, b"")), "revived")


def test_an_owner_cannot_have_a_member_answer_from_an_address_of_the_members(office):
    ann, cam = office.ann, office.cam
    folder, guess = shared(cam, (ann, Role.REPLY)), ann.senders.create_alias("", Terms())
    entry = own_entry(message("Is it you?"), folder.id)
    entry.state.alias = guess
    cam.organiser.add([entry])
    cam.exchange()
    ann.exchange()
    assert ann.begin(entry.state.uuid).sender == ann.address


def test_a_message_without_headers_does_not_vouch_for_anothers_key(office):
    ann, ben, db = office.ann, office.ben, office.server.db
    folder = shared(ann, (ben, Role.READONLY))
    bare = [f"Content-Type: text/plain\r\n\r\n{text}\r\n".encode() for text in ("Lure", "Honest")]
    ann.receive(message("Blind copy", to=None), *bare)
    lure, honest = (ann.library.search(f"in:all {text}")[0].id for text in ("lure", "honest"))
    db.run(  # Fields are not bound to their names, and that message's To is empty.
        "UPDATE mail_content SET (wrapped_ephemeral_key, encrypted_headers) = (SELECT"
        " wrapped_ephemeral_key, encrypted_to FROM mail_content JOIN mail ON id = mail"
        " WHERE uuid = ?) WHERE mail = (SELECT id FROM mail WHERE uuid = ?)",
        *(ann.find("Blind copy").id, lure),
    )
    unsent = own_entry(message("Moved before its upload"), "inbox")
    ann.organiser.add([unsent])
    ann.organiser.move([lure, honest, unsent.state.uuid], folder.id)
    assert "1 message could not be decrypted" in "".join(ann.exchange().problems)
    ben.exchange()
    assert set(ben.library.ids_in_folder(folder.id)) == {honest, unsent.state.uuid}
