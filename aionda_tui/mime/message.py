"""A message as a person reads it: who, when, the text and the attachments."""

import re
from dataclasses import dataclass, field
from datetime import datetime

from aionda_tui.base import limits
from aionda_tui.base.text import clean_text
from aionda_tui.mime.addresses import Address, parse_addresses, sender_in
from aionda_tui.mime.attachment import Attachment
from aionda_tui.mime.body import BodyReader
from aionda_tui.mime.headers import decode_words, message_ids, parent_id, parse_date
from aionda_tui.mime.reading import CURRENT, Reading
from aionda_tui.mime.structure import Headers, split

__all__ = ["DRAFT_HEADER", "Attachment", "Message", "parse_message"]

DRAFT_HEADER = "X-Aionda-Draft"
_DRAFT_FIELD = DRAFT_HEADER.lower()
_URL = re.compile(r"""(?:https?://|\bmailto:)[^\s<>"]+""", re.IGNORECASE)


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
    token = CURRENT.set(reading := Reading())
    try:
        return _parse(raw, reading, prefer_html, as_written)
    finally:
        CURRENT.reset(token)


def _parse(raw: bytes, reading: Reading, prefer_html: bool, as_written: bool) -> Message:
    root = split(raw, reading)
    headers = root.headers
    as_written = as_written or bool(headers.token(_DRAFT_FIELD))
    body = BodyReader(root, reading, prefer_html=prefer_html, as_written=as_written)
    text = body.read(root)
    if len(text) > limits.INDEXED_CHARACTERS:
        reading.remark("It is so long that search covers only its beginning.")
    message_id = next(iter(message_ids(headers.get("message-id"))), "")
    parent = parent_id(headers.get("in-reply-to"))
    ancestors = dict.fromkeys(message_ids(headers.joined("references")) + parent)
    return Message(
        headers=headers,
        header_block=root.header_block,
        subject=decode_words(headers.get("subject")),
        sender=sender_in(headers.get),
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
        remarks=reading.remarks,
    )


def _trim_url(url: str) -> str:
    url = url.rstrip(".,;:!?'")
    for opening, closing in ("()", "[]"):
        if url.endswith(closing) and url.count(closing) > url.count(opening):
            url = url[:-1].rstrip(".,")
    return url
