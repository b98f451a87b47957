"""The server's database is changed directly, and the client must say where."""

import json
from types import SimpleNamespace

import pytest

from aionda_tui.archive.drill import TAMPERINGS, drill
from aionda_tui.archive.export_file import verify_file
from aionda_tui.archive.reading import Reader, TrailFilter
from aionda_tui.archive.retention import Retention
from aionda_tui.base import limits
from aionda_tui.base.errors import IntegrityError
from aionda_tui.crypto import kem
from aionda_tui.protocol.archive.sealing import charter_hash
from aionda_tui.protocol.errors import ErrorCode, RefusedError
from server_stub.archive.trail import Trail
from tests.support.archives import HASHED, found, rehash, rehash_trail, restoring
from tests.support.mailboxes import Accounts, message

COUNT = 6
AT_2 = "WHERE block_number = 2"
OF_4 = "FROM archive_blocks WHERE block_number = 4"


@pytest.fixture(scope="module")
def founder(server, tmp_path_factory):
    with Accounts(tmp_path_factory.mktemp("people")) as accounts:
        owner = found(accounts.sign_up(server, "owner"))
        server.deliver(owner.device.address, *(message(f"Mail {n}") for n in range(COUNT)))
        owner.retention.hold([1], "Case 7")
        archive = owner.archive
        yield SimpleNamespace(
            archive=archive,
            reader=Reader(archive),
            retention=Retention(archive),
            device=owner.device,
            trail=owner.trail,
        )


@pytest.fixture
def owner(founder, server, monkeypatch):
    """On a device that has seen nothing yet. Pages are small, so that checks cross them."""
    monkeypatch.setattr(limits, "PAGE_MESSAGES", 4)
    founder.archive.memory.forget()
    with restoring(server.db):
        yield founder


def verdict(report, chain="blocks"):
    assert not report.valid
    broken = report.break_in(chain)
    return broken.at, broken.fault


def shift(first):
    return [
        f"UPDATE archive_blocks SET block_number = -block_number - 1 WHERE block_number >= {first}",
        "UPDATE archive_blocks SET block_number = -block_number WHERE block_number < 0",
    ]


CHANGES = {
    **{
        name: ([f"UPDATE archive_blocks SET {name} = 'x' || {name} {AT_2}"], 2, "hash")
        for name in HASHED
    },
    "block hash": (
        [f"UPDATE archive_blocks SET block_hash = (SELECT block_hash {OF_4}) {AT_2}"],
        2,
        "hash",
    ),
    "link": ([f"UPDATE archive_blocks SET prev_block_hash = block_hash {AT_2}"], 2, "link"),
    "no text": ([f"UPDATE archive_blocks SET direction = x'ff1b' {AT_2}"], 2, "hash"),
    "content of equal size": (
        [f"UPDATE archive_blocks SET content = (SELECT content {OF_4}) {AT_2}"],
        2,
        "content",
    ),
    "metadata of equal size": (
        [f"UPDATE archive_blocks SET metadata = (SELECT metadata {OF_4}) {AT_2}"],
        2,
        "content",
    ),
    "content with its hash": (
        [
            f"UPDATE archive_blocks SET (content, content_hash) = (SELECT content, content_hash {OF_4}) {AT_2}"
        ],
        *(2, "seal"),
    ),
    "content erased": ([f"UPDATE archive_blocks SET content = x'' {AT_2}"], 2, "content"),
    "purge flag": (
        [f"UPDATE archive_blocks SET content = x'', metadata = x'', purged = 1 {AT_2}"],
        2,
        "purge",
    ),
    "deleted": ([f"DELETE FROM archive_blocks {AT_2}"], 2, "number"),
    "first deleted": (["DELETE FROM archive_blocks WHERE block_number = 0"], 0, "number"),
    "inserted": (
        [
            *shift(2),
            "INSERT INTO archive_blocks SELECT company, 2, block_hash, timestamp, email_hash, direction,"
            " sender_domain, recipient_domain, block_hash, metadata_hash, content_hash, seal_hash, 0, metadata,"
            " content FROM archive_blocks WHERE block_number = 1",
        ],
        *(2, "hash"),
    ),
    "reordered": (
        [
            "UPDATE archive_blocks SET block_number = -block_number WHERE block_number IN (2, 3)",
            "UPDATE archive_blocks SET block_number = 5 + block_number WHERE block_number < 0",
        ],
        *(2, "link"),
    ),
    "tail cut": (["DELETE FROM archive_blocks WHERE block_number >= 4"], 4, "cut"),
    "emptied": (["DELETE FROM archive_blocks"], 0, "cut"),
}


