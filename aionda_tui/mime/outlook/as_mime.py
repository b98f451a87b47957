"""Outlook's message as MIME. The same item always gives the same bytes."""

import base64
import hashlib
import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime

from aionda_tui.base import limits
from aionda_tui.base.text import clean_line
from aionda_tui.mime import charsets
from aionda_tui.mime.addresses import Address
from aionda_tui.mime.attachment import type_by_name
from aionda_tui.mime.header_writing import mailbox, parameter, unstructured
from aionda_tui.mime.outlook import rtf
from aionda_tui.mime.outlook.mapi import BINARY, STRING8, UNICODE, Item, Tag
from aionda_tui.mime.reading import Reading, UnreadableError
from aionda_tui.mime.structure import begins_like_mail

_FIELD = re.compile(r"^([!-9;-~]+):.*(?:\n[ \t].*)*", re.MULTILINE)
_MEDIA_TYPE = re.compile(r"(?!message/|multipart/)[a-z0-9.+_-]+/[a-z0-9.+_-]+")
_RECIPIENT_FIELDS = {1: "To", 2: "Cc", 3: "Bcc"}
_IDS = {"Message-ID": Tag.MESSAGE_ID, "In-Reply-To": Tag.IN_REPLY_TO, "References": Tag.REFERENCES}
_MAIL = ("ipm.note", "ipm.microsoft mail.", "ipm.post", "report.")


class Converter:
    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self.is_complete = True
        """False once anything has been left out, which a remark then names."""

    def message(self, item: Item, *more_parts: bytes) -> bytes:
        """Always multipart/mixed, with the body first."""
        self._reading.spend("wrapped parts", len(item.attachments) + 1, limits.MIME_PARTS)
        kind = item.text(Tag.MESSAGE_CLASS).lower()
        if kind and not kind.startswith(_MAIL):
            self._leave_out(
                "It holds an Outlook item that is not mail, such as a meeting, a task or a"
                " contact. Only its text and files are shown, and no times or other fields."
            )
        if item.is_damaged:
            self._leave_out("Outlook's winmail.dat in it is damaged, so something may be missing.")
        files = filter(None, map(self._attachment, item.attachments))
        return head(item) + _multipart("mixed", [self._body(item), *files, *more_parts])

    def _leave_out(self, remark: str) -> None:
        self.is_complete = False
        self._reading.remark(remark)

    def _body(self, item: Item) -> bytes:
        plain, html = item.text(Tag.BODY), _html(item)
        if not html and (packed := item.data(Tag.RTF)):
            try:
                html = rtf.to_html(rtf.decompress(packed, self._reading), self._reading)
            except UnreadableError:
                if not plain:
                    self._leave_out("Its text is in Outlook's RTF, and is damaged or too large.")
        versions = [
            _part(f"Content-Type: text/{kind}; charset=utf-8", text.encode(errors="replace"))
            for kind, text in (("plain", plain), ("html", html))
            if text or (kind == "plain" and not html)
        ]
        return _multipart("alternative", versions) if len(versions) > 1 else versions[0]

    def _attachment(self, item: Item) -> bytes:
        if item.enclosed:
            return b"Content-Type: message/rfc822\r\n\r\n" + self.message(item.enclosed)
        data, declared = item.data(Tag.ATTACH_DATA), item.text(Tag.ATTACH_MEDIA_TYPE).lower()
        name = clean_line(item.text(Tag.ATTACH_LONG_NAME, Tag.ATTACH_SHORT_NAME, Tag.DISPLAY_NAME))
        if declared == "multipart/signed" and begins_like_mail(data):
            return data  # MS-OXOSMIME keeps the signed part whole, with its headers.
        if not data and item.values.get(Tag.ATTACH_DATA, (0,))[0] not in (STRING8, BINARY):
            self._leave_out("An embedded Outlook object or a link to a file cannot be shown.")
            return b""
        name = name[-400:]
        disposition = "Content-Disposition: attachment"
        disposition += f";\r\n {parameter('filename', name)}" if name else ""
        if (declared == "message/rfc822" or name.endswith(".eml")) and begins_like_mail(data):
            return f"Content-Type: message/rfc822\r\n{disposition}\r\n\r\n".encode() + data
        types = (declared, type_by_name(name))
        media_type = next(filter(_MEDIA_TYPE.fullmatch, types), "application/octet-stream")
        fields = [f"Content-Type: {media_type}", disposition]
        if content_id := re.sub(r"[^!-;=?-~]", "", item.text(Tag.ATTACH_CONTENT_ID)):
            fields.append(f"Content-ID: <{content_id[:900]}>")
        return _part("\r\n".join(fields), data)


