"""A reply that the client writes for the user, such as the answer to an invitation."""

from collections.abc import Callable
from typing import Protocol

from aionda_tui.mail.service import Mail
from aionda_tui.mime.addresses import Address
from aionda_tui.mime.message import Attachment


class Wording(Protocol):
    @property
    def to(self) -> str: ...
    @property
    def subject(self) -> str: ...
    @property
    def text(self) -> str: ...
    @property
    def attachment(self) -> Attachment: ...


def answering_as(mail: Mail, message_id: str) -> Address:
    """The address that the message came to, whatever its content names."""
    return mail.senders.sender(mail.begin(message_id).sender)


def submit_reply(mail: Mail, message_id: str, write: Callable[[Address], Wording]) -> str:
    """What `write` stores commits together with the entry in the outbox. Returns that entry's id."""
    draft = mail.begin(message_id)
    # The event is in the profile's store, which for an added account is another than the outbox's.
    with mail.session.owner.store.transaction(), mail.session.store.transaction():
        wording = write(mail.senders.sender(draft.sender))
        draft.to, draft.cc, draft.subject = wording.to, "", wording.subject
        draft.text, draft.attachments = wording.text, [wording.attachment]
        return mail.outbox.submit(draft)
