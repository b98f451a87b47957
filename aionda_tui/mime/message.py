"""A message as a person reads it: who, when, the text and the attachments."""

import re
from dataclasses import dataclass, field
from datetime import datetime

from aionda_tui.base.text import clean_text, safe_file_name
from aionda_tui.mime import charsets
from aionda_tui.mime.addresses import Address, join_addresses, parse_addresses
from aionda_tui.mime.flowed import unflow
from aionda_tui.mime.headers import (
    decode_words,
    message_ids,
    parent_id,
    parse_date,
    split_parameters,
)
from aionda_tui.mime.structure import Headers, Part, split

DRAFT_HEADER = "X-Aionda-Draft"
_BODY_TYPES = {
    *("text/plain", "text/html", "text/enriched", "text/markdown", "text/rfc822-headers"),
    *("message/global-delivery-status", "message/global-headers", "application/pgp"),
    *("message/delivery-status", "message/disposition-notification", "message/feedback-report"),
}
_NOT_PROSE = re.compile("calendar|card|css|rtf|script|ml$")
# Versions for other devices, and the resource fork of a Mac file.
_LEFT_OUT = {"text/x-amp-html", "text/watch-html", "application/applefile"}
_DECLARED_CHARSET = re.compile(
    rb"""<meta[^<>]{0,200}?charset\s*=\s*["']?([\w:.-]+)""", re.IGNORECASE
)
# A plain alternative that only apologises for the HTML one.
_APOLOGY = re.compile(
    r"(?is)\b(?:view|display|support|requires?|enable|capable|compatible)\w*\b.{0,80}\bhtml\b"
    r"|\bhtml\b.{0,40}\b(?:client|reader|viewer|capable|compatible|only)\b"
    r"|\bview\b.{0,40}\b(?:browser|online)\b|\A\W*(?:null|undefined)?\W*\Z"
)
_SHORT_PLAIN = 400
_URL = re.compile(r"""(?:https?://|\bmailto:)[^\s<>"]+""", re.IGNORECASE)


@dataclass(frozen=True)
class Attachment:
    name: str
    """A safe base name."""
    media_type: str
    data: bytes = field(repr=False)


@dataclass(repr=False)
class Message:
    """All text in here has passed the sanitiser, but for `headers`, `header_block` and `html`."""

    headers: Headers
    header_block: bytes
    subject: str
    sender: Address
    to: list[Address]
    cc: list[Address]
    date: datetime | None
    message_id: str
    references: list[str]
    """Ancestors, the oldest first and the parent last."""
    text: str
    html: str
    numbered_links: list[str]
    attachments: list[Attachment]
    content_ids: dict[str, int]
    """Which attachment the HTML means by a `cid:`."""
    remarks: list[str] = field(default_factory=list, kw_only=True)
    """Sentences of ours on how it was read, to be shown where no sender can imitate them."""

    def addresses(self, header: str) -> list[Address]:
        return parse_addresses(self.headers.joined(header))

    def links(self) -> list[str]:
        """The numbered links, then any that are spelled out in the text."""
        spelled = (_trim_url(url) for url in _URL.findall(self.text))
        return list(dict.fromkeys([*self.numbered_links, *spelled]))

    def text_with_links(self) -> str:
        notes = "\n".join(f"[{number}] {url}" for number, url in enumerate(self.numbered_links, 1))
        return f"{self.text}\n\n{notes}" if notes else self.text


def parse_message(raw: bytes, *, prefer_html: bool = False, as_written: bool = False) -> Message:
    """Raises LimitError past a limit, and nothing else whatever the bytes are.

    `as_written` is for the user's own mail on its way out, and is how a draft is always read.
    Each attachment then stays the file that it is, and adds nothing to the text.
    """
    root = split(raw)
    headers = root.headers
    first = root
    while first.children and not headers.charset:
        first = first.children[0]
        headers.charset = first.headers.charset
    body = _BodyReader(root, prefer_html, as_written or bool(headers.get(DRAFT_HEADER.lower())))
    text = body.read(root)
    message_id = next(iter(message_ids(headers.get("message-id"))), "")
    parent = parent_id(headers.get("in-reply-to"))
    ancestors = dict.fromkeys([*message_ids(headers.joined("references")), *parent])
    return Message(
        headers=headers,
        header_block=root.header_block,
        subject=decode_words(headers.get("subject")),
        sender=_sender(headers),
        to=parse_addresses(headers.joined("to")),
        cc=parse_addresses(headers.joined("cc")),
        date=parse_date(headers.get("date"))
        or parse_date(headers.get("received").rpartition(";")[2]),
        message_id=message_id,
        references=[ancestor for ancestor in ancestors if ancestor != message_id],
        text=clean_text(text).rstrip().lstrip("\n"),
        html=body.html,
        numbered_links=list(body.links),
        attachments=body.attachments,
        content_ids=body.content_ids,
    )