def head(item: Item) -> bytes:
    """The headers that it arrived with. Mail that never left Exchange has only properties."""
    arrived = item.text(Tag.TRANSPORT_HEADERS).replace("\r", "").lstrip().partition("\n\n")[0]
    fields = [
        (one[1].lower(), one[0].replace("\n", "\r\n"))
        for one in _FIELD.finditer(arrived[: 4 * limits.HEADER_VALUE_BYTES])
        if not one[1].lower().startswith(("content-", "mime-version"))
    ]
    names = {name for name, _ in fields}
    lines = [text for _, text in fields]
    lines += [
        f"{name}: {text}" for name, text in _fields(item) if text and name.lower() not in names
    ]
    return "".join(f"{line}\r\n" for line in [*lines, "MIME-Version: 1.0"]).encode(errors="replace")


def _fields(item: Item) -> Iterator[tuple[str, str]]:
    if ticks := item.number(Tag.SUBMIT_TIME) or item.number(Tag.DELIVERY_TIME):
        with suppress(OverflowError):
            sent = datetime(1601, 1, 1, tzinfo=UTC) + timedelta(microseconds=ticks // 10)
            yield "Date", format_datetime(sent)
    author = _person(
        item, Tag.REPRESENTED_NAME, Tag.REPRESENTED_SMTP_ADDRESS, Tag.REPRESENTED_ADDRESS
    )
    sender = _person(item, Tag.SENDER_NAME, Tag.SENDER_SMTP_ADDRESS, Tag.SENDER_ADDRESS)
    is_own = not author.label or (not author.address and author.name == sender.name)
    yield "From", mailbox(sender if is_own else author)
    for kind, name in _RECIPIENT_FIELDS.items():
        some = (one for one in item.recipients if one.number(Tag.RECIPIENT_TYPE) & 3 == kind)
        people = (_person(one, Tag.DISPLAY_NAME, Tag.SMTP_ADDRESS, Tag.ADDRESS) for one in some)
        yield name, ",\r\n ".join(filter(None, map(mailbox, people)))
    yield "Subject", unstructured("Subject", clean_line(item.text(Tag.SUBJECT)[:2000]))
    for name, tag in _IDS.items():
        yield name, "\r\n ".join(re.findall(r"[!-~]{1,900}", item.text(tag)[:20_000]))


def _person(item: Item, name: Tag, *addresses: Tag) -> Address:
    """Inside Exchange an address is a path in its directory, to which no mail can go."""
    found = (item.text(tag).strip() for tag in addresses)
    address = next((one for one in found if "@" in one and not one.startswith("/")), "")
    label = item.text(name).strip("' ")
    return Address("" if label == address else label, address)


def _html(item: Item) -> str:
    kind, data = item.values.get(Tag.HTML, (0, b""))
    if kind == UNICODE:
        return item.text(Tag.HTML)
    page = item.number(Tag.INTERNET_CODE_PAGE)
    label = f"cp{page}" if page else charsets.declared_in_html(data) or f"cp{item.code_page}"
    return charsets.decode(data.rstrip(b"\0"), label)


def file_part(media_type: str, name: str, data: bytes) -> bytes:
    disposition = f"Content-Disposition: attachment; {parameter('filename', name)}"
    return _part(f"Content-Type: {media_type}\r\n{disposition}", data)


def _part(fields: str, data: bytes) -> bytes:
    encoded = base64.encodebytes(data).replace(b"\n", b"\r\n")
    return f"{fields}\r\nContent-Transfer-Encoding: base64\r\n\r\n".encode() + encoded


def _multipart(kind: str, parts: list[bytes]) -> bytes:
    """No part can hold a boundary that is its own hash."""
    boundary = b"=_" + hashlib.sha256(b"".join(parts)).hexdigest()[:32].encode()
    fields = b'Content-Type: multipart/%b;\r\n boundary="%b"\r\n' % (kind.encode(), boundary)
    body = b"".join(b"\r\n--%b\r\n%b" % (boundary, part) for part in parts)
    return fields + body + b"\r\n--%b--\r\n" % boundary
