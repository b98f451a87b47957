"""§7: putting a message in local mailboxes. Plaintext stays in memory; only ciphertext is stored."""

import uuid
from collections.abc import Iterable
from typing import NamedTuple

from aionda_tui.base import limits
from aionda_tui.base.errors import LimitError
from aionda_tui.mime.message import Message
from aionda_tui.protocol.mail.aliases import Outcome
from aionda_tui.protocol.mail.commands import MailState, NewMail, SystemFolder
from aionda_tui.protocol.mail.sealing import seal_for_recipient
from aionda_tui.protocol.mail.threads import thread_hashes
from server_stub.accounts.registry import Account, mailbox_name
from server_stub.archive import filing
from server_stub.config import POSTMASTER
from server_stub.mail.aliases import Alias, Aliases
from server_stub.mail.mailbox import MAIL_CHANGED
from server_stub.mail.processing_log import NewEntry, ProcessingLog, seal_entry
from server_stub.services import Services


class Recipient(NamedTuple):
    account: Account
    alias: Alias | None = None


class Copies(NamedTuple):
    by_account: dict[int, NewMail]
    log: list[NewEntry]
    """One for each disposable address among the recipients."""
    archived: list[filing.Filing]


class AddressEndedError(Exception):
    """A disposable address stopped taking mail while this message was on its way in."""


def resolve(services: Services, address: str, sender: str) -> Recipient | None:
    """Who takes mail for a local address now. A disposable address logs that it does not."""
    if mailbox_name(address, services.config.domain) == POSTMASTER:
        named = services.accounts.by_name(services.config.postmaster)
        return Recipient(named) if named else None
    if account := services.accounts.by_address(address):
        return Recipient(account)
    if (alias := Aliases(services.db, services.config).find(address)) is None:
        return None
    if alias.outcome is Outcome.DELIVERED:
        return Recipient(alias.account, alias)
    entry = seal_entry(alias, services.accounts.public_key(alias.account), sender)
    ProcessingLog(services.db, services.config).add(entry)
    return None


def seal_copies(
    services: Services,
    raw: bytes,
    message: Message,
    recipients: Iterable[Recipient],
    sender: str,
    *,
    from_outside: bool = False,
) -> Copies:
    """The slow half of a delivery, which holds no lock. An account gets one copy."""
    distinct = list(dict.fromkeys(recipients))
    aliases = [one.alias for one in distinct if one.alias]
    keys = {one.account: services.accounts.public_key(one.account) for one in distinct}
    # By address and not by account, or the refusal would tell which addresses are one person's.
    count = len(distinct) + sum(one.logs_content for one in aliases)
    if len(raw) * count > limits.DELIVERY_BYTES:
        raise LimitError("The message is too large for this many recipients at once.")
    copies, archived, now = {}, [], int(services.config.clock())
    for account, key in keys.items():
        mail_uuid = str(uuid.uuid4())
        came_to = next((one.address for one in aliases if one.account == account), "")
        copies[account.id] = NewMail(
            state=MailState(
                uuid=mail_uuid, folder=SystemFolder.INBOX.value, received_at=now, alias=came_to
            ),
            content=seal_for_recipient(mail_uuid, raw, message, key, from_outside=from_outside),
            thread_hashes=thread_hashes(message, mail_uuid),
        )
        archived += filing.seal_inbound(services, account, raw, message, came_to)
    log = [seal_entry(one, keys[one.account], sender, raw) for one in aliases]
    return Copies(copies, log, archived)


def deliver(services: Services, copies: Copies, *, too_late: bool = False) -> set[tuple[int, str]]:
    """All recipients get it or none does. Returns the events to publish after the commit.

    With `too_late` others have the message already, so an address that has just ended takes it.
    """
    aliases = Aliases(services.db, services.config)
    with services.db.transaction():
        for entry in copies.log:
            now = aliases.find(entry.alias.address)
            if not too_late and (now is None or now.outcome is not Outcome.DELIVERED):
                raise AddressEndedError
            aliases.count_message(entry.alias)
            ProcessingLog(services.db, services.config).add(entry)
            services.mailbox(entry.alias.account.id).note_alias_change()
        for account, copy in copies.by_account.items():
            services.mailbox(account).store([copy])
        filing.file(services, copies.archived)
    return {(account, MAIL_CHANGED) for account in copies.by_account}