@pytest.mark.parametrize(("statements", "at", "fault"), CHANGES.values(), ids=CHANGES)
def test_a_change_is_found_at_its_block_and_in_the_export(
    owner, server, tmp_path, statements, at, fault
):
    assert len(set(server.db.column("SELECT length(content) FROM archive_blocks"))) == 1
    for statement in statements:
        server.db.run(statement)
    assert verdict(owner.archive.verify()) == (at, fault)
    assert verdict(owner.archive.export(tmp_path / "export.json")) == (at, fault)
    assert verdict(verify_file(tmp_path / "export.json")[1])[0] == at


@pytest.mark.parametrize("first", [0, 3])
def test_a_consistent_rewrite_is_shown_by_each_witness(owner, server, tmp_path, first):
    archive, before, after = owner.archive, tmp_path / "before.json", tmp_path / "after.json"
    assert archive.export(before).valid
    server.db.run("DELETE FROM archive_blocks WHERE block_number = ?", first)
    rehash(server.db, charter_hash(archive.charter))
    with restoring(server.db):
        rehash_trail(server.db)
        report = archive.verify(full=False)
        assert verdict(report) == (first, "rewritten")
        assert (
            report.breaks[0].expected
            == json.loads(before.read_text())["blocks"][first]["seal_hash"]
        )
        assert verdict(report, "audit") == (first + 1, "rewritten")
        with pytest.raises(IntegrityError):
            owner.reader.read(first, "VIEW_EMAIL")

        archive.memory.forget()
        assert archive.export(after).valid, "with no witness, a whole rewrite cannot be seen"
        assert verify_file(after)[1].valid
        assert verdict(verify_file(after, before)[1]) == (first, "rewritten")
    archive.memory.forget()
    assert verdict(archive.verify()) == (first, "rewritten"), "the audit trail is a witness too"


def test_a_tail_cut_from_every_chain_is_shown_by_the_device_and_an_earlier_export(
    owner, server, tmp_path
):
    archive, before, after = owner.archive, tmp_path / "before.json", tmp_path / "after.json"
    archive.export(before)
    server.db.run("DELETE FROM archive_blocks WHERE block_number >= 4")
    server.db.run("DELETE FROM audit_log WHERE number >= 5")
    server.db.run("DELETE FROM archive_orders")
    report = archive.verify(full=False)
    assert [(one.chain, one.at, one.fault) for one in report.breaks] == [
        ("blocks", 4, "cut"),
        ("audit", 5, "cut"),
        ("orders", 0, "cut"),
    ]
    archive.memory.forget()
    assert archive.export(after).valid
    report = verify_file(after, before)[1]
    assert (verdict(report), verdict(report, "orders")) == ((4, "cut"), (0, "cut"))
    assert verdict(report, "audit") == (5, "rewritten")


def test_a_later_check_resumes_says_so_and_never_after_a_break(owner, server):
    archive = owner.archive
    assert archive.verify(full=False).resumed_from is None
    server.deliver(owner.device.address, message("New"))
    report = archive.verify(full=False)
    assert (report.valid, report.blocks, report.resumed_from) == (True, COUNT + 1, COUNT - 1)
    assert owner.trail("VERIFY_CHAIN")[-1].detail == f"content of blocks {COUNT - 1}-{COUNT}"
    server.db.run(f"UPDATE archive_blocks SET content = x'00' {AT_2}")
    assert archive.verify(full=False).valid, "it does not read the old blocks"
    assert verdict(archive.verify()) == verdict(archive.verify(full=False)) == (2, "content")
    last = owner.trail()[-1]
    assert (last.action, last.detail, last.chain_state) == (
        "CHAIN_VERIFIED_BROKEN",
        "block 2",
        "broken",
    )


