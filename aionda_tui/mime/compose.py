"""Writing a message. Every value is made one clean line first, so none can add a header."""

import base64
import binascii
import re
import secrets
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from email.utils import format_datetime
from html import escape
from typing import NamedTuple

from aionda_tui.base import limits
from aionda_tui.base.text import clean_line
from aionda_tui.mime import charsets
from aionda_tui.mime.addresses import Address, parse_typed_addresses
from aionda_tui.mime.attachment import Attachment
from aionda_tui.mime.header_writing import mailbox, parameter, unstructured
from aionda_tui.mime.structure import begins_like_mail

CRLF = b"\r\n"
_USABLE_ID = re.compile(r"[!-;=?-~]{1,900}")
_HEADER_END = re.compile(rb"\n\r?\n")
_SUBJECT = re.compile(rb"^Subject:.*\n(?:[ \t].*\n)*", re.IGNORECASE | re.MULTILINE)
_CONTENT_FIELD = re.compile(rb"^Content-.*\n(?:[ \t].*\n)*", re.IGNORECASE | re.MULTILINE)
_METHOD = re.compile(rb"^METHOD:([A-Z]{1,20})\r?$", re.MULTILINE)
ADDRESS_FIELDS = ("reply-to", "mail-reply-to", "mail-followup-to", "disposition-notification-to")
"""Among `extra_headers`, these hold addresses."""
_LINE_WIDTH = 76
_LONGEST_LINE = 998
_CHANGED_BY_RELAYS = re.compile(rb"[ \t]\r\n|\nFrom ")


@dataclass(frozen=True, repr=False)
class Outgoing:
    sender: Address
    date: datetime
    message_id: str
    subject: str = ""
    text: str = ""
    to: Sequence[Address] = ()
    cc: Sequence[Address] = ()
    bcc: Sequence[Address] = ()
    references: Sequence[str] = ()
    attachments: Sequence[Attachment] = ()
    html: str = ""
    """An alternative to the text."""
    pictures: Mapping[str, Attachment] = field(default_factory=dict)
    """What the HTML shows, by Content-ID."""
    extra_headers: Sequence[tuple[str, str]] = ()
    to_be_signed: bool = False
    """Then nothing is left in the text that a relay might change (RFC 3156, 3)."""


class Parcel(NamedTuple):
    """Bytes as they go out, and to whom."""

    recipients: Sequence[str]
    raw: bytes


def compose(message: Outgoing) -> bytes:
    """The sender's own copy, which lists Bcc. What goes out is `without_bcc` of it."""
    fields = [("Date", format_datetime(message.date))]
    people = {"From": [message.sender], "To": message.to, "Cc": message.cc, "Bcc": message.bcc}
    fields += [(name, ",\r\n ".join(map(mailbox, some))) for name, some in people.items() if some]
    fields.append(("Subject", _unstructured("Subject", message.subject)))
    if _USABLE_ID.fullmatch(message.message_id):
        fields.append(("Message-ID", f"<{message.message_id}>"))
    if ancestors := [f"<{one}>" for one in message.references if _USABLE_ID.fullmatch(one)]:
        del ancestors[1 : 1 - limits.THREAD_REFERENCES]
        fields += [("In-Reply-To", ancestors[-1]), ("References", "\r\n ".join(ancestors))]
    fields += [(name, _extra_value(name, value)) for name, value in message.extra_headers]
    fields.append(("MIME-Version", "1.0"))
    head = "".join(f"{name}: {value}\r\n" for name, value in fields).encode()
    parts = [
        _versions(message),
        *(_outgoing_part(one, guarded=message.to_be_signed) for one in message.attachments),
    ]
    # Outlook takes an answer to an invitation only as an alternative to the text.
    is_answer = len(parts) == 2 and parts[1].startswith(
        b"Content-Type: text/calendar; method=REPLY"
    )
    if is_answer:
        parts[1] = parts[1].replace(b"Disposition: attachment", b"Disposition: inline", 1)
    return head + _multipart(b"alternative" if is_answer else b"mixed", parts)


def address_list(people: Iterable[Address]) -> str:
    return ",\r\n ".join(map(mailbox, people))


def _extra_value(name: str, value: str) -> str:
    if name.lower() in ADDRESS_FIELDS:
        return address_list(parse_typed_addresses(value))
    return _unstructured(name, value)


def _versions(message: Outgoing) -> bytes:
    text = _text_part(message.text, guarded=message.to_be_signed)
    if not message.html:
        return text
    related = [_text_part(message.html, b"html", guarded=message.to_be_signed)]
    for content_id, picture in message.pictures.items():
        part = _attachment_part(picture)
        if _USABLE_ID.fullmatch(content_id):
            part = part.replace(b"Disposition: attachment", b"Disposition: inline", 1)
            part = f"Content-ID: <{content_id}>\r\n".encode() + part
        related.append(part)
    return _multipart(b"alternative", [text, _multipart(b'related; type="text/html"', related)])


