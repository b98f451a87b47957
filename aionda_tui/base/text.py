"""The one sanitiser that all outside text passes before it reaches a terminal or a file name."""

import re
import unicodedata

_LINE_BREAK = re.compile("\r\n?|[\x0b\x0c\x85\u2028\u2029]")
# A whole CSI sequence goes, so that a pasted colour log reads cleanly. Then single characters:
# C0 but for tab and newline, DEL, C1, the bidirectional controls, the BOM and lone surrogates.
_CONTROL = (
    "\x00-\x08\x0b-\x1f\x7f-\x9f\u061c\u200e\u200f\u202a-\u202e\u2066-\u2069\ufeff\ud800-\udfff"
)
_UNSAFE = re.compile(f"\x1b\\[[0-?]{{0,32}}[@-~]|[{_CONTROL}]")
_SUSPECT = re.compile(f"[{_CONTROL}\u2028\u2029]")
_HARMLESS_ASCII = bytes(range(32, 127)) + b"\t\n"
_GAP = re.compile(r"[ \t\n]+")
_FILE_NAME_BYTES = 200


def clean_text(text: str) -> str:
    """Text that cannot steer a terminal. Newlines and tabs stay."""
    if "\r" in text:
        text = text.replace("\r\n", "\n")
    if text.isascii() and not text.encode().translate(None, _HARMLESS_ASCII):
        return text  # Several times faster than the search below.
    if not _SUSPECT.search(text):
        return text
    return _UNSAFE.sub("", _LINE_BREAK.sub("\n", text))


def clean_line(text: str) -> str:
    """Like `clean_text`, on one line."""
    if not text.isprintable():
        text = _GAP.sub(lambda gap: gap[0] if not gap[0].strip(" ") else " ", clean_text(text))
    return text.strip()


def safe_file_name(name: str, fallback: str = "attachment") -> str:
    """A base name that stays in its directory, is not hidden and fits the file system."""
    base = re.split(r"[/\\]", unicodedata.normalize("NFC", clean_line(name)))[-1]
    base = base.strip(". ").lstrip("-") or fallback
    if len(base.encode()) <= _FILE_NAME_BYTES:
        return base
    stem, dot, extension = base.rpartition(".")
    if not dot or len(extension) > 10:
        stem, dot, extension = base, "", ""
    return stem.encode()[:_FILE_NAME_BYTES].decode(errors="ignore") + dot + extension


def human_size(size: float) -> str:
    for unit in ("B", "KB", "MB"):
        if size < 1024:
            return f"{size:.0f} {unit}" if unit == "B" or size >= 10 else f"{size:.1f} {unit}"
        size /= 1024
    return f"{size:.1f} GB"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")
