"""§7: putting a message in local mailboxes. Plaintext stays in memory; only ciphertext is stored."""

import uuid
from collections.abc import Iterable

from aionda_tui.mime.message import Message
from aionda_tui.protocol.mail import MailState, NewMail, SystemFolder
from aionda_tui.protocol.sealing import seal_for_recipient
from aionda_tui.protocol.threads import thread_hashes
from server_stub.accounts import Account
from server_stub.mailbox import MAIL_CHANGED, Mailbox
from server_stub.services import Services


def deliver(
    services: Services, raw: bytes, message: Message, recipients: Iterable[Account]
) -> set[tuple[int, str]]:
    """All recipients get it or none does. Returns the events to publish after the commit."""
    accounts = set(recipients)
    with services.db.transaction():
        # One at a time, so that a large message to many people is in memory once.
        for account in accounts:
            mail_uuid = str(uuid.uuid4())
            new = NewMail(
                state=MailState(
                    uuid=mail_uuid,
                    folder=SystemFolder.INBOX.value,
                    received_at=int(services.config.clock()),
                ),
                content=seal_for_recipient(
                    mail_uuid, raw, message, services.accounts.public_key(account)
                ),
                thread_hashes=thread_hashes(message, mail_uuid),
            )
            Mailbox(services.db, account.id).store([new])
    return {(account.id, MAIL_CHANGED) for account in accounts}
