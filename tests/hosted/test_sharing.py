import pytest

from aionda_tui.account.pins import KeyChangedError
from aionda_tui.base.errors import InputError
from aionda_tui.mail.aliases import Terms
from aionda_tui.mail.shared_folders import SharedFolders
from aionda_tui.protocol.mail.folder_shares import Role
from tests.support.hosted import MASTER, User, hkdf


def test_sharing_changing_a_role_and_revoking(service, mail):
    remote = service.add_folder("Team")
    mail.exchange()
    shared = SharedFolders(mail)
    assert "web app" in shared.share(mail.library.folder("Team"), "kim", Role.READONLY)
    [share] = service.outgoing.values()
    key = hkdf(MASTER, b"trashmail-folder-key-v1", remote.encode())
    assert service.users["kim"].open_grant(share) == key
    shared.share(mail.library.folder("Team"), "kim", Role.REPLY)
    folder = mail.library.folder("Team")
    assert (folder.members, len(service.outgoing)) == ({"kim": "antworten"}, 1)
    with pytest.raises(InputError, match="cannot pass"):
        shared.transfer(folder, "kim")
    shared.revoke(folder, "kim")
    assert (service.outgoing, mail.library.folder("Team").is_shared) == ({}, False)
    service.users["kim"] = User()
    with pytest.raises(KeyChangedError):
        shared.share(folder, "kim", Role.READONLY)


def test_submitting_to_anothers_folder_and_copying_out(service, mail):
    team, closed = service.add_share("kim", "Team", can_move_in=1), service.add_share("kim")
    theirs = service.add("Theirs", "Their text", folder=closed)["uuid"]
    mine, copied = service.add("Mine")["uuid"], service.add("Copied")["uuid"]
    old = service.add("Old", form="__MASTER_KEY_ENCRYPTED__", layout="client")["uuid"]
    mail.exchange()
    for attempt in (lambda: mail.organiser.move([mine], closed), lambda: mail.begin(theirs)):
        with pytest.raises(InputError, match="Your role"):
            attempt()
    mail.organiser.move([mine, old], "Team")
    assert "master key" in mail.exchange().problems[0]
    SharedFolders(mail).copy([copied], mail.library.folder(team))
    assert (sorted(mail.subjects("Team")), "Old" in mail.subjects()) == (["Copied", "Mine"], True)
    for delivered in service.inside(team):
        assert service.users["kim"].read(delivered, "encrypted_subject") in ("Mine", "Copied")

    SharedFolders(mail).copy([theirs], mail.library.folder("inbox"))
    del service.shares[closed]
    mail.exchange(thorough=True)
    [copy] = mail.library.search("in:all subject:theirs")
    assert (copy.folder, mail.library.message(copy.id).text) == ("inbox", "Their text")


def test_addresses_as_far_as_the_api_goes(service, mail):
    senders = mail.senders
    alias = senders.alias(senders.create_alias("shop", Terms("Shoes", "", 5)))
    senders.change_alias(alias, Terms(max_messages=None))
    assert (senders.alias("shop").note, senders.alias("shop").terms) == ("Shoes", "active")
    assert b"Shoes" not in service.wire
    for attempt in (lambda: senders.change_alias(alias, Terms(disabled=True)), senders.service.log):
        with pytest.raises(InputError, match="web app"):
            attempt()
    order = service.add("Order", to=alias.address)["uuid"]
    senders.delete_alias(alias)
    mail.exchange()
    assert mail.begin(order).sender == alias.address
