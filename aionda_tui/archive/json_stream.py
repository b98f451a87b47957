"""One JSON object too large for memory, in any layout and any Unicode encoding.

ijson does not do for an auditor's file. It turns a lone surrogate into "?", and its fast interface
neither reports a repeated key nor tells a key "blocks.item" from an item of "blocks". Its strict
interface takes over thirty times as long as this.
"""

import codecs
import json
import re
from collections.abc import Callable, Iterator
from typing import BinaryIO, TypeVar

import msgspec

from aionda_tui.base import limits

T = TypeVar("T")
_CHUNK = 256 * limits.KIB
_SPACE = re.compile(r"[ \t\r\n\ufeff]*")
_UNFINISHED = re.compile(r"[\w.+\\-]{0,32}\s*\x00*")  # Of a number, a literal or an escape.


class StreamError(ValueError):
    """Its text follows a file's name."""


class CutShortError(StreamError):
    def __init__(self) -> None:
        super().__init__("is cut short: it ends in the middle of its JSON. Copy or export it again")


class JsonStream:
    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._encoding = json.detect_encoding(file.read(4))
        file.seek(0)
        self._decoder = codecs.getincrementaldecoder(self._encoding)()
        self._text = ""
        self._at = 0
        self._dropped = 0

    def keys(self) -> Iterator[str]:
        """After each, the caller takes its value with `value` or `items`."""
        if not self._peek(may_end=True):
            raise StreamError("is empty")
        if self._peek() != "{":
            raise StreamError("is not an archive export: it does not hold a JSON object")
        self._at += 1
        more = not self._skip("}")
        while more:
            if self._peek() != '"':
                raise self._malformed("a key should begin")
            key = json.loads(self.value())
            self._expect(":")
            yield key
            more = self._expect(",}") == ","
        if self._peek(may_end=True):
            raise self._malformed("more follows the end of the JSON")

    def value(self) -> str:
        """The next value, as JSON."""
        self._peek()
        while True:
            try:
                _, end = json.JSONDecoder().raw_decode(self._text, self._at)
            except json.JSONDecodeError as error:
                unfinished = error.msg.startswith("Unterminated")
                if not unfinished and not _UNFINISHED.fullmatch(self._text, error.pos):
                    self._at = error.pos
                    raise self._malformed(error.msg.lower().removesuffix(" at")) from None
                if not self._read():
                    raise CutShortError from None
            except (RecursionError, ValueError):
                raise self._malformed("a value is too deep or too long") from None
            else:
                if not _UNFINISHED.fullmatch(self._text, end) or not self._read():
                    start, self._at = self._at, end
                    return self._text[start:end]

    def items(
        self, kind: type[T], noun: str, stand_in: Callable[[int, str], T]
    ) -> Iterator[list[T]]:
        """An array of objects, some hundred at a time.

        For one that is JSON but not of that kind, `stand_in` gets its position and what is wrong.
        """
        many = msgspec.json.Decoder(list[kind])  # type: ignore[valid-type]
        count, careful_until = 0, 0
        if not self._skip("["):
            raise StreamError(f"is not an archive export: its {noun}s are not a list")
        more = not self._skip("]")
        while more:
            batch: list[T] = []
            if self._dropped + self._at >= careful_until:
                if len(self._text) - self._at < _CHUNK:
                    self._read()
                # If the text up to the last brace parses as a list, it is whole items.
                end = self._text.rfind("}", self._at) + 1
                try:
                    batch = many.decode(f"[{self._text[self._at : end]}]")
                except (msgspec.DecodeError, RecursionError):
                    careful_until = self._dropped + end
                self._at = end if batch else self._at
            if not batch:
                try:
                    batch = [msgspec.json.decode(self.value(), type=kind)]
                except (msgspec.DecodeError, RecursionError) as error:
                    batch = [stand_in(count, str(error))]
            count += len(batch)
            yield batch
            more = self._expect(",]") == ","

    def _read(self) -> bool:
        """Doubles what is held, so that a long value is not parsed over and over."""
        held = len(self._text) - self._at
        if held > limits.EXPORT_VALUE_CHARACTERS:
            raise StreamError("is not an archive export: it holds a value that is far too large")
        if not (data := self._file.read(max(_CHUNK, held))):
            return False
        try:
            fresh = self._decoder.decode(data)
        except UnicodeError:
            name = self._encoding.removesuffix("-sig").upper()
            raise StreamError(f"is not an archive export: it is not {name} text") from None
        self._dropped += self._at
        self._text, self._at = self._text[self._at :] + fresh, 0
        return True

    def _peek(self, *, may_end: bool = False) -> str:
        while True:
            self._at = space.end() if (space := _SPACE.match(self._text, self._at)) else self._at
            if self._at < len(self._text):
                return self._text[self._at]
            if not self._read():
                if may_end:
                    return ""
                raise CutShortError

    def _skip(self, character: str) -> bool:
        found = self._peek() == character
        self._at += found
        return found

    def _expect(self, characters: str) -> str:
        if (found := self._peek()) not in characters:
            raise self._malformed(f"expecting {' or '.join(characters)}")
        self._at += 1
        return found

    def _malformed(self, why: str) -> StreamError:
        """Lines are counted only now, by reading again."""
        self._file.seek(0)
        decoder = codecs.getincrementaldecoder(self._encoding)("replace")
        line, left = 1, self._dropped + self._at
        while left > 0 and (data := self._file.read(_CHUNK)):
            text = decoder.decode(data)
            line, left = line + text.count("\n", 0, left), left - len(text)
        return StreamError(f"is not valid JSON: line {line:,}, {why}")
