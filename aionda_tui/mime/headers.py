"""Reading header values: encoded words (RFC 2047), parameters (RFC 2231), ids and dates."""

import binascii
import re
from datetime import UTC, datetime, timedelta, timezone
from email.utils import parsedate_tz
from urllib.parse import unquote_to_bytes

from aionda_tui.base.text import clean_line
from aionda_tui.mime import charsets
from aionda_tui.mime.transfer import decode_base64

# A word may hold a bare "?", and may be cut off by the end of the header.
_ENCODED_WORD = re.compile(
    r"=\?([^?\s]{0,60})\?([bBqQ])\?((?:[^?]|\?(?!=|[bBqQ]\?)){0,2000}+)(?:\?=|$)"
)
_PARAMETER = re.compile(
    r"""(?<![^\s;])([^\s;="]{1,80})\s*=\s*
        (?: "((?:\\"(?!\s*(?:;|$))|[^"])*+)"?      # quoted, perhaps never closed
          | ((?:(?!\s[\w*-]{1,40}=)[^;])*+) )      # bare, perhaps with spaces
    """,
    re.VERBOSE,
)
_TOKEN_END = re.compile(r"[\s;(,]")
_BRACKETED = re.compile(r"<([^<>]*)>")
_USUAL_DATE = re.compile(r"\w{3}, \d\d? \w{3} \d{4} \d\d:\d\d:\d\d [+-]\d{4}")
_FLAWLESS_DATE = re.compile(
    r"[A-Za-z]{3}, (\d\d?) ([A-Z][a-z]{2}) (2\d{3}) (\d\d:\d\d:\d\d) ([+-][01]\d[0-5]\d)", re.ASCII
)
_USUAL_TYPE = re.compile(r'([a-z]+/[a-z-]+)(?:; charset=(?:([\w-]+)|"([\w-]+)"))?')
_USUAL_MULTIPART = re.compile(r'(multipart/[a-z]+); boundary="([\w=.+/-]+)"')
_USUAL_ID = re.compile(r"<([!-;=?A-~]++@[!-;=?-~]++)>")
_SECTION = re.compile(r"(.+?)(?:\*(\d{1,4}))?(\*)?")
_NOT_IDS = {"", "null", "nil", "none", "undefined", "0", "@"}
_ZONES = {
    "CET": 1,
    "MEZ": 1,
    "BST": 1,
    "CEST": 2,
    "MESZ": 2,
    "EET": 2,
    "EEST": 3,
    "MSK": 3,
    "HKT": 8,
    "JST": 9,
    "KST": 9,
    "AEST": 10,
}
_ENGLISH_MONTHS = (
    "Jan",
    "Feb",
    "Mar",
    "Apr",
    "May",
    "Jun",
    "Jul",
    "Aug",
    "Sep",
    "Oct",
    "Nov",
    "Dec",
)
_MONTH_NUMBERS = {name: f"{number:02}" for number, name in enumerate(_ENGLISH_MONTHS, 1)}
_MONTHS = {
    "mär": "Mar",
    "mrz": "Mar",
    "mai": "May",
    "okt": "Oct",
    "dez": "Dec",
    "fév": "Feb",
    "avr": "Apr",
    "aoû": "Aug",
    "déc": "Dec",
    "ene": "Jan",
    "abr": "Apr",
    "ago": "Aug",
    "dic": "Dec",
}
_COMMENT = re.compile(r"\([^()]*\)")


def decode_words(value: str) -> str:
    """One clean line. Neighbouring words are joined first, as a character may span two."""
    if "=?" not in value:
        return clean_line(value)
    pieces: list[str] = []
    run: list[bytes] = []
    charset, position, spare = "", 0, b""
    for word in _ENCODED_WORD.finditer(value):
        gap = value[position : word.start()]
        label = word[1].partition("*")[0].lower()
        if not run or gap.strip() or label != charset or label.startswith("utf-16"):
            pieces += [
                charsets.decode(b"".join(run), charset),
                gap if gap.strip() or not run else "",
            ]
            run = []
        payload = word[3].encode(errors="replace")
        if word[2] in "bB":
            # One digit over can only be the start of a group that the next word completes.
            payload = spare + payload
            spare = payload[-1:] if len(payload) % 4 == 1 and not payload.endswith(b"=") else b""
            run.append(decode_base64(payload))
        else:
            run.append(binascii.a2b_qp(payload, header=True))
        charset, position = label, word.end()
    pieces += [charsets.decode(b"".join(run), charset), value[position:]]
    return clean_line("".join(pieces))


def split_parameters(value: str) -> tuple[str, dict[str, str]]:
    """`text/plain; charset=x` as its lower-case token and its parameters."""
    if not value:
        return "", {}
    if usual := _USUAL_TYPE.fullmatch(value):
        return usual[1], {"charset": usual[2] or usual[3]} if usual[2] or usual[3] else {}
    if usual := _USUAL_MULTIPART.fullmatch(value):
        return usual[1], {"boundary": usual[2]}
    token = _TOKEN_END.split(value.lstrip("\"' "), 1)[0].strip("\"'").lower()
    plain: dict[str, str] = {}
    extended: dict[str, dict[int, tuple[str, bool]]] = {}
    for key, quoted, bare in _PARAMETER.findall(value):
        text = (
            re.sub(r'\\(["\\])', r"\1", quoted)
            if "\\" in quoted
            else quoted or _unquote(bare.strip())
        )
        section = _SECTION.fullmatch(key.lower()) if "*" in key else None
        if section:
            extended.setdefault(section[1], {})[int(section[2] or 0)] = (text, bool(section[3]))
        elif key.lower() in ("charset", "format", "delsp"):
            plain.setdefault(key.lower(), _COMMENT.sub("", text).strip("' "))
        else:
            plain.setdefault(key.lower(), text)
    for name, sections in extended.items():
        plain[name] = _join_sections([sections[number] for number in sorted(sections)])
    return token, plain