@pytest.mark.parametrize(
    ("statement", "at", "fault"),
    [
        (
            "UPDATE audit_log SET fields = replace(fields, 'RECEIVED', 'SENT') WHERE number = 3",
            3,
            "hash",
        ),
        ("UPDATE audit_log SET fields = 'no JSON' WHERE number = 3", 3, "hash"),
        ("DELETE FROM audit_log WHERE number = 3", 3, "number"),
    ],
)
def test_the_audit_trail_is_verified_the_same_way(owner, server, statement, at, fault):
    assert owner.archive.verify().valid
    server.db.run(statement)
    _, broken = owner.reader.trail(TrailFilter())
    assert (broken.at, broken.fault) == (at, fault)
    report = owner.archive.verify()
    assert (verdict(report, "audit"), report.break_in("blocks")) == ((at, fault), None)


@pytest.mark.parametrize(
    ("statement", "fault"),
    [
        ("DELETE FROM archive_orders", "cut"),
        ("UPDATE archive_orders SET subject = '2'", "order"),
        ("UPDATE archive_orders SET signature = upper(hex(zeroblob(64)))", "order"),
    ],
)
def test_the_server_can_neither_drop_nor_move_a_hold(owner, server, statement, fault):
    server.db.run(statement)
    assert verdict(owner.archive.verify(), "orders") == (0, fault)
    with pytest.raises(IntegrityError):
        owner.retention.expired()


def test_mail_that_was_sealed_to_another_key_breaks_the_chain(owner, server):
    archive = owner.archive
    server.db.run(
        "UPDATE companies SET (x25519, mlkem) = (?, ?)", *kem.PrivateKey.generate().public
    )
    server.deliver(owner.device.address, message("For other eyes"))
    assert verdict(archive.verify()) == (COUNT, "key")


def test_what_is_read_or_searched_is_checked_too(owner, server):
    server.db.run(
        f"UPDATE archive_blocks SET (content, metadata) = (SELECT content, metadata {OF_4}) {AT_2}"
    )
    server.db.run("UPDATE archive_blocks SET purged = 1 WHERE block_number = 3")
    server.db.run("DELETE FROM archive_blocks WHERE block_number IN (0, 5)")
    found = owner.reader.search("mail")
    assert ([one.number for one in found.items], found.skipped) == ([4, 1], [5, 3, 2, 0])
    for number in (2, 3):
        with pytest.raises(IntegrityError, match=f"lock {number}"):
            owner.reader.read(number, "VIEW_EMAIL")


def test_a_server_that_refuses_to_log_a_break_does_not_hide_it(
    owner, server, tmp_path, monkeypatch
):
    honest = Trail.record

    def deaf(self, action, *rest, **facts):
        if action == "CHAIN_VERIFIED_BROKEN":
            raise RefusedError(ErrorCode.INTERNAL, "Try again later.")
        honest(self, action, *rest, **facts)

    monkeypatch.setattr(Trail, "record", deaf)
    server.db.run(f"DELETE FROM archive_blocks {AT_2}")
    assert verdict(owner.archive.export(tmp_path / "evidence.json")) == (2, "number")
    assert verdict(verify_file(tmp_path / "evidence.json")[1]) == (2, "number")


def test_each_drill_is_caught_and_changes_nothing(owner):
    archive = owner.archive
    head = archive.verify().head
    verdicts = [verdict(drill(archive, 3, one)) for one in TAMPERINGS.values()]
    assert verdicts == [
        (3, one) for one in ("hash", "content", "number", "rewritten", "purge", "cut")
    ]
    assert (archive.verify().valid, archive.verify().head) == (True, head)
