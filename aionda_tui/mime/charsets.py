"""Bytes to text, believing a charset label only as far as the bytes bear it out."""

import codecs
import re
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache

import webencodings

from aionda_tui.mime import vendor_charsets

_BOMS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Senders use the characters of a superset under the old label.
_SUPERSETS = {
    "gb2312": "gb18030",
    "gbk": "gb18030",
    "shift_jis": "cp932",
    "euc_kr": "cp949",
    "iso2022_jp": "iso2022_jp_ext",
    "big5": "big5hkscs",
    "iso8859-1": "cp1252",
}
_SECOND_CHOICE = {"iso2022_jp_ext": "iso2022_jp_2"}
_SAYS_NOTHING = {"", "ascii", "us-ascii", "ansi_x3.4-1968", "x-user-defined"}
_USUAL_LABELS = {"", "utf-8", "UTF-8", "us-ascii", "iso-8859-1", "ISO-8859-1"}
_NOT_CHARSETS = {"idna", "punycode", "unicode-escape", "raw-unicode-escape", "undefined", "charmap"}
_NOT_ASCII_BASED = ("utf-16", "utf-32", "utf-7", "iso2022", "hz")
_WITH_ADDITIONS = {"iso2022_jp_ext", "euc_jp", "big5hkscs", "gb18030", "cp949"}
_OTHER_LABELS = {
    **dict.fromkeys(("cp50220", "cp50221", "cp50222", "iso-2022-jp-ms"), "iso-2022-jp"),
    **dict.fromkeys(("cp51932", "cp20932", "eucjp-ms", "eucjp-win"), "euc-jp"),
    "sjis-win": "cp932",
    "cp51949": "cp949",
    "cp54936": "gb18030",
    "cp52936": "hz",
    "cp1200": "utf-16-le",
    "cp20127": "ascii",
    "cp20866": "koi8-r",
    "cp21866": "koi8-u",
    **{f"cp{28590 + part}": f"iso-8859-{part}" for part in (*range(1, 10), 13, 15)},
    "cp65000": "utf-7",
    "cp65001": "utf-8",
    "cp10000": "macintosh",
}
_REGISTERED = {
    "big5hkscs": "big5",
    "cp932": "shift_jis",
    "cp949": "euc-kr",
    "cp874": "tis-620",
    "cp866": "ibm866",
}
_META = re.compile(rb"""<meta[^<>]{0,200}?charset\s*=\s*["']?([\w:.-]+)""", re.IGNORECASE)
_SAMPLE_BYTES = 32 * 1024

Guess = Callable[[], str]
"""Gives the codec for text that its label does not explain."""


def decode(data: bytes, label: str = "", guess: Guess | None = None) -> str:
    if label in _USUAL_LABELS and data.isascii() and b"\x1b" not in data:
        return data.decode()
    for bom, marked in _BOMS:
        if data.startswith(bom):
            return data.decode(marked, errors="replace")
    codec = codec_for(label[:40])
    if not codec and (b"\x1b$B" in data or b"\x1b$@" in data):
        codec = "iso2022_jp_ext"
    if codec == "iso2022_jp_ext" and b"\x0e" in data:  # Python would pass the shift to kana by.
        return vendor_charsets.decode(data, codec)
    if codec.startswith(("utf-16", "utf-32")) and b"\0" not in data and data.isascii():
        codec = ""
    if codec in ("utf-16", "utf-16-le", "utf-16-be") and b"\0" in data:
        codec = "utf-16-be" if data[::2].count(0) > data[1::2].count(0) else "utf-16-le"
    if codec.startswith(_NOT_ASCII_BASED):
        attempts = [codec, _SECOND_CHOICE.get(codec, ""), "" if data.isascii() else "utf-8"]
    else:
        # Text in another charset is almost never valid UTF-8 by chance, while UTF-8 under a wrong
        # label is common. The exception is a few CJK characters, as in a subject.
        short_cjk = len(data) < 32 and (codec in _WITH_ADDITIONS or codec == "cp932")
        attempts = [codec, "utf-8"] if short_cjk else ["utf-8", codec]
    for attempt in filter(None, attempts):
        try:
            return data.decode(attempt)
        except UnicodeError:
            continue
    if codec.startswith("iso2022_jp"):
        return vendor_charsets.decode(data, codec)
    with suppress(UnicodeError):  # An emoji as two encoded surrogates, as from Java and Android.
        if b"\xed" in data and codec in ("", "utf-8"):
            return (
                data.decode(errors="surrogatepass")
                .encode("utf-16", "surrogatepass")
                .decode("utf-16")
            )
    return _salvage(data, codec, guess)


def label_for(data: bytes) -> str:
    """The registered name of the charset that a file's bytes seem to be in."""
    for bom, marked in _BOMS:
        if data.startswith(bom):
            return marked.removesuffix("-sig")
    if b"\x1b$B" in data and data.isascii():
        return "iso-2022-jp"
    return "utf-8" if is_utf8(data) else registered_name(_guess(data))


def declared_in_html(data: bytes) -> str:
    """Nothing for ASCII, which reads the same under any name that a browser would heed."""
    declared = None if data.isascii() and b"\x1b" not in data else _META.search(data, 0, 4096)
    return declared[1].decode() if declared else ""


def registered_name(codec: str) -> str:
    name = codec.replace("cp", "windows-").replace("iso8859", "iso-8859").replace("_", "-")
    return _REGISTERED.get(codec, name)


def is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeError:
        return False
    return True


def _salvage(data: bytes, codec: str, guess: Guess | None) -> str:
    """No clean reading exists. Keep the label if it explains most of the bytes, else guess."""
    for attempt in dict.fromkeys(("utf-8", codec or "utf-8")):
        text = _decode_leniently(data, attempt)
        sample = text[:_SAMPLE_BYTES]
        beyond_ascii = len(sample) - len(sample.encode("ascii", errors="ignore"))
        damaged = sample.count("\ufffd")
        if not beyond_ascii:  # Then all that tells comes later.
            damaged = text.count("\ufffd")
            beyond_ascii = len(text) - len(text.encode("ascii", errors="ignore"))
        if damaged * (4 if attempt == "utf-8" else 2) <= beyond_ascii:
            return text
        if attempt == codec == "utf-8" and damaged == 1 and beyond_ascii > 1:
            return text
    return _decode_leniently(data, guess() if guess else _guess(data))


def _decode_leniently(data: bytes, codec: str) -> str:
    if codec in _WITH_ADDITIONS:
        return vendor_charsets.decode(data, codec)
    return data.decode(codec, errors="replace")


def _guess(data: bytes) -> str:
    from aionda_tui.mime.charset_guess import guess

    return guess(data)


@lru_cache(maxsize=128)
def codec_for(label: str) -> str:
    """Python's codec for a label, or "" if the label is unknown or tells nothing."""
    label = label.strip("\"' \t;").lower().removeprefix("3d").strip("\"'")
    if label in _SAYS_NOTHING or not label.isascii():
        return ""
    label = re.sub(r"^(?:x-)?(?:win(?:dows)?|cp|ms)[-_ ]?(?=\d{3,5}$)", "cp", label)
    label = _OTHER_LABELS.get(label, label)
    known = webencodings.lookup(label)
    if known and known.name != "replacement":
        label = known.codec_info.name
    try:
        name = codecs.lookup(label.replace("unicode-1-1-", "")).name
        if name in _NOT_CHARSETS:
            return ""
        b"text".decode(name, errors="replace")  # Refuses codecs such as "zlib" and "hex".
    except (LookupError, ValueError):
        return ""
    return _SUPERSETS.get(name, name)
