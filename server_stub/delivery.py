"""§7: putting a message in local mailboxes. Plaintext stays in memory; only ciphertext is stored."""

import uuid
from collections.abc import Iterable

from aionda_tui.base import limits
from aionda_tui.base.errors import LimitError
from aionda_tui.mime.message import Message
from aionda_tui.protocol.mail import MailState, NewMail, SystemFolder
from aionda_tui.protocol.sealing import seal_for_recipient
from aionda_tui.protocol.threads import thread_hashes
from server_stub.accounts import Account
from server_stub.mailbox import MAIL_CHANGED
from server_stub.services import Services

Copies = dict[int, NewMail]


def seal_copies(
    services: Services, raw: bytes, message: Message, recipients: Iterable[Account]
) -> Copies:
    """The slow half of a delivery, which holds no lock."""
    accounts = set(recipients)
    if len(raw) * len(accounts) > limits.DELIVERY_BYTES:
        raise LimitError("The message is too large for this many recipients at once.")
    copies, now = {}, int(services.config.clock())
    for account in accounts:
        mail_uuid = str(uuid.uuid4())
        copies[account.id] = NewMail(
            state=MailState(uuid=mail_uuid, folder=SystemFolder.INBOX.value, received_at=now),
            content=seal_for_recipient(
                mail_uuid, raw, message, services.accounts.public_key(account)
            ),
            thread_hashes=thread_hashes(message, mail_uuid),
        )
    return copies


def deliver(services: Services, copies: Copies) -> set[tuple[int, str]]:
    """All recipients get it or none does. Returns the events to publish after the commit."""
    with services.db.transaction():
        for account, copy in copies.items():
            services.mailbox(account).store([copy])
    return {(account, MAIL_CHANGED) for account in copies}
