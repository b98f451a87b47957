"""A drill: tamper with a copy of some real blocks, in memory, and let the real verifier loose on it."""

from collections.abc import Callable

from aionda_tui.archive import remote
from aionda_tui.archive.checking import NEARBY, BlockCheck, Head, joined_hash
from aionda_tui.archive.service import Archive
from aionda_tui.archive.verdict import Report
from aionda_tui.base.errors import InputError
from aionda_tui.protocol.archive.commands import GetBlocks, StoredBlock
from aionda_tui.protocol.archive.orders import years_later

Tampering = Callable[[list[StoredBlock], int, Head], None]


def _alter_content(blocks: list[StoredBlock], at: int, _head: Head) -> None:
    blocks[at].content = blocks[at].content[:-1] + bytes([blocks[at].content[-1] ^ 1])


def _backdate(blocks: list[StoredBlock], at: int, _head: Head) -> None:
    blocks[at].block.timestamp = years_later(blocks[at].block.timestamp, -1)


def _delete(blocks: list[StoredBlock], at: int, _head: Head) -> None:
    del blocks[at]


def _fake_purge(blocks: list[StoredBlock], at: int, _head: Head) -> None:
    blocks[at].block.purged, blocks[at].metadata, blocks[at].content = True, b"", b""


def _cut(blocks: list[StoredBlock], at: int, _head: Head) -> None:
    del blocks[at:]


def _rewrite(blocks: list[StoredBlock], at: int, head: Head) -> None:
    del blocks[at]
    number, previous, seal = head
    for block in (one.block for one in blocks):
        block.block_number, block.prev_block_hash = number, previous
        previous = block.block_hash = joined_hash(previous, block.fields)
        seal = block.seal_hash = joined_hash(seal, block.sealed_fields)
        number += 1


TAMPERINGS: dict[str, Tampering] = {
    "Backdate it by a year": _backdate,
    "Flip one bit of its encrypted mail": _alter_content,
    "Delete it": _delete,
    "Delete it, and work out every later hash anew": _rewrite,
    "Empty it, and mark it as purged": _fake_purge,
    "Cut the chain off before it": _cut,
}


def drill(archive: Archive, number: int, tampering: Tampering) -> Report:
    """Nothing on the server or in this device's record changes."""
    first = max(0, number - NEARBY)
    policy = archive.check_orders().policy
    request = GetBlocks("verify", first, number + NEARBY + 1, with_content=True)
    blocks = [one for page in remote.block_pages(archive.session, request) for one in page.blocks]
    seal, at = archive.seals(first, first + 1).get(first - 1), number - first
    if seal is None or at >= len(blocks) or not blocks[at].content:
        raise InputError("A drill needs a verified block that still has its mail.")
    head = Head(first, blocks[0].block.prev_block_hash, seal)
    tampering(blocks, at, head)
    check = BlockCheck(head, policy, archive.memory.witness("blocks", first))
    check.feed_stored(blocks, archive.charter.id, archive.key)
    breaks = [broken] if (broken := check.finish()) else []
    return Report(check.count, check.head.seal, 0, breaks, nearby=check.nearby)
