"""What a vCard says, and changing one field of it without touching the others."""

import binascii
import re
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from aionda_tui.base.errors import InputError
from aionda_tui.base.text import clean_line, clean_text
from aionda_tui.mime import charsets
from aionda_tui.mime.addresses import parse_typed_addresses
from aionda_tui.mime.content_lines import Component, Property, escape

_PLAIN_TEXT = {"FN", "NOTE", "TITLE", "ROLE", "LABEL", "NICKNAME", "SORT-STRING"}
_STRUCTURED = {"N", "ADR", "ORG"}
_LABELS = {
    "EMAIL": "Mail",
    "TEL": "Phone",
    "ORG": "Company",
    "TITLE": "Title",
    "ROLE": "Role",
    "NICKNAME": "Nickname",
    "ADR": "Address",
    "URL": "Web",
    "IMPP": "Chat",
    "BDAY": "Birthday",
    "ANNIVERSARY": "Anniversary",
    "X-ABDATE": "Date",
    "X-ABRELATEDNAMES": "Related",
    "CATEGORIES": "Groups",
    "NOTE": "Note",
}
_UNINFORMATIVE_TYPES = {"internet", "voice", "pref", ""}
_CUSTOM_TYPE = re.compile(r"X-CUSTOM\(([^()]*,|)([^(),]*)\)")  # A label of the user's, on Android.
_UNKNOWN_YEAR = "1604"  # As Apple writes it.


class Detail(NamedTuple):
    label: str
    value: str
    kind: str
    """Such as "work"."""


class Fields(NamedTuple):
    """What the user can edit, as typed. Addresses and numbers are separated by commas."""

    name: str = ""
    emails: str = ""
    phones: str = ""
    organisation: str = ""
    address: str = ""
    birthday: str = ""
    note: str = ""


def normalise(card: Component) -> None:
    """Version 2.1 becomes 3.0, which can say all that it can. Later versions stay as they are."""
    version = card.text("VERSION")
    agents, card.children = iter(card.children), []
    properties = [Property("VERSION", version if version in ("3.0", "4.0") else "3.0")]
    for one in card.properties:
        if one.name == "AGENT" and not one.value and (agent := next(agents, None)):
            normalise(agent)
            one = one._replace(value=escape(str(agent)))
        elif version == "2.1":
            one = _from_old(one)
        if one.name != "VERSION":
            properties.append(one._replace(value=re.sub(r"\r\n?|\n", r"\\n", one.value.rstrip())))
    card.properties, card.children = properties, list(agents)
    if not card.text("FN") and (name := name_of(card)):  # Other programs insist on it.
        card.put_text("FN", name)


def _from_old(old: Property) -> Property:
    value = old.value
    if old.name in _PLAIN_TEXT:
        value = escape(value.replace("\\;", ";"))
    elif old.name in _STRUCTURED:
        value = re.sub(r",|\\(?!;)", r"\\\g<0>", value)
    elif old.name == "GEO":
        value = value.replace(",", ";")
    new = old._replace(value=value)
    if custom := _CUSTOM_TYPE.search(types := old.parameter("TYPE")):
        label = custom[2]
        if "QUOTED-PRINTABLE" in custom[1]:
            label = charsets.decode(binascii.a2b_qp(label.encode()))
        types = types.replace(custom[0], "X-" + re.sub('[",]', " ", clean_line(label)))
        new = new._replace(parameters=old.parameters | {"TYPE": types.split(",")})
    if old.parameter("ENCODING").upper() == "BASE64":
        new = new.with_parameters(ENCODING="b")
    return new.with_parameters(VALUE="uri") if old.parameter("VALUE").upper() == "URL" else new


def name_of(card: Component) -> str:
    if name := clean_line(card.text("FN")):
        return name
    family, given, middle, prefix, suffix, *_ = [*_fields(card, "N"), *[""] * 5]
    names = [
        " ".join(filter(None, (prefix, given, middle, family, suffix))),
        *_fields(card, "ORG")[:1],
        card.text("NICKNAME"),
        *values_of(card, "EMAIL"),
        *values_of(card, "TEL"),
    ]
    return next(filter(None, map(clean_line, names)), "")


def _fields(card: Component, name: str) -> list[str]:
    return found.fields if (found := card.first(name)) else []


def values_of(card: Component, name: str) -> list[str]:
    """As they are shown, the preferred one first."""
    return [value for one in _by_preference(card, name) if (value := _shown(one))]


def _by_preference(card: Component, name: str) -> list[Property]:
    def rank(one: Property) -> str:
        preferred = "pref" in one.parameter("TYPE").lower()
        return (one.parameter("PREF") or ("1" if preferred else "101")).zfill(3)

    found = card.all(name)
    return sorted(found, key=rank) if len(found) > 1 else found


