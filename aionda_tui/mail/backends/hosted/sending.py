"""Sending through the service, which takes fields and builds the message itself."""

import base64
from collections.abc import Sequence

from aionda_tui.account.hosted import HostedAccount
from aionda_tui.mail.compose.senders import Signature
from aionda_tui.mime.compose import text_as_html
from aionda_tui.mime.message import parse_message
from aionda_tui.protocol.errors import ErrorCode
from aionda_tui.protocol.hosted import records as wire
from aionda_tui.protocol.hosted.errors import (
    FOLDER_NOT_ALLOWED,
    TOO_OLD,
    TOOL_NOT_ALLOWED,
    HostedRefusedError,
)

_CANNOT_REPLY = (FOLDER_NOT_ALLOWED, TOO_OLD, TOOL_NOT_ALLOWED)


def send(
    account: HostedAccount,
    key: str,
    raw: bytes,
    recipients: Sequence[str],
    answers: str,
    signature: Signature,
) -> None:
    """The arguments come from `raw`, so a retry repeats them exactly under the same `key`.

    A forward goes as a new message: `forward_email` could not carry the original's attachments,
    which the service cannot read.
    """
    if wide := [one for one in recipients if not one.isascii()]:
        raise HostedRefusedError(
            ErrorCode.DELIVERY_REFUSED,
            f"Nothing was sent to anyone: the address {wide[0]} is not ASCII, and the hosted"
            " service is not known to have SMTPUTF8.",
        )
    message = parse_message(raw, as_written=True)
    to, cc = ([one.address for one in people] for people in (message.to, message.cc))
    bcc = [one for one in recipients if one not in (*to, *cc)]
    before, signed, after = (
        message.text.partition(signature.block) if signature.text else (message.text, "", "")
    )
    arguments: wire.Json = {
        "from_identity": message.sender.address,
        "to": ", ".join(to),
        "subject": message.subject,
        "body": text_as_html(before) + (signature.html if signed else "") + text_as_html(after),
        "lang": "en",
    }
    optional = {
        "cc": ", ".join(cc),
        "bcc": ", ".join(bcc),
        "attachments": [
            {
                "filename": one.name,
                "content": base64.b64encode(one.data).decode(),
                "mimetype": one.media_type,
                "size": len(one.data),
            }
            for one in message.attachments
        ],
    }
    arguments |= {name: value for name, value in optional.items() if value}
    if answers and to and not bcc:  # `reply_email` has no Bcc.
        original = {
            "email_uuid": answers,
            "original_from": to[0],
            "original_subject": message.subject.removeprefix("Re: "),
        }
        original |= {"original_message_id": message.references[-1]} if message.references else {}
        try:
            _submit(account, "reply_email", arguments | original, key)
        except HostedRefusedError as error:
            if error.code not in _CANNOT_REPLY and "not found" not in str(error).lower():
                raise
            key += "-new"
        else:
            return
    _submit(account, "send_email", arguments, key)


def _submit(account: HostedAccount, tool: str, arguments: wire.Json, key: str) -> None:
    if account.client.call(tool, arguments | {"idempotency_key": key}).get("sent") is False:
        raise HostedRefusedError(
            ErrorCode.DELIVERY_REFUSED, "The service did not send the message."
        )
