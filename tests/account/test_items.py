import os
import shutil

import pytest

from aionda_tui.account.items import Items, sync_items
from aionda_tui.base.errors import LimitError, StorageError
from aionda_tui.protocol.account import vault_items as wire
from tests.support.mailboxes import Accounts


class Notes(Items):
    def __init__(self, device, kind="note"):
        super().__init__(device.session, kind, str)
        self.session = device.session

    def synced(self):
        assert sync_items(self.session) == []
        return self.all()


@pytest.fixture(scope="module")
def devices(server, tmp_path_factory):
    with Accounts(tmp_path_factory.mktemp("devices")) as accounts:
        first = accounts.sign_up(server)
        yield first, accounts.second_device(first)


@pytest.fixture
def pair(devices, request):
    return [Notes(device, request.node.name) for device in devices]


def stored(server, newest):
    return server.db.rows(
        "SELECT slot, revision, sealed FROM vault_items ORDER BY changed DESC LIMIT ?", newest
    )


def serve(server, slot, revision, sealed):
    server.db.run(
        "UPDATE vault_items SET revision = ?, sealed = ?,"
        " changed = (SELECT max(changed) + 1 FROM vault_items) WHERE slot = ?",
        revision,
        sealed,
        slot,
    )


def test_devices_agree_and_the_later_edit_wins(pair, devices, monkeypatch):
    one, two = pair
    monkeypatch.setattr(wire, "PAGE_ITEMS", 2)
    one.put_many({name: name.upper() for name in "abcde"})
    Notes(devices[0], "other").put("a", "another kind")
    assert one.synced() == two.synced() == {name: name.upper() for name in "abcde"}
    stamp = two.stamp()
    two.put("a", "A")
    two.delete("unknown")
    assert two.stamp() == stamp
    two.put("a", "earlier")
    two.delete("b")
    two.synced()
    one.synced()
    one.put("a", "later")
    one.synced()
    assert two.synced() == one.all() == {"a": "later", "c": "C", "d": "D", "e": "E"}
    assert two.changed_since(stamp) == {"a": "later", "b": None}
    assert (two.get("b"), Notes(devices[1], "other").get("a")) == (None, "another kind")
    one.put("c", "one")
    two.put("c", "two")
    two.synced()
    assert one.synced() == two.synced()
    with pytest.raises(LimitError):
        one.put_many({"small": "", "large": "x" * wire.ITEM_BYTES})
    assert one.get("small") is None
    with pytest.raises(StorageError, match="newer"):
        Items(one.session, "other", int).all()


def test_the_server_learns_neither_kind_nor_id_nor_deletion(pair, server):
    one, _ = pair
    one.put_many({"secret-id": "secret words", "gone": "x"})
    one.delete("gone")
    one.synced()
    assert len({len(sealed) for *_, sealed in stored(server, 2)}) == 1
    disk = b"".join(path.read_bytes() for path in server.data.glob("server.db*"))
    assert not [word for word in (b"secret-id", b"secret words", b"learns_neither") if word in disk]


def test_the_server_cannot_swap_roll_back_or_delete_an_item(pair, server):
    one, two = pair
    one.put_many({"a": "old", "b": "other"})
    one.synced()
    before = stored(server, 2)
    one.put("a", "new")
    one.synced()
    [good] = stored(server, 1)
    [old], [other] = (
        [row for row in before if (row[0] == good[0]) is same] for same in (True, False)
    )
    expected = two.synced()
    for revision, sealed, noticed in (
        (old[1], old[2], False),
        (good[1] + 1, old[2], True),
        (other[1], other[2], True),
        (2**62, b"", True),
        (good[1], os.urandom(len(good[2])), True),
    ):
        serve(server, good[0], revision, sealed)
        assert bool(sync_items(two.session)) is noticed
        assert two.all() == one.synced() == expected == {"a": "new", "b": "other"}
        assert stored(server, 1)[0][:2] == good[:2]  # The device has put it right.


def test_a_restored_server_gets_back_what_it_lost(start_server, accounts, tmp_path):
    user = accounts.sign_up(server := start_server())
    one, two = Notes(user), Notes(accounts.second_device(user))
    one.put_many({"kept": "1", "edited": "1", "deleted": "1"})
    one.synced()
    two.synced()
    server.stop()
    shutil.copytree(server.data, tmp_path / "backup")
    server.start()
    one.put_many({"edited": "2", "added": "2"})
    one.delete("deleted")
    one.synced()
    server.stop()
    shutil.rmtree(server.data)
    shutil.copytree(tmp_path / "backup", server.data)
    server.start()
    two.put_many(dict.fromkeys("abcdef", "3"))  # Past the first device's cursor.
    two.synced()
    expected = {"kept": "1", "edited": "2", "added": "2"} | dict.fromkeys("abcdef", "3")
    assert one.synced() == two.synced() == expected
