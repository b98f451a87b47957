"""How mail gets into an archive: sealed with no lock held, and filed where it is stored.

Each `seal_` function gives an empty list for an account that is in no company.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from aionda_tui.base import limits
from aionda_tui.crypto.archive import digest
from aionda_tui.mime.message import Message
from aionda_tui.protocol.archive.commands import Action, Direction, timestamp
from aionda_tui.protocol.archive.entry import SealedEntry
from aionda_tui.protocol.archive.sealing import attribute_draft, seal_entry
from aionda_tui.protocol.errors import ErrorCode, RefusedError
from aionda_tui.protocol.mail.commands import MailState, SystemFolder
from server_stub.accounts.registry import Account
from server_stub.archive.blocks import BlockStore
from server_stub.archive.companies import Member, company, member_of
from server_stub.archive.trail import NOWHERE, Origin, Trail
from server_stub.core.routing import Call
from server_stub.mail.aliases import Aliases
from server_stub.services import Services

_ACTIONS = {
    Direction.INBOUND: Action.EMAIL_RECEIVED,
    Direction.OUTBOUND: Action.EMAIL_SENT,
    Direction.DRAFT: Action.DRAFT_ARCHIVED,
}
_SENDER_HEADERS = ("from", "sender", "resent-from", "resent-sender")


class Filing(NamedTuple):
    member: Member
    direction: Direction
    entry: SealedEntry
    hashes: tuple[str, str]
    origin: Origin


def seal_inbound(
    services: Services, account: Account, raw: bytes, message: Message, address: str = ""
) -> list[Filing]:
    """`address` is the one that it was sent to, if that is not the account's own."""
    recipients = [address or services.accounts.address_of(account)]
    return _seal(services, account, Direction.INBOUND, recipients, raw, message, NOWHERE)


def seal_outbound(call: Call, recipients: list[str], raw: bytes, message: Message) -> list[Filing]:
    """One block, with every recipient of the envelope.

    An answer from a shared folder can go out under the address of the folder's owner. It is then
    that owner's mail too, and their company gets it whoever wrote it.
    """
    services, origin = call.services, Origin.of(call.login, call.address)
    filings = _seal(services, call.account, Direction.OUTBOUND, recipients, raw, message, origin)
    aliases = Aliases(services.db, services.config)
    named = (one for header in _SENDER_HEADERS for one in message.addresses(header))
    for lender in {alias.account for one in named if (alias := aliases.find(one.address))}:
        member = member_of(services.db, lender.id)
        if member and all(one.member.company != member.company for one in filings):
            filings += _seal(
                services, lender, Direction.OUTBOUND, recipients, raw, message, NOWHERE
            )
    return filings


@contextmanager
def relaying(services: Services, filings: list[Filing]) -> Iterator[None]:
    """Around the relay. What may have left is filed at once, since no rollback brings it back.

    It is taken out of `filings` then.
    """
    refused = False
    try:
        yield
    except RefusedError as error:
        refused = error.code != ErrorCode.DELIVERY_UNKNOWN
        raise
    finally:
        if not refused:
            file(services, filings)
            filings.clear()


def file(services: Services, filings: Iterable[Filing]) -> None:
    """Call this inside the transaction that stores the mail."""
    db = services.db
    with db.transaction():
        for member, direction, entry, hashes, origin in filings:
            block = BlockStore(db, member.company).append(direction, entry, hashes)
            Trail(db, services.config.clock, member.company).record(
                _ACTIONS[direction],
                member,
                origin,
                target=block.email_hash,
                detail=f"block {block.block_number}",
                anchor=f"blocks:{block.block_number}:{block.seal_hash}",
            )


def file_drafts(call: Call, emails: Sequence[tuple[MailState, SealedEntry | None]]) -> None:
    """Inside the transaction that stores them, and before it does.

    The server cannot read a draft. It can only insist on a copy that the client has sealed.
    """
    db, now = call.services.db, call.services.config.clock()
    drafts = {state.uuid: copy for state, copy in emails if state.folder == SystemFolder.DRAFTS}
    if not drafts or (member := member_of(db, call.account.id)) is None:
        return
    sql = "SELECT uuid FROM mail WHERE account = ? AND NOT is_deleted AND uuid IN"
    for (stored,) in db.rows_for(sql, list(drafts), call.account.id):
        del drafts[stored]
    earliest, latest = (timestamp(now + sign * limits.ARCHIVE_CLOCK_SKEW) for sign in (-1, 1))
    key, origin = company(db, member.company).key, Origin.of(call.login, call.address)
    for copy in drafts.values():
        if copy is None or not earliest <= copy.timestamp <= latest:
            raise RefusedError(
                ErrorCode.ARCHIVE_COPY_NEEDED,
                "Your company archives drafts, and this one came without a current copy for that.",
            )
        entry = attribute_draft(member.company, key, call.account.username, copy)
        file(call.services, [_filing(member, Direction.DRAFT, entry, origin)])


def _seal(
    services: Services,
    account: Account,
    direction: Direction,
    recipients: list[str],
    raw: bytes,
    message: Message,
    origin: Origin,
) -> list[Filing]:
    if (member := member_of(services.db, account.id)) is None:
        return []
    entry = seal_entry(
        member.company,
        company(services.db, member.company).key,
        direction=direction,
        member=account.username,
        recipients=recipients,
        timestamp=timestamp(services.config.clock()),
        raw=raw,
        message=message,
    )
    return [_filing(member, direction, entry, origin)]


def _filing(member: Member, direction: Direction, entry: SealedEntry, origin: Origin) -> Filing:
    return Filing(member, direction, entry, (digest(entry.metadata), digest(entry.content)), origin)