def _sender(headers: Headers) -> Address:
    for name in ("from", "sender", "return-path"):
        if found := parse_addresses(headers.get(name)):
            return found[0]
    return Address("", "")


class _BodyReader:
    """Walks the parts. Each one ends up in the text, among the attachments, or in both."""

    def __init__(self, root: Part, prefer_html: bool, as_written: bool) -> None:
        self._as_written = as_written
        self._root = root
        self._prefer_html = prefer_html
        self.html = ""
        self.links: dict[str, int] = {}
        self.attachments: list[Attachment] = []
        self.content_ids: dict[str, int] = {}
        self._enclosing_messages = 0

    def read(self, part: Part, *, shown: bool = True) -> str:
        """The text of a part. One that is not `shown` only gives up its attachments."""
        if part.media_type == "multipart/alternative":
            return self._read_alternatives(part, shown)
        if part.media_type.startswith("multipart/"):
            texts = (self.read(child, shown=shown).strip("\r\n") for child in part.children)
            return "\n\n".join(text for text in texts if text.strip())
        disposition, parameters = split_parameters(part.headers.get("content-disposition"))
        name = parameters.get("filename") or part.parameters.get("name", "")
        name = name and decode_words(name)
        if part.media_type in _LEFT_OUT and part is not self._root and disposition != "attachment":
            return ""
        if part.children and not self._as_written:
            return self._read_attached_message(part, name, shown)
        is_text = part.media_type in _BODY_TYPES or (
            part.media_type.startswith("text/")
            and not name
            and not _NOT_PROSE.search(part.media_type)
        )
        if not is_text or name or disposition == "attachment":
            self._attach(part, name)
        if (
            not is_text
            or disposition == "attachment"
            or (name and disposition != "inline" and part is not self._root)
        ):
            return ""
        return self._read_text(part, shown)

    def _read_alternatives(self, part: Part, shown: bool) -> str:
        """Plain text if it is a real version of the message, else the richest one that has text."""
        plain = next((child for child in part.children if child.media_type == "text/plain"), None)
        text = self.read(plain, shown=shown) if plain else ""
        doubtful = self._prefer_html or len(text.strip()) < _SHORT_PLAIN
        for child in reversed(part.children):
            if child is plain:
                continue
            links = dict(self.links)
            richer = self.read(child, shown=shown and doubtful)
            is_stub = doubtful and (
                _APOLOGY.search(text) or len(richer) > 3 * len(text) + _SHORT_PLAIN
            )
            if richer.strip() and (self._prefer_html or is_stub):
                text, doubtful = richer, False
            else:
                self.links = links
        return text

    def _read_text(self, part: Part, shown: bool) -> str:
        data = part.body()
        charset = part.parameters.get("charset", "")
        if part.media_type == "text/html":
            if not charset and (declared := _DECLARED_CHARSET.search(data, 0, 4096)):
                charset = declared[1].decode()
            source = charsets.decode(data, charset)
            self.html = self.html or source
            if not shown:
                return ""
            from aionda_tui.mime.html_text import html_to_text

            return html_to_text(source, self.links)
        text = charsets.decode(data, charset) if shown else ""
        if part.media_type == "text/enriched":
            return re.sub(r"(?is)<param>[^<]*</param>|</?[a-z-]{1,60}>|<(?=<)", "", text)
        if part.parameters.get("format", "").lower() == "flowed":
            return unflow(text, delete_space=part.parameters.get("delsp", "").lower() == "yes")
        return text

    def _read_attached_message(self, part: Part, name: str, shown: bool) -> str:
        """Show it in place, and offer it whole, with its own attachments inside, as a file."""
        inner = part.children[0]
        subject = decode_words(inner.headers.get("subject"))
        self._enclosing_messages += 1
        text = self.read(inner, shown=shown)
        self._enclosing_messages -= 1
        self._attach(part, name or re.sub(r"[/\\:]", "_", subject or "message") + ".eml")
        lines = {
            "From": str(_sender(inner.headers)),
            "To": join_addresses(parse_addresses(inner.headers.joined("to"))),
            "Date": decode_words(inner.headers.get("date")),
            "Subject": subject,
        }
        heading = "".join(f"{label}: {value}\n" for label, value in lines.items() if value)
        return f"──── Attached message ────\n{heading}\n{text}" if shown else ""

    def _attach(self, part: Part, name: str) -> None:
        if self._enclosing_messages:
            return
        fallback = "attachment"
        if not name.strip(" ./\\"):
            import mimetypes

            fallback += mimetypes.guess_extension(part.media_type) or ".bin"
        if content_id := part.headers.get("content-id").strip("<> "):
            self.content_ids.setdefault(content_id, len(self.attachments))
        self.attachments.append(
            Attachment(safe_file_name(name, fallback), part.media_type, part.body())
        )


def _trim_url(url: str) -> str:
    url = url.rstrip(".,;:!?'")
    for opening, closing in ("()", "[]"):
        if url.endswith(closing) and url.count(closing) > url.count(opening):
            url = url[:-1].rstrip(".,")
    return url
