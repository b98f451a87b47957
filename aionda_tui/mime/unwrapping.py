"""Parts that hold a message in another format: TNEF, Outlook's .msg and S/MIME."""

from enum import Enum, auto
from typing import NamedTuple

from aionda_tui.base import limits
from aionda_tui.base.errors import LimitError
from aionda_tui.mime.reading import Reading, TooCostlyError, UnreadableError
from aionda_tui.mime.structure import Part, Splitter, begins_like_mail

MSG_TYPE = "application/vnd.ms-outlook"
SIGNED = "It has an S/MIME signature, which was not checked. That says nothing about who wrote it."
ENCRYPTED = (
    "It is encrypted with S/MIME, which this program cannot decrypt."
    " Save the attachment and open it with a program that has your certificate."
)


class Format(Enum):
    TNEF = auto()
    MSG = auto()
    SMIME = auto()


_TYPES = {
    **dict.fromkeys(("application/ms-tnef", "application/vnd.ms-tnef"), Format.TNEF),
    **dict.fromkeys(("application/pkcs7-mime", "application/x-pkcs7-mime"), Format.SMIME),
    MSG_TYPE: Format.MSG,
}
_ENDINGS = {".dat": Format.TNEF, ".tnef": Format.TNEF, ".msg": Format.MSG, ".p7m": Format.SMIME}
_NAMES = {
    Format.TNEF: "Outlook's winmail.dat",
    Format.MSG: "An Outlook file",
    Format.SMIME: "S/MIME",
}


class Unwrapped(NamedTuple):
    format: Format
    content: Part
    is_complete: bool
    """Otherwise the file that it came in is worth offering too."""


def format_of(media_type: str, name: str) -> Format | None:
    """Gateways often forget the type, and keep the name."""
    return _TYPES.get(media_type) or _ENDINGS.get(name[name.rfind(".") :].lower())


class Unwrapper:
    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._splitter = Splitter(reading)

    def unwrap(self, part: Part, kind: Format) -> Unwrapped | None:
        """None if it has to stay a file. A remark says why, unless it never was more than a file."""
        try:
            data = part.body()
            mime, is_complete = (
                (self._signed_content(data, part), True)
                if kind is Format.SMIME
                else self._converted(data, part, kind)
            )
            if not mime:
                return None
            self._reading.spend("unwrapped bytes", len(mime), limits.WRAPPED_BYTES)
            depth = part.depth + limits.MIME_DEPTH // 8
            return Unwrapped(kind, self._splitter.message(mime, 0, len(mime), depth), is_complete)
        except (TooCostlyError, LimitError):
            self._reading.remark(
                f"{_NAMES[kind]} in it is too complex to unpack, and stays a file."
            )
        except UnreadableError:
            self._reading.remark(f"{_NAMES[kind]} in it is damaged, and stays a file.")
        return None

    def _converted(self, data: bytes, part: Part, kind: Format) -> tuple[bytes, bool]:
        from aionda_tui.mime.outlook import compound_file, msg, tnef
        from aionda_tui.mime.outlook.as_mime import Converter

        signature = tnef.SIGNATURE if kind is Format.TNEF else compound_file.SIGNATURE
        if part.media_type not in _TYPES and not data.startswith(signature):
            return b"", True
        item = (tnef if kind is Format.TNEF else msg).read(data, self._reading)
        converter = Converter(self._reading)
        return converter.message(item), converter.is_complete

    def _signed_content(self, data: bytes, part: Part) -> bytes:
        from aionda_tui.mime import smime

        if part.media_type not in _TYPES and not data.startswith(b"\x30"):
            return b""
        kind, content = smime.read(data, self._reading)
        if kind is smime.Kind.ENCRYPTED:
            self._reading.remark(ENCRYPTED)
        elif kind is smime.Kind.OTHER:
            self._reading.remark("It holds S/MIME data of a kind that stays a file.")
        elif begins_like_mail(content) or not part.depth:
            self._reading.remark(SIGNED)
            return content if begins_like_mail(content) or b"\0" not in content else b""
        return b""  # A signed document, whose signature is what its reader wants.
