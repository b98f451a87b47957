"""The HTML version of forwarded mail, from the draft to the message that goes out.

While the user writes, it is one of the draft's files, which they can see and remove. When the
draft is sent it becomes the HTML alternative to the text. If they have changed the forwarded text
by then, it is left out, since it would still say what they took away.
"""

import hashlib
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from aionda_tui.mime.compose import text_as_html
from aionda_tui.mime.message import Attachment, Message
from aionda_tui.protocol.command import Record

DIVIDER = "-------- Forwarded message --------"
_AFTER_NOTE = "<!--forwarded-->"


class ForwardedHtml(Record):
    """Stored in drafts, so field names are fixed. Each value is a SHA-256."""

    file: bytes
    text: bytes
    pictures: dict[str, bytes] = {}
    """By Content-ID."""

    def is_its_file(self, attachment: Attachment) -> bool:
        return attachment.media_type == "text/html" and _digest(attachment.data) == self.file

    def matches(self, text: str) -> bool:
        return _digest_of_forwarded(text) == self.text


class Body(NamedTuple):
    html: str
    pictures: dict[str, Attachment]
    files: Sequence[Attachment]


def keep(
    text: str, html: str, pictures: Mapping[str, Attachment]
) -> tuple[Attachment, ForwardedHtml]:
    """The file and the mark for a draft with this text."""
    file = Attachment("forwarded.html", "text/html", html.encode(errors="replace"))
    digests = {content_id: _digest(one.data) for content_id, one in pictures.items()}
    return file, ForwardedHtml(
        file=_digest(file.data), text=_digest_of_forwarded(text), pictures=digests
    )


def keep_from_sent(message: Message) -> tuple[Attachment, ForwardedHtml] | None:
    """For a forward that is taken back from the outbox."""
    if html := message.html.partition(_AFTER_NOTE)[2]:
        return keep(message.text, html, pictures_in(message))
    return None


def pictures_in(message: Message) -> dict[str, Attachment]:
    return {name: message.attachments[place] for name, place in message.content_ids.items()}


def body_to_send(text: str, files: Sequence[Attachment], mark: ForwardedHtml | None) -> Body:
    if mark is None:
        return Body("", {}, files)
    page = next(filter(mark.is_its_file, files), None)
    others = [one for one in files if one is not page]
    if page is None or not mark.matches(text):
        return Body("", {}, others)
    by_digest = {_digest(one.data): one for one in others}
    pictures = {name: by_digest[one] for name, one in mark.pictures.items() if one in by_digest}
    # In front of the other's markup, which could otherwise swallow it in a comment.
    note = f"<div>{text_as_html(text.partition(DIVIDER)[0])}</div>{_AFTER_NOTE}"
    shown = {one.data for one in pictures.values()}
    return Body(note + page.data.decode(), pictures, [o for o in others if o.data not in shown])


def _digest_of_forwarded(text: str) -> bytes:
    """Blind to white space, which editors tidy."""
    return _digest("".join(text.partition(DIVIDER)[2].split()).encode(errors="replace"))


def _digest(data: bytes) -> bytes:
    return hashlib.sha256(data).digest()
