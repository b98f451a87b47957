"""Submitting mail. SMTP cannot tell a repeat from a new message, so each attempt is noted first."""

import time
from collections.abc import Sequence

from aionda_tui.account.session import Session
from aionda_tui.base import limits
from aionda_tui.base.errors import AiondaError
from aionda_tui.mail.backends.imap.identity import body_hash, describe_own
from aionda_tui.mime.message import parse_message
from aionda_tui.protocol.errors import ErrorCode, RefusedError

_THIS = "WHERE request_id = ?"


def send_once(session: Session, request_id: str, raw: bytes, recipients: Sequence[str]) -> None:
    from aionda_tui.account.provider.submission import submit

    store = session.store
    message = parse_message(raw)
    # A redirect is the user's mail: a provider refuses another's address, or bounces would go there.
    sender = next(iter(message.addresses("resent-from")), message.sender).address
    if earlier := store.row(f"SELECT is_accepted FROM imap_submissions {_THIS}", request_id):
        if earlier[0]:
            return
        raise RefusedError(
            ErrorCode.DELIVERY_UNKNOWN,
            f"{session.profile.address}: An attempt was cut short. The message may or may not have"
            " gone out.",
        )

    def note_attempt() -> None:
        now = int(time.time())
        with store.transaction():
            store.run(
                "DELETE FROM imap_submissions WHERE since < ?", now - limits.REQUEST_ID_LIFETIME
            )
            store.run(
                "INSERT INTO imap_submissions (request_id, name, body, since) VALUES (?, ?, ?, ?)",
                *(request_id, describe_own(raw).name, body_hash(raw), now),
            )

    try:
        submit(session, sender, recipients, raw, note_attempt)
    except AiondaError as error:
        if not (isinstance(error, RefusedError) and error.code == ErrorCode.DELIVERY_UNKNOWN):
            store.run(f"DELETE FROM imap_submissions {_THIS}", request_id)
        raise
    store.run(f"UPDATE imap_submissions SET is_accepted = 1 {_THIS}", request_id)
