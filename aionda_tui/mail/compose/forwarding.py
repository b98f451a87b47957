"""Passing mail on: inline, as attached messages, or redirected as it is."""

import re
import uuid
from collections.abc import Sequence
from datetime import datetime
from email.utils import format_datetime
from urllib.parse import quote, unquote

from aionda_tui.base import limits
from aionda_tui.base.errors import InputError, LimitError
from aionda_tui.base.text import human_size, safe_file_name
from aionda_tui.mail.compose import forwarded_html
from aionda_tui.mail.compose.draft import Draft, attachment_room, forward, forward_heading
from aionda_tui.mail.model import Summary
from aionda_tui.mime.addresses import Address
from aionda_tui.mime.compose import CRLF, address_list, text_as_html, without_bcc, without_fields
from aionda_tui.mime.message import Attachment, Message
from aionda_tui.mime.structure import begins_like_mail
from aionda_tui.pgp.model import Protection

_CID = re.compile(r"""\bcid:([^\s"'<>()]+)""", re.IGNORECASE)
_OF_OUR_COPY = (
    b"Bcc|Resent-Bcc|Return-Path|Delivered-To|X-Original-To"
    b"|Status|X-Status|X-Mozilla-[a-z0-9]+|X-Gmail-Labels"
)
_STRICTEST_FIRST = (Protection.HIDE_SUBJECT, Protection.ENCRYPT, Protection.NONE)


def inline(messages: Sequence[tuple[Message, str]]) -> Draft:
    """From each message and its HTML version, which may be empty."""
    singles = [forward(message) for message, _ in messages]
    draft = Draft(
        subject=_subject([one.subject for one in singles]),
        text="".join(one.text for one in singles),
        attachments=[file for one in singles for file in one.attachments],
        protection=min((one.protection for one in singles), key=_STRICTEST_FIRST.index),
    )
    if any(html for _, html in messages):
        page, mark = forwarded_html.keep(draft.text, *_as_one_page(messages))
        if len(page.data) < attachment_room(draft.attachments):
            draft.attachments, draft.forwarded_html = [*draft.attachments, page], mark
    return _checked(draft)


def _as_one_page(messages: Sequence[tuple[Message, str]]) -> tuple[str, dict[str, Attachment]]:
    pieces, pictures = [], dict[str, Attachment]()
    for number, (message, html) in enumerate(messages):
        own = forwarded_html.pictures_in(message)
        # Two messages may each have an "image001".
        prefix = f"{number}." if own.keys() & pictures.keys() else ""
        used = {unquote(name) for name in _CID.findall(html)}
        pictures |= {prefix + name: one for name, one in own.items() if name in used}
        body = _CID.sub(rf"cid:{quote(prefix)}\1", html) if prefix else html
        pieces += [
            f"<div>{text_as_html(forward_heading(message))}<br></div>",
            body or f"<div>{text_as_html(message.text_with_links())}</div>",
        ]
    return "\n".join(pieces), pictures


def attached(messages: Sequence[tuple[Summary, bytes]]) -> Draft:
    """Byte for byte, but for a Bcc header, which the user's own copies have."""
    names = (re.sub(r"[/\\:]", "_", one.subject or "message") + ".eml" for one, _ in messages)
    files = [
        Attachment(safe_file_name(name), "message/rfc822", without_bcc(raw))
        for name, (_, raw) in zip(names, messages, strict=True)
    ]
    subjects = [f"Fwd: {one.subject.removeprefix('Fwd: ')}" for one, _ in messages]
    return _checked(Draft(subject=_subject(subjects), attachments=files))


def _subject(subjects: Sequence[str]) -> str:
    return subjects[0] + f" (and {len(subjects) - 1} more)" * (len(subjects) > 1)


def _checked(draft: Draft) -> Draft:
    if attachment_room(draft.attachments) < 0:
        raise LimitError(f"Together that is larger than {human_size(limits.MESSAGE_BYTES)}.")
    return draft


def redirected(raw: bytes, sender: Address, to: Sequence[Address]) -> bytes:
    """The message under Resent- headers (RFC 5322, 3.6.6), less those of its delivery to us."""
    if not to:
        raise InputError("Add at least one recipient.")
    if len(to) > limits.RECIPIENTS:
        raise LimitError(f"A message can have {limits.RECIPIENTS} recipients.")
    raw = raw.replace(CRLF, b"\n").replace(b"\n", CRLF)
    raw = without_fields(raw, _OF_OUR_COPY)
    if not begins_like_mail(raw):
        raise InputError("This message's headers are damaged. Forward it instead.")
    fields = {
        "Date": format_datetime(datetime.now().astimezone()),
        "From": address_list([sender]),
        "To": address_list(to),
        "Message-ID": f"<{uuid.uuid4().hex}@{sender.address.rpartition('@')[2]}>",
    }
    return "".join(f"Resent-{name}: {value}\r\n" for name, value in fields.items()).encode() + raw
