"""`mailto:` URLs (RFC 6068). One can fill in what the composer shows, and nothing else."""

from typing import NamedTuple
from urllib.parse import unquote_to_bytes

from aionda_tui.base.errors import InputError
from aionda_tui.base.text import clean_line, clean_text
from aionda_tui.mime import charsets
from aionda_tui.mime.headers import decode_words, message_ids

_LONGEST = 64 * 1024


class Mailto(NamedTuple):
    to: str
    cc: str
    bcc: str
    subject: str
    body: str
    in_reply_to: list[str]
    """Only so that an answer from a list's archive joins its thread."""
    ignored: list[str]
    """The names of other fields, such as `attach` and `from`."""


def is_mailto(url: str) -> bool:
    return url.strip().lower().startswith("mailto:")


def parse_mailto(url: str) -> Mailto:
    if not is_mailto(url):
        raise InputError("That is not a URL like mailto:name@example.org.")
    if len(url) > _LONGEST:
        raise InputError("The mailto: URL is too long.")
    path, _, query = url.strip()[len("mailto:") :].partition("?")
    fields = {"to": [_decode(path.lstrip("/"))]}
    for name, _, value in (pair.partition("=") for pair in query.split("&") if pair):
        fields.setdefault(clean_line(_decode(name)).lower()[:40], []).append(_decode(value))
    to, cc, bcc = (
        ", ".join(filter(None, map(clean_line, fields.pop(name, ()))))
        for name in ("to", "cc", "bcc")
    )
    subject = decode_words(fields.pop("subject", [""])[0])
    body = clean_text("\n".join(fields.pop("body", ())))
    parent = message_ids(fields.pop("in-reply-to", [""])[0])[:1]
    return Mailto(to, cc, bcc, subject, body, parent, list(fields))


def _decode(text: str) -> str:
    """A plus is a plus here, unlike in a form."""
    return charsets.decode(unquote_to_bytes(text.encode(errors="replace")), "utf-8")
