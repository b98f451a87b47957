"""A message being written, and how replies and forwards begin."""

import base64
import mimetypes
import re
import uuid
from collections.abc import Iterable
from datetime import datetime
from pathlib import Path

import msgspec

from aionda_tui.base import limits
from aionda_tui.base.errors import InputError, LimitError
from aionda_tui.base.text import clean_line, human_size, safe_file_name
from aionda_tui.mail.compose import extra_headers
from aionda_tui.mail.compose.forwarded_html import (
    DIVIDER,
    ForwardedHtml,
    body_to_send,
    keep_from_sent,
)
from aionda_tui.mail.compose.quoting import quoted
from aionda_tui.mail.compose.recipients import of_list_reply, of_reply
from aionda_tui.mime.addresses import Address, is_deliverable, join_addresses, parse_typed_addresses
from aionda_tui.mime.compose import Outgoing, compose, with_body, with_hidden_subject
from aionda_tui.mime.message import DRAFT_HEADER, Attachment, Message, parse_message
from aionda_tui.pgp.model import Protection, verdict_on
from aionda_tui.protocol.command import Record

_REPLY_PREFIX = re.compile(r"(?:(?:re|aw|sv|antw|回复)(?:\[\d+\])?\s*[:：]\s*)+", re.IGNORECASE)
_COMPRESSED_TYPES = {
    "gzip": "application/gzip",
    "bzip2": "application/x-bzip2",
    "xz": "application/x-xz",
}


class Draft(Record):
    """Address fields are text as typed: a draft may hold half an address."""

    id: str = msgspec.field(default_factory=lambda: str(uuid.uuid4()))
    sender: str = ""
    """One of the user's addresses; empty for the usual one."""
    to: str = ""
    cc: str = ""
    bcc: str = ""
    subject: str = ""
    text: str = ""
    references: list[str] = []
    answers: str = ""
    """The message to mark as answered once this one is sent."""
    replaces: str = ""
    """The earlier version in the Drafts folder."""
    attachments: list[Attachment] = []
    foreign: bytes = b""
    """Fields that another program keeps in its drafts, to be handed back."""
    protection: Protection = Protection.NONE
    headers: list[extra_headers.Header] = []
    """Added by the user. `extra_headers.checked` says what is allowed, and sending insists on it."""
    forwarded_html: ForwardedHtml | None = None

    @property
    def is_blank(self) -> bool:
        return (
            not self.attachments
            and not "".join((self.to, self.cc, self.bcc, self.subject, self.text)).strip()
        )


class _Unfinished(Record):
    """What MIME cannot carry of a draft."""

    to: str
    cc: str
    bcc: str
    answers: str
    blank_lines: int
    sender: str = ""
    foreign: bytes = b""
    protection: Protection = Protection.NONE
    headers: list[extra_headers.Header] = []
    forwarded_html: ForwardedHtml | None = None


def to_message(
    draft: Draft, sender: Address, *, finished: bool, date: datetime | None = None
) -> bytes:
    """A finished message must have valid recipients. An unfinished one keeps whatever was typed."""
    people = []
    for typed in (draft.to, draft.cc, draft.bcc):
        try:
            people.append(parse_typed_addresses(typed))
        except InputError:
            if finished:
                raise
            people.append([])
    count = sum(map(len, people))
    if finished and not is_deliverable(sender.address):
        raise InputError("Choose an address to send from, with `aionda account sender ADDRESS`.")
    if finished and not count:
        raise InputError("Add at least one recipient.")
    if finished and count > limits.RECIPIENTS:
        raise LimitError(f"A message can have {limits.RECIPIENTS} recipients.")
    body = body_to_send(draft.text, draft.attachments, draft.forwarded_html if finished else None)
    added = extra_headers.checked(draft.headers) if finished else []
    return compose(
        Outgoing(
            sender=sender,
            date=date or datetime.now().astimezone(),
            message_id=f"{uuid.uuid4().hex}@{sender.address.rpartition('@')[2]}",
            subject=draft.subject,
            text=draft.text,
            to=people[0],
            cc=people[1],
            bcc=people[2],
            references=draft.references,
            attachments=body.files,
            html=body.html,
            pictures=body.pictures,
            extra_headers=added if finished else [(DRAFT_HEADER, _encode_unfinished(draft))],
            to_be_signed=finished and draft.protection is not Protection.NONE,
        )
    )


def _encode_unfinished(draft: Draft) -> str:
    blank_lines = len(draft.text) - len(draft.text.lstrip("\n"))
    extra = _Unfinished(
        to=draft.to,
        cc=draft.cc,
        bcc=draft.bcc,
        answers=draft.answers,
        blank_lines=blank_lines,
        sender=draft.sender,
        foreign=draft.foreign,
        protection=draft.protection,
        headers=draft.headers,
        forwarded_html=draft.forwarded_html,
    )
    return base64.encodebytes(msgspec.msgpack.encode(extra)).decode()