def with_body(
    header_block: bytes,
    text: str,
    attachments: Sequence[Attachment],
    *,
    html: str = "",
    notes: Sequence[str] = (),
) -> bytes:
    """Another message's headers over a new body. `notes` are paragraphs of ours, after it."""
    versions = [
        *([_text_part(text)] if text or not html else []),
        *([_text_part(html, b"html")] if html else []),
    ]
    return envelope_fields(header_block) + _multipart(
        b"mixed",
        [
            _multipart(b"alternative", versions),
            *map(_text_part, notes),
            *map(_attachment_part, attachments),
        ],
    )


def envelope_fields(header_block: bytes) -> bytes:
    """The headers that do not describe the body."""
    return _CONTENT_FIELD.sub(b"", header_block.rstrip() + CRLF).lstrip()


def _multipart(kind: bytes, parts: Sequence[bytes]) -> bytes:
    if len(parts) == 1:
        return parts[0]
    # "=_" occurs in neither base64 nor quoted-printable.
    boundary = b"=_" + secrets.token_hex(12).encode()
    head = b'Content-Type: multipart/%b; boundary="%b"\r\n' % (kind, boundary)
    if not all(part.isascii() for part in parts):
        head += b"Content-Transfer-Encoding: 8bit\r\n"
    return b"".join(
        [
            head,
            *(b"\r\n--%b\r\n%b" % (boundary, part) for part in parts),
            b"\r\n--%b--\r\n" % boundary,
        ]
    )


def text_as_html(text: str) -> str:
    """For a service that takes only HTML. Line breaks and indentation survive, and nothing is markup."""
    spaced = re.sub(r"(?m)^ | (?= )", "&nbsp;", escape(text.expandtabs(), quote=False))
    return spaced.replace("\n", "<br>\n")


def without_bcc(raw: bytes) -> bytes:
    return without_fields(raw, b"Bcc")


def without_fields(raw: bytes, names: bytes) -> bytes:
    """`names` is a pattern. The body stays as it is."""
    end = found.start() + 1 if (found := _HEADER_END.search(raw)) else len(raw)
    return re.sub(rb"(?im)^(?:%b)[ \t]*:.*\n(?:[ \t].*\n)*" % names, b"", raw[:end]) + raw[end:]


def with_hidden_subject(header_block: bytes) -> bytes:
    return with_subject(header_block, "...")


def with_subject(header_block: bytes, subject: str) -> bytes:
    line = f"Subject: {_unstructured('Subject', subject)}\r\n".encode()
    return _SUBJECT.sub(lambda _: line, header_block)


def _unstructured(name: str, value: str) -> str:
    return unstructured(name, clean_line(value))


def _text_part(text: str, subtype: bytes = b"plain", *, guarded: bool = False) -> bytes:
    data = re.sub(r"\r\n?", "\n", text).encode(errors="replace")
    data += b"" if data.endswith(b"\n") else b"\n"
    encoding = b"7bit"
    if guarded or not data.isascii() or b"\0" in data or max(map(len, data.split(b"\n"))) > 900:
        encoding, data = b"quoted-printable", binascii.b2a_qp(data)
    if guarded:
        data = re.sub(rb"(?m)^From ", b"=46rom=\n ", data)
    head = b"Content-Type: text/%b; charset=utf-8\r\nContent-Transfer-Encoding: %b\r\n\r\n"
    return head % (subtype, encoding) + data.replace(b"\n", CRLF)


def _outgoing_part(attachment: Attachment, *, guarded: bool) -> bytes:
    """An attached message goes as one, unless a relay would have to change it on the way."""
    if attachment.media_type != "message/rfc822" or not begins_like_mail(attachment.data):
        return _attachment_part(attachment)
    lines = attachment.data.replace(CRLF, b"\n").split(b"\n")
    data = CRLF.join(lines)
    if any(len(line) > _LONGEST_LINE or b"\r" in line or b"\0" in line for line in lines) or (
        guarded and (not data.isascii() or _CHANGED_BY_RELAYS.search(data))
    ):
        return _attachment_part(attachment)
    return _file_head("message/rfc822", "7bit" if data.isascii() else "8bit", attachment) + data


def _attachment_part(attachment: Attachment) -> bytes:
    media_type = attachment.media_type
    # RFC 2046 does not let containers be base64, and only base64 keeps every byte.
    if not re.fullmatch(r"(?!message/|multipart/)[a-z0-9.+_-]+/[a-z0-9.+_-]+", media_type):
        media_type = "application/octet-stream"
    # RFC 6047: calendar programs act on a part only if its type repeats the method.
    if media_type == "text/calendar" and (method := _METHOD.search(attachment.data)):
        media_type += f"; method={method[1].decode()}"
    if media_type.startswith("text/"):
        media_type += f"; charset={charsets.label_for(attachment.data)}"
    encoded = base64.b64encode(attachment.data)
    lines = (encoded[at : at + _LINE_WIDTH] for at in range(0, len(encoded), _LINE_WIDTH))
    return _file_head(media_type, "base64", attachment) + CRLF.join(lines)


def _file_head(media_type: str, encoding: str, attachment: Attachment) -> bytes:
    name = parameter("filename", clean_line(attachment.name))
    return (
        f"Content-Type: {media_type}\r\nContent-Transfer-Encoding: {encoding}\r\n"
        f"Content-Disposition: attachment;\r\n {name}\r\n\r\n"
    ).encode()
