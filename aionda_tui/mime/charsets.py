"""Bytes to text, believing a charset label only as far as the bytes bear it out."""

import codecs
import re
from contextlib import suppress
from functools import lru_cache

import webencodings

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
    "euc_jp": "euc_jis_2004",
    "iso2022_jp": "iso2022_jp_ext",
    "big5": "big5hkscs",
    "iso8859-1": "cp1252",
}
_SECOND_CHOICE = {"big5hkscs": "cp950", "iso2022_jp_ext": "iso2022_jp_2"}
_SAYS_NOTHING = {"", "ascii", "us-ascii", "ansi_x3.4-1968", "x-user-defined"}
_NOT_CHARSETS = {"idna", "punycode", "unicode-escape", "raw-unicode-escape", "undefined", "charmap"}
_NOT_ASCII_BASED = ("utf-16", "utf-32", "utf-7", "iso2022", "hz")
_LABELS = {"cp932": "shift_jis", "cp949": "euc-kr", "cp874": "tis-620"}
_JIS_RUNS = 200_000
_SAMPLE_BYTES = 32 * 1024
_CANDIDATES = [
    *("cp1252", "cp1251", "koi8_r", "cp1253", "cp1255", "cp1256", "cp874"),
    *("gb18030", "big5", "cp932", "euc_jp", "cp949"),
]


def decode(data: bytes, label: str = "") -> str:
    if label in ("utf-8", "UTF-8") and data.isascii():
        return data.decode()
    for bom, marked in _BOMS:
        if data.startswith(bom):
            return data.decode(marked, errors="replace")
    codec = _codec(label[:40])
    if not codec and b"\x1b$B" in data:
        codec = "iso2022_jp_ext"
    if codec.startswith(("utf-16", "utf-32")) and b"\0" not in data and data.isascii():
        codec = ""
    if codec in ("utf-16", "utf-16-le", "utf-16-be") and b"\0" in data:
        codec = "utf-16-be" if data[::2].count(0) > data[1::2].count(0) else "utf-16-le"
    if codec.startswith(_NOT_ASCII_BASED):
        attempts = [codec, _SECOND_CHOICE.get(codec, ""), "" if data.isascii() else "utf-8"]
    else:
        # Text in another charset is almost never valid UTF-8 by chance, while UTF-8 under a wrong
        # label is common. The exception is a few CJK characters, as in a subject.
        short_cjk = len(data) < 32 and codec in _SUPERSETS.values() and codec != "cp1252"
        attempts = [codec, "utf-8"] if short_cjk else ["utf-8", codec]
        attempts.append(_SECOND_CHOICE.get(codec, ""))
    for attempt in filter(None, attempts):
        try:
            return data.decode(attempt)
        except UnicodeError:
            continue
    if codec.startswith("iso2022_jp"):
        return "".join(map(_decode_jis_run, re.split(rb"(?=\x1b)", data, maxsplit=_JIS_RUNS)))
    with suppress(UnicodeError):  # An emoji as two encoded surrogates, as from Java and Android.
        if b"\xed" in data and codec in ("", "utf-8"):
            return (
                data.decode(errors="surrogatepass")
                .encode("utf-16", "surrogatepass")
                .decode("utf-16")
            )
    return _salvage(data, codec)


def label_for(data: bytes) -> str:
    """The registered name of the charset that a file's bytes seem to be in."""
    for bom, marked in _BOMS:
        if data.startswith(bom):
            return marked.removesuffix("-sig")
    if b"\x1b$B" in data and data.isascii():
        return "iso-2022-jp"
    with suppress(UnicodeError):
        data.decode()
        return "utf-8"
    codec = _guess(data[:_SAMPLE_BYTES])
    return _LABELS.get(codec) or codec.replace("cp", "windows-").replace("_", "-")


def _decode_jis_run(run: bytes) -> str:
    try:
        return run.decode("iso2022_jp_ext")
    except UnicodeError:
        # Windows adds signs such as ① to JIS X 0208, where JIS X 0213 later put them too.
        return run.replace(b"\x1b$B", b"\x1b$(Q").decode("iso2022_jp_2004", errors="replace")


def _salvage(data: bytes, codec: str) -> str:
    """No clean reading exists. Keep the label if it explains most of the bytes, else guess."""
    for attempt in dict.fromkeys(("utf-8", codec or "utf-8")):
        text = data.decode(attempt, errors="replace")
        sample = text[:_SAMPLE_BYTES]
        beyond_ascii = len(sample) - len(sample.encode("ascii", errors="ignore"))
        damaged = sample.count("\ufffd")
        if damaged * (4 if attempt == "utf-8" else 2) <= beyond_ascii:
            return text
        if attempt == codec == "utf-8" and damaged == 1 and beyond_ascii > 1:
            return text
    return data.decode(_guess(data[:_SAMPLE_BYTES]), errors="replace")


def _guess(sample: bytes) -> str:
    # Western text has its accents one or two at a time; other scripts come in runs.
    runs = [len(run) for run in re.findall(rb"[\x80-\xff]+", sample)]
    if sum(run for run in runs if run > 2) * 3 <= sum(runs):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_CANDIDATES).best()
    return best.encoding if best else "cp1252"


@lru_cache(maxsize=128)
def _codec(label: str) -> str:
    """Python's codec for a label, or "" if the label is unknown or tells nothing."""
    label = label.strip("\"' \t;").lower().removeprefix("3d").strip("\"'")
    if label in _SAYS_NOTHING or not label.isascii():
        return ""
    label = re.sub(r"^(?:x-)?(?:win(?:dows)?|cp|ms)[-_ ]?(?=\d{3,4}$)", "cp", label)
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