def _unquote(bare: str) -> str:
    return bare[1:-1] if len(bare) > 2 and bare[0] == bare[-1] == "'" else bare


def _join_sections(sections: list[tuple[str, bool]]) -> str:
    if not any(escaped for _, escaped in sections):
        return "".join(text for text, _ in sections)
    charset = ""
    if sections[0][1] and sections[0][0].count("'") >= 2:
        charset, _language, rest = sections[0][0].split("'", 2)
        sections[0] = (rest, True)
    data = b"".join(
        unquote_to_bytes(text.encode(errors="replace"))
        if escaped
        else text.encode(errors="replace")
        for text, escaped in sections
    )
    return charsets.decode(data, charset)


def message_ids(value: str) -> list[str]:
    """The ids in a header, without brackets. Some mailers encode, fold or leave them bare."""
    if not value:
        return []
    if usual := _USUAL_ID.fullmatch(value):
        return [usual[1]]
    if "<" not in value or value.startswith("=?"):
        value = decode_words(value)
    found = ["".join(inside.split()) for inside in _BRACKETED.findall(value)]
    if not found:
        words = [word.strip("<>,") for word in _COMMENT.sub("", value).split()]
        found = words if len(words) == 1 else [word for word in words if "@" in word]
    return [one for one in map(clean_line, found) if one.lower() not in _NOT_IDS]


def parent_id(in_reply_to: str) -> list[str]:
    """At most one. Old mailers write `Message from Jo <jo@x> of Monday <id@x>`."""
    if not in_reply_to:
        return []
    if usual := _USUAL_ID.fullmatch(in_reply_to):
        return [usual[1]]
    found = message_ids(_COMMENT.sub("", in_reply_to)) or message_ids(in_reply_to)
    return found[:1] if in_reply_to.startswith("<") else found[-1:]


def parse_date(value: str) -> datetime | None:
    """RFC 5322 with its obsolete forms, or ISO 8601. A date without a zone is taken as UTC."""
    if not value:
        return None
    if flawless := _FLAWLESS_DATE.fullmatch(value):
        day, month, year, time, zone = flawless.groups()
        try:
            number = _MONTH_NUMBERS[month]
            return datetime.fromisoformat(f"{year}-{number}-{day.zfill(2)}T{time}{zone}")
        except (KeyError, ValueError):
            pass
    try:
        date = _parse_mail_date(value) if _USUAL_DATE.fullmatch(value) else _parse_odd_date(value)
    except (ValueError, OverflowError, IndexError):
        return None
    return date if 1900 < date.year < 9000 else None


def _parse_odd_date(value: str) -> datetime:
    value = _COMMENT.sub(" ", decode_words(value[:200])).strip()
    value = re.sub(r"(?<=:\d\d)[.,]\d+", "", value).replace(" 24:00:00", " 23:59:59")
    value = re.sub(
        r"(?:GMT|UTC) ?([+-])(\d\d?)\b(?!:)", lambda zone: f"{zone[1]}{int(zone[2]):02}00", value
    )
    value = re.sub(r"(?:GMT|UTC) ?(?=[+-]\d)|(?<=[+-]\d{4}) [A-Z]{2,5}$", "", value)
    value = re.sub(
        r"[A-Z]{3,4}$",
        lambda zone: f"+{_ZONES[zone[0]]:02}00" if zone[0] in _ZONES else zone[0],
        value,
    )
    if re.match(r"\d{4}-\d\d-\d\d", value):
        date = datetime.fromisoformat(re.sub(r" (?=[+-]\d)| ?(?:UTC|GMT)$", "", value))
        return date if date.tzinfo else date.replace(tzinfo=UTC)
    if numeric := re.match(r"(\d\d?)([./])(\d\d?)\2(\d{4})", value):
        day, month = int(numeric[1]), int(numeric[3])
        if numeric[2] == "/" and day <= 12:  # Slashes are American unless they cannot be.
            day, month = month, day
        value = f"{day} {_ENGLISH_MONTHS[month - 1]} {numeric[4]}{value[numeric.end() :]}"
    value = re.sub(
        r"(?<=\d )([^\W\d]{3})\w*\.?(?= \d{4})",
        lambda month: _MONTHS.get(month[1].lower(), month[1]),
        value,
    )
    value = re.sub(r"(?<= [+-]\d\d):(?=\d\d)", "", value)
    half_day = re.search(r"(?<=\d) ?([AP])M\b", value, re.IGNORECASE)
    if not half_day:
        return _parse_mail_date(value)
    date = _parse_mail_date(value.replace(half_day[0], "", 1))
    return date.replace(hour=date.hour % 12 + (12 if half_day[1] in "pP" else 0))


def _parse_mail_date(value: str) -> datetime:
    fields = parsedate_tz(value) or parsedate_tz(f"{value} 00:00")
    if not fields:
        raise ValueError
    year, month, day, hour, minute, second = fields[:6]
    offset = fields[9] or 0
    zone = timezone(timedelta(seconds=offset if abs(offset) < 86400 else 0))
    year += 1900 if year < 200 else 0
    return datetime(year, month, day, hour, minute, min(second, 59), tzinfo=zone)