def _shown(one: Property) -> str:
    if one.name == "NOTE":
        return clean_text(one.text)
    if one.name in _STRUCTURED:
        return clean_line(", ".join(filter(None, one.fields)).replace("\n", ", "))
    text = clean_line(one.text)
    if one.name in ("BDAY", "ANNIVERSARY", "X-ABDATE"):
        text = re.sub(r"^(\d{4}|-)-?(\d\d)-?(\d\d)(?:T.*)?$", r"\1-\2-\3", text)
        return text.removeprefix(f"{_UNKNOWN_YEAR}-").removeprefix("--")
    return re.sub(r"(?i)^(?:mailto|tel):", "", text) if one.name in ("EMAIL", "TEL") else text


def details(card: Component) -> list[Detail]:
    named = {one.group: one.text for one in card.all("X-ABLABEL") if one.group}

    def kind(one: Property) -> str:
        if label := named.get(one.group):
            return label.removeprefix("_$!<").removesuffix(">!$_").lower()
        types = one.parameter("TYPE").lower().split(",")
        return " ".join(t.removeprefix("x-") for t in types if t not in _UNINFORMATIVE_TYPES)

    return [
        Detail(label, value, clean_line(kind(one)))
        for name, label in _LABELS.items()
        for one in _by_preference(card, name)
        if (value := _shown(one))
    ]


def fields_of(card: Component) -> Fields:
    def first(name: str) -> str:
        return _shown(found) if (found := card.first(name)) else ""

    emails, phones = (", ".join(values_of(card, name)) for name in ("EMAIL", "TEL"))
    return Fields(name_of(card), emails, phones, *map(first, ("ORG", "ADR", "BDAY", "NOTE")))


def change(card: Component, wanted: Fields) -> None:
    """Only the fields that differ from `fields_of` are written."""
    old = fields_of(card)
    if wanted.emails != old.emails:
        known = values_of(card, "EMAIL")  # What a phone stored need not pass for an address.
        typed = _split(wanted.emails)
        people = parse_typed_addresses(", ".join(one for one in typed if one not in known))
        new = [one.address for one in people]
        _put_values(card, "EMAIL", [*(one for one in typed if one in known), *new], typed)
    if wanted.phones != old.phones:
        _put_values(card, "TEL", _split(wanted.phones), _split(wanted.phones))
    if wanted.organisation != old.organisation:
        card.put_text("ORG", clean_line(wanted.organisation))
    if wanted.address != old.address:
        card.put_text("ADR", clean_line(wanted.address))
        if clean_line(wanted.address) and (address := card.first("ADR")):
            card.put(address._replace(value=f";;{address.value};;;;").with_parameters(LABEL=""))
    if wanted.birthday != old.birthday:
        put_birthday(card, wanted.birthday.strip())
    if wanted.note != old.note:
        card.put_text("NOTE", clean_text(wanted.note).strip())
    if wanted.name != old.name or not old.name:
        _put_name(card, clean_line(wanted.name))


def _split(typed: str) -> list[str]:
    """A comma with no space after it is a pause in a number."""
    pieces = re.split(r"[,;](?=\s|$|[^\d,;#*])", typed)
    return list(dict.fromkeys(filter(None, map(clean_line, pieces))))


def _put_values(card: Component, name: str, values: Sequence[str], order: Sequence[str]) -> None:
    """A value that stays keeps its label, and a corrected one takes that of the one it replaces."""
    before = {_shown(one): one for one in _by_preference(card, name)}
    gone = [one for value, one in before.items() if value not in values]
    card.properties = [one for one in card.properties if one.name != name or _shown(one) in values]
    for value in sorted(set(values) - set(before), key=[*order, *values].index):
        like = gone.pop(0).with_parameters(VALUE="") if gone else Property(name, "")
        card.properties.append(like._replace(value=escape(value)))
    groups = {one.group for one in gone if one.group}
    card.properties = [
        one for one in card.properties if not (one.group in groups and one.name == "X-ABLABEL")
    ]


def put_birthday(card: Component, typed: str) -> None:
    card.remove("BDAY")
    if not typed:
        return
    try:
        day = date.fromisoformat(re.sub(r"^(?:--)?(?=\d\d-\d\d$)", f"{_UNKNOWN_YEAR}-", typed))
    except ValueError:
        raise InputError("Write the birthday as 1990-12-31, or as 12-31 with no year.") from None
    if card.text("VERSION") == "4.0":
        card.put(Property("BDAY", re.sub(f"^{_UNKNOWN_YEAR}", "--", f"{day:%Y%m%d}")))
    else:
        omitted = _UNKNOWN_YEAR if day.year == int(_UNKNOWN_YEAR) else ""
        card.put(Property("BDAY", str(day)).with_parameters(**{"X-APPLE-OMIT-YEAR": omitted}))


def _put_name(card: Component, name: str) -> None:
    family, comma, given = name.partition(", ")
    if not comma:
        given, _, family = name.rpartition(" ")
    card.put(Property("N", f"{escape(family)};{escape(given)};;;"))
    card.remove("FN")
    if not (name := name or name_of(card)):
        raise InputError("Give the contact a name, a mail address or a number.")
    card.put_text("FN", name)
