"""One guess for all that is unlabelled in a message, from its headers and its text together."""

import re
from collections.abc import Iterator
from functools import cached_property

from aionda_tui.mime import charsets
from aionda_tui.mime.reading import Reading
from aionda_tui.mime.structure import Part

_WORD_LABEL = re.compile(rb"=\?([\w-]{1,40})\?[bBqQ]\?")
_MOST_PARTS = 20
_MOST_LABELS = 20


class MessageCharset:
    """Nothing is worked out until some text turns out to need it."""

    def __init__(self, message: Part, reading: Reading) -> None:
        self._message = message
        self._reading = reading

    def __call__(self) -> str:
        self._reading.remark(
            "Some of it does not say which character set it is in, or says it wrongly."
            f" That was read as {charsets.registered_name(self._codec)}, which is a guess."
        )
        return self._codec

    @cached_property
    def _codec(self) -> str:
        from aionda_tui.mime.charset_guess import guess

        labels = [one.decode() for one in _WORD_LABEL.findall(self._message.header_block)]
        parts = list(_own_parts(self._message))[:_MOST_PARTS]
        evidence = [part.header_block for part in parts]
        for part in parts:
            if part.media_type.startswith("text/"):
                label = part.parameters.get("charset", "")
                labels.insert(0, label)
                if charsets.codec_for(label) in ("", "utf-8"):
                    evidence.append(part.body())
        unexplained = b"\n".join(one for one in evidence if not charsets.is_utf8(one))
        return guess(unexplained, set(map(charsets.codec_for, labels[:_MOST_LABELS])))


def lend_charset(message: Part, reading: Reading) -> MessageCharset:
    """Have raw 8-bit headers read in the charset of the body, or else in the one that is guessed."""
    headers, first = message.headers, message
    while first.media_type.startswith("multipart/") and not headers.charset:
        first = first.children[0]
        headers.charset = first.headers.charset
    guess = MessageCharset(message, reading)
    if not message.header_block.isascii():  # Seldom, as the two then keep each other in memory.
        headers.guess = guess
    return guess


def _own_parts(part: Part) -> Iterator[Part]:
    """An attached message has another author, and gets a guess of its own."""
    yield part
    for child in part.children if part.media_type.startswith("multipart/") else ():
        yield from _own_parts(child)