def from_message(message: Message) -> Draft:
    """Go on with a saved draft, whichever program saved it."""
    draft = Draft(
        to=join_addresses(message.to),
        cc=join_addresses(message.cc),
        bcc=join_addresses(message.addresses("bcc")),
        subject=message.subject,
        text=message.text_with_links(),
        references=message.references,
        attachments=message.attachments,
    )
    if extra := _unfinished(message):
        draft.to, draft.cc, draft.bcc = (
            clean_line(extra.to),
            clean_line(extra.cc),
            clean_line(extra.bcc),
        )
        draft.answers, draft.sender, draft.foreign = extra.answers, extra.sender, extra.foreign
        draft.text = "\n" * min(extra.blank_lines, 100) + draft.text
        draft.headers, draft.forwarded_html = extra.headers, extra.forwarded_html
    else:
        draft.headers = extra_headers.of_sent(message)
        if kept := keep_from_sent(message):
            draft.attachments, draft.forwarded_html = [*draft.attachments, kept[0]], kept[1]
    draft.protection = _protection(message)
    return draft


def _unfinished(message: Message) -> _Unfinished | None:
    try:
        encoded = message.headers.get(DRAFT_HEADER.lower())
        return msgspec.msgpack.decode(base64.b64decode(encoded), type=_Unfinished)
    except (ValueError, msgspec.MsgspecError):
        return None


def _protection(message: Message) -> Protection:
    """A mark that is damaged, or is a later version's, must not mean clear text."""
    if not message.headers.get(DRAFT_HEADER.lower()):
        return Protection.NONE
    extra = _unfinished(message)
    return extra.protection if extra else Protection.HIDE_SUBJECT


def for_archive(raw: bytes, message: Message) -> tuple[bytes, Message]:
    """Of a draft that is to be encrypted, others get no more than would travel in clear."""
    protection = _protection(message)
    if not protection.encrypts:
        return raw, message
    head = message.header_block
    if protection is Protection.HIDE_SUBJECT:
        head = with_hidden_subject(head)
    raw = with_body(head, "(This draft is marked for OpenPGP encryption, and is left out.)", [])
    return raw, parse_message(raw)


def reply(
    message: Message, message_uuid: str, me: Address, *, to_all: bool, to_list: bool = False
) -> Draft:
    to, cc = ([of_list_reply(message)], []) if to_list else of_reply(message, me, to_all=to_all)
    when = f"On {message.date:%a, %d %b %Y at %H:%M}, " if message.date else ""
    prefix = _REPLY_PREFIX.match(message.subject)
    return Draft(
        to=join_addresses(to),
        cc=join_addresses(cc),
        subject=f"Re: {message.subject[prefix.end() if prefix else 0 :]}",
        text=f"\n\n{when}{message.sender.label or 'someone'} wrote:\n{quoted(message)}\n",
        references=[*message.references, message.message_id]
        if message.message_id
        else message.references,
        answers=message_uuid,
        protection=inherited_protection(message),
    )


def inherited_protection(message: Message) -> Protection:
    """What quotes encrypted mail is encrypted, until the user says otherwise."""
    verdict = verdict_on(message)
    if not (verdict and verdict.encrypted):
        return Protection.NONE
    return Protection.HIDE_SUBJECT if verdict.hides_subject else Protection.ENCRYPT


def forward(message: Message) -> Draft:
    """Its text and its files. `forwarding.py` builds on this."""
    already = message.subject.lower().startswith(("fwd:", "fw:"))
    return Draft(
        subject=message.subject if already else f"Fwd: {message.subject}",
        text=f"\n\n{forward_heading(message)}\n{message.text_with_links()}\n",
        attachments=list(message.attachments),
        protection=inherited_protection(message),
    )


def forward_heading(message: Message) -> str:
    facts = {
        "From": str(message.sender),
        "Date": f"{message.date:%a, %d %b %Y %H:%M %z}" if message.date else "",
        "Subject": message.subject,
        "To": join_addresses(message.to),
        "Cc": join_addresses(message.cc),
    }
    return f"{DIVIDER}\n" + "".join(f"{name}: {value}\n" for name, value in facts.items() if value)


def attachment_room(beside: Iterable[Attachment]) -> int:
    return int((limits.MESSAGE_BYTES - 256 * limits.KIB) * 57 / 78) - sum(
        len(one.data) for one in beside
    )


def read_attachment(path: Path, beside: Iterable[Attachment] = ()) -> Attachment:
    """Refuses a file that, in base64, would take the message past its limit."""
    room = attachment_room(beside)
    with path.open("rb") as file:
        data = file.read(max(room, 0) + 1)
    if len(data) > room:
        raise LimitError(
            f"{safe_file_name(path.name)} would make the message larger than {human_size(limits.MESSAGE_BYTES)}."
        )
    media_type, compression = mimetypes.guess_type(path.name)
    if compression:
        media_type = _COMPRESSED_TYPES.get(compression)
    return Attachment(safe_file_name(path.name), media_type or "application/octet-stream", data)
