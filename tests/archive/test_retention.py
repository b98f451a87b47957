import time

import pytest

from aionda_tui.archive.checking import fault_in_purge
from aionda_tui.archive.export_file import verify_file
from aionda_tui.archive.retention import Expired
from aionda_tui.base import limits
from aionda_tui.base.errors import InputError
from aionda_tui.protocol.archive.commands import Role
from aionda_tui.protocol.archive.orders import BadOrderError, format_ranges, parse_ranges
from aionda_tui.protocol.errors import RefusedError
from tests.support.archives import found
from tests.support.mailboxes import message


def test_purging_erases_what_has_expired_spares_holds_and_still_verifies(
    server, alice, bob, tmp_path
):
    owner = found(alice)
    officer = owner.hire(bob, Role.COMPLIANCE)
    for years in (11, 11, 11, 11, 5, 0):
        server.skew = -years * 366 * limits.DAY
        server.deliver(alice.address, message(f"{years} years old"))
    rules, before, after = owner.retention, tmp_path / "before.json", tmp_path / "after.json"
    owner.archive.export(before)
    contents = server.db.column("SELECT content FROM archive_blocks ORDER BY block_number")

    stale = rules.expired()
    assert stale.blocks == [0, 1, 2, 3]
    officer.retention.hold([1], "Müller v. Acme | 2031")
    with pytest.raises(RefusedError, match="another order"):
        rules.purge(stale)
    [hold] = rules.holds()
    assert (hold.block, hold.actor, hold.reason) == (1, officer.name, "Müller v. Acme | 2031")
    assert hold.time.startswith(time.strftime("%Y", time.gmtime()))

    def purge(*blocks):
        policy = rules.current().policy
        policy.holds = {}  # A client that ignores them.
        rules.purge(Expired(list(blocks), 0, policy))

    for wrong, why in (
        (lambda: purge(0, 1), "on hold"),
        (lambda: purge(4), "not expired"),
        (lambda: rules.hold([6], "x"), "does not exist"),
        (lambda: rules.hold([1], "x"), "on hold already"),
        (lambda: rules.hold([2], " "), "needs a reason"),
        (lambda: rules.release([2]), "not on hold"),
        (lambda: rules.set_years(0), "1 to 100"),
        (lambda: officer.retention.set_years(1), "does not let you"),
        (officer.retention.expired, "does not let you"),
    ):
        with pytest.raises((InputError, RefusedError), match=why):
            wrong()

    expired = rules.expired()
    assert (expired.blocks, expired.held) == ([0, 2, 3], 1)
    rules.purge(expired)
    disk = b"".join(path.read_bytes() for path in server.data.glob("server.db*"))
    assert [one[-40:] in disk or one[40:80] in disk for one in contents] == [0, 1, 0, 0, 1, 1]
    assert "Müller".encode() not in disk
    for report in (
        officer.archive.verify(),
        owner.archive.verify(full=False),
        owner.archive.export(after),
        verify_file(after, before)[1],
    ):
        assert (report.valid, report.blocks, report.purged) == (True, 6, 3)
    assert [one.number for one in owner.reader.search("old").items] == [5, 4, 1]
    for wrong in (lambda: owner.reader.read(0, "VIEW_EMAIL"), lambda: rules.hold([0], "Late")):
        with pytest.raises(InputError, match="purged"):
            wrong()

    # Even a signed order does not excuse a block that had not expired.
    block = owner.reader.window(5, 6)[0].block
    block.block_number, block.purged = 0, True
    assert "had not expired" in fault_in_purge(block, rules.current().policy).explanation

    rules.release([1])
    rules.set_years(3)
    assert (rules.expired().blocks, officer.membership().retention_years) == ([1, 4], 3)


def test_ranges():
    assert format_ranges([9, 1, 2, 3, 7, 8, 5, 1]) == "1-3,5,7-9"
    assert parse_ranges("1-3,5") == [range(1, 4), range(5, 6)]
    for wrong in ("", "3-1", "-1", "1,", "٣"):
        with pytest.raises(BadOrderError):
            parse_ranges(wrong)
