"""A message that another program has written, made ready as sendmail would. Its body is not touched."""

import re
import uuid
from collections.abc import Sequence
from datetime import datetime

from aionda_tui.account.capabilities import Capability
from aionda_tui.base import limits
from aionda_tui.base.errors import InputError, LimitError
from aionda_tui.mail.service import Mail
from aionda_tui.mime.addresses import Address, is_deliverable, parse_typed_addresses
from aionda_tui.mime.compose import CRLF, Outgoing, Parcel, compose, without_bcc
from aionda_tui.mime.message import Message, parse_message

_PREAMBLE = re.compile(rb"(?:\xef\xbb\xbf)?(?:From [^:\s].*\n(?=[!-9;-~]+:))?")
_PROTECTED = ("multipart/signed", "multipart/encrypted")
_FIELD = re.compile(rb"([!-9;-~]+):[^\r]*\r\n(?:[ \t][^\r]+\r\n)*")


def author_of(data: bytes) -> str:
    """The address in From, if there is one that can be used."""
    return _author(_head(_fields_and_body(data)[0]))


def _head(fields: list[tuple[bytes, bytes]]) -> Message:
    return parse_message(b"".join(field for _, field in fields) + CRLF)


def _author(given: Message) -> str:
    is_usable = is_deliverable(given.sender.address) and given.headers.get("from")
    return given.sender.address if is_usable else ""


def queue_message(
    mail: Mail,
    data: bytes,
    recipients: Sequence[str],
    *,
    from_headers: bool = False,
    sender: str = "",
    name: str = "",
) -> str:
    """It goes to `recipients`, and with `from_headers` to its To, Cc and Bcc. Returns its id."""
    fields, body = _fields_and_body(data)
    given = _head(fields)
    named = _addresses([given.headers.joined(one) for one in ("to", "cc")]) if from_headers else []
    hidden = _addresses([given.headers.joined("bcc")]) if from_headers else []
    envelope = list(dict.fromkeys([*named, *hidden, *_addresses(recipients)]))
    if not envelope:
        raise InputError("Name a recipient, or use -t with a To header.")
    if len(envelope) > limits.RECIPIENTS:
        raise LimitError(f"A message can have {limits.RECIPIENTS} recipients.")
    shown = {one.address.lower() for one in (*given.to, *given.cc)}
    left_out = shown - {one.lower() for one in envelope}
    if not mail.can(Capability.SEND_ORIGINALS):
        _check_for_hosted(given, left_out)

    keeps_sender = bool(_author(given))
    author = given.sender if keeps_sender else mail.senders.sender(sender * ("@" in sender))
    _require_own(mail, author.address)
    # Our own headers fill the gaps. The copy in Sent lists under Bcc whom the others do not name.
    ours, _ = _fields_and_body(
        compose(
            Outgoing(
                sender=Address(name or author.name, author.address),
                date=datetime.now().astimezone(),
                message_id=f"{uuid.uuid4().hex}@{author.address.rpartition('@')[2]}",
                bcc=[Address("", one) for one in envelope if one.lower() not in shown],
            )
        )
    )
    dropped = {b"bcc", b"resent-bcc", *([] if keeps_sender else [b"from"])}
    kept = [(key, field) for key, field in fields if key not in dropped]
    present = {key for key, _ in kept}
    needed = {b"date", b"from", b"message-id", b"bcc"} - present
    head = b"".join(field for key, field in [*(one for one in ours if one[0] in needed), *kept])
    raw = head + _declaration(present, body) + CRLF + body
    return mail.outbox.submit_raw(raw, parcels=[Parcel(envelope, without_bcc(raw))])


def _fields_and_body(data: bytes) -> tuple[list[tuple[bytes, bytes]], bytes]:
    """With CRLF. The body begins at the first line that is no header, as it does for sendmail."""
    data = _PREAMBLE.sub(b"", data, count=1).replace(CRLF, b"\n")
    if not data.strip():
        raise InputError("The message is empty. It is read from standard input.")
    if b"\r" in data or b"\0" in data:
        raise InputError("Mail cannot carry a lone CR or a NUL. Encode the body as base64.")
    data = (data if data.endswith(b"\n") else data + b"\n").replace(b"\n", CRLF)
    fields, position = [], 0
    while field := _FIELD.match(data, position):
        fields.append((field[1].lower(), field[0]))
        position = field.end()
    return fields, data[position:].removeprefix(CRLF)


def _declaration(present: set[bytes], body: bytes) -> bytes:
    """Scripts send UTF-8 without saying so."""
    is_utf8 = body.decode(errors="replace").encode() == body
    if body.isascii() or not is_utf8 or b"content-type" in present:
        return b""
    lines = {
        b"mime-version": b"MIME-Version: 1.0\r\n",
        b"content-type": b"Content-Type: text/plain; charset=utf-8\r\n",
        b"content-transfer-encoding": b"Content-Transfer-Encoding: 8bit\r\n",
    }
    return b"".join(line for key, line in lines.items() if key not in present)


def _addresses(typed: Sequence[str]) -> list[str]:
    return [one.address for value in typed for one in parse_typed_addresses(value)]


def _require_own(mail: Mail, address: str) -> None:
    def is_own() -> bool:
        plain = re.sub(r"\+[^@]*", "", address).lower()
        return plain in map(str.lower, mail.senders.addresses())

    if not is_deliverable(address):
        raise InputError("Choose an address to send from, with `aionda account sender ADDRESS`.")
    if is_own() or not mail.can(Capability.LIST_ADDRESSES):
        return
    mail.backend.refresh_senders()
    if not is_own():
        raise InputError(
            f"{address} is not one of your addresses. For git, run"
            f" `git config sendemail.from {mail.senders.sender().address}`."
        )


def _check_for_hosted(given: Message, left_out: set[str]) -> None:
    """That service takes fields and HTML, and writes the message itself."""
    if left_out:
        raise InputError("The hosted service sends to everyone in To and Cc. Use -t.")
    if given.headers.get("content-type").lower().startswith(_PROTECTED):
        raise InputError("The hosted service would take a signed or encrypted message apart.")
    if given.headers.get("x-mailer").startswith("git-send-email"):
        raise InputError("The hosted service sends HTML only, which would damage a patch.")
