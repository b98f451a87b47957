"""The rows of a table as vCards. A cell that fits no field is kept in the card all the same."""

import hashlib
import io
import re
import uuid

from aionda_tui.base.errors import InputError
from aionda_tui.base.text import clean_line
from aionda_tui.contacts.csv import dates
from aionda_tui.contacts.csv.columns import Column
from aionda_tui.contacts.csv.table import Row, Table, find_table
from aionda_tui.contacts.csv.vocabulary import Field
from aionda_tui.contacts.transfer import ImportReport
from aionda_tui.contacts.vcard import put_birthday
from aionda_tui.mime import charsets
from aionda_tui.mime.content_lines import Component, Property, escape

_BEGIN = re.compile(r"(?i)\W{0,80}BEGIN: ?V")
_SEVERAL = ":::"
"""Google puts this between the values of one cell."""
_ADDRESS = re.compile(r"""(?<![^\s<(,;:"])[^\s<>(),;:"@]++@[^\s<>(),;:"@]++""")
_ROUNDED = re.compile(r"\d[.,]\d+E\+\d+", re.I)
_HONORIFIC = re.compile(r"(?i)(?:(?:mr|mrs|ms|miss|mx|dr|prof|sir|herr|frau|m|mme|sra?)\b\.? ?)+")
_UNSET = {"unspecified", "false", "keine angabe", "aus", "falsch", "non spécifié", "faux"}
"""What Outlook writes for a gender that was not given, and for a contact that is not private."""
_NAME = (Field.FAMILY, Field.GIVEN, Field.MIDDLE, Field.PREFIX, Field.SUFFIX)
_POSTAL = (
    *(Field.BOX, Field.EXTENDED, Field.STREET, Field.CITY),
    *(Field.REGION, Field.POSTCODE, Field.COUNTRY),
)
_PHONES = {Field.PHONE: "", Field.MOBILE: "cell", Field.FAX: "fax", Field.PAGER: "pager"}
_TEXTS = {
    Field.NICKNAME: "NICKNAME",
    Field.JOB: "TITLE",
    Field.WEB: "URL",
    Field.CHAT: "IMPP",
    Field.RELATED: "X-ABRELATEDNAMES",
}
_DATES = {Field.BIRTHDAY: "BDAY", Field.ANNIVERSARY: "ANNIVERSARY", Field.DATE: "X-ABDATE"}
_TYPES = {"home", "work", "cell", "fax", "pager", "pref"}
_KEPT = "X-CSV-COLUMN"


def read_cards(
    name: str, data: bytes, charset: str, date_order: str, report: ImportReport
) -> list[Component] | None:
    """None for a file of vCards, or one too short for a table. InputError for any other text."""
    if b"BEGIN:V" in data[:64].replace(b"\0", b"").upper():
        return None
    is_wide = b"\0" in data[:256] or data.startswith((b"\xff\xfe", b"\xfe\xff"))
    text = charsets.decode(data, "utf-16" if is_wide else charset)
    plain = text.replace("\r\r\n", "\n").replace("\0", "").replace("\ufeff", "").rstrip("\x1a")
    lines = list(io.StringIO(plain, newline=None))
    table = find_table(lines)
    begin = any(map(_BEGIN.match, lines))
    if (begin and (table is None or len(table.columns) < 2)) or len(lines) < 2:
        return None
    if table is None:
        raise InputError(
            "It holds no vCard, and no table with a row of headings such as Name, E-mail and Phone."
        )
    if not table.rows:
        return None
    if not is_wide and not charset:
        try:
            data.decode()
        except UnicodeDecodeError as error:
            report.guessed(name, len(data[: error.end].splitlines()))
    return _cards(name, table, date_order, report)


def _cards(name: str, table: Table, date_order: str, report: ImportReport) -> list[Component]:
    date_order = date_order or dates.order_of(
        cell
        for row in table.rows
        for column, cell in zip(table.columns, row.cells, strict=False)
        if column.field in _DATES
    )
    cards = []
    for row in table.rows:
        if len(row.cells) == 1 and len(table.columns) > 1 and "@" not in row.cells[0]:
            remark = "It has no separator, so it was read as a remark and not as a contact."
            report.warn(name, Component("", line=row.line), row.cells[0], remark)
        else:
            cards.append(_RowReader(table.columns, row, date_order).card)
    if table.is_guessed:
        report.warnings.append(
            f"{name}: Its headings are not known, so the columns were read in the order that"
            " Thunderbird or Outlook gives them. Check a contact or two."
        )
    kept = dict.fromkeys(one.parameter("NAME") for card in cards for one in card.all(_KEPT))
    if kept:
        headings = ", ".join(f"“{heading}”" for heading in kept)
        report.warnings.append(
            f"{name}: No field is known for {headings[:400]}."
            " Those values are not shown, but are kept and exported."
        )
    return cards


class _RowReader:
    def __init__(self, columns: list[Column], row: Row, date_order: str) -> None:
        self.card = Component("VCARD", [Property("VERSION", "3.0")], line=row.line, flaw=row.flaw)
        self._date_order = date_order
        self._cells = [
            (column, _without_guard(cell))
            for column, cell in zip(columns, row.cells, strict=False)
            if cell
        ]
        self._notes = self._all(Field.NOTE)
        if any(row.cells[len(columns) :]):
            self.card.flaw = (
                f"It has more cells than the {len(columns)} headings, so they may be out of place."
                " Put quotation marks around a value that holds the separator."
            )
        # From the cells and not the card, so that another --date-order corrects the same contact.
        digest = hashlib.sha256(repr(sorted(cell for _, cell in self._cells)).encode())
        self.card.put_text("UID", str(uuid.UUID(digest.hexdigest()[:32])))
        self._read_names()
        for column, cell in self._cells:
            self._read_cell(column, cell)
        self._read_addresses()
        self._read_birthday_in_parts()
        self.card.put_text("NOTE", "\n".join(self._notes))

    def _all(self, field: Field, group: str | None = None) -> list[str]:
        return [
            cell for one, cell in self._cells if one.field is field and group in (None, one.group)
        ]

    def _add(self, name: str, value: str, column: Column, *types: str) -> None:
        """With the column's kind, or the label that Google gives it, where a star means preferred."""
        labels = self._all(Field.LABEL, column.group) if column.group else []
        label = clean_line(labels[0] if labels else column.kind).lower().replace("*", "pref ")
        words = [*re.findall(r"\w+", label.replace("mobile", "cell")), *filter(None, types)]
        kinds = [word.upper() if word in _TYPES else f"X-{word}" for word in words]
        new = Property(name, value, {"TYPE": kinds} if kinds else {})
        if all(one.value != value for one in self.card.all(name)):
            self.card.properties.append(new)

    def _note(self, column: Column, cell: str, reason: object) -> None:
        self._notes.append(f"{column.heading}: {cell}")
        self.card.remarks.append(
            f"“{cell[:40]}” under “{column.heading[:40]}” {reason}. It is kept in the note."
        )

    def _read_names(self) -> None:
        parts = {field: " ".join(self._all(field)) for field in _NAME}
        for title in self._all(Field.TITLE):
            if _HONORIFIC.fullmatch(title):
                parts[Field.PREFIX] = f"{parts[Field.PREFIX]} {title}".strip()
            else:
                self.card.put_text("TITLE", title)
        self.card.put(Property("N", ";".join(escape(clean_line(one)) for one in parts.values())))
        self.card.put_text("FN", clean_line(next(iter(self._all(Field.DISPLAY_NAME)), "")))
        company = [" / ".join(self._all(Field.COMPANY)), *self._all(Field.DEPARTMENT)]
        if any(company):
            self.card.put(Property("ORG", ";".join(map(escape, company))))

    def _read_cell(self, column: Column, cell: str) -> None:
        if column.field is Field.UNKNOWN and cell.lower() not in _UNSET:
            heading = clean_line(column.heading)[:60] or "(no heading)"
            self.card.properties.append(Property(_KEPT, escape(cell)).with_parameters(NAME=heading))
        elif column.field is Field.GROUPS:
            # Those with a star are Google's own, such as "* myContacts".
            groups = [
                one for one in map(str.strip, re.split(f"{_SEVERAL}|;", cell)) if one[:1] not in "*"
            ]
            if groups:
                self._add("CATEGORIES", ",".join(map(escape, groups)), column)
        for value in filter(None, map(str.strip, cell.split(_SEVERAL))):
            if column.field is Field.EMAIL:
                self._read_email(column, value)
            elif column.field in _PHONES and _ROUNDED.fullmatch(value):
                self._note(column, value, "is a number that a spreadsheet has rounded")
            elif column.field in _PHONES:
                self._add("TEL", escape(value), column, _PHONES[column.field])
            elif column.field in _TEXTS:
                self._add(_TEXTS[column.field], escape(value), column)
            elif column.field in _DATES and not dates.is_blank(value):
                self._read_date(column, value)

    def _read_email(self, column: Column, value: str) -> None:
        # For a colleague Outlook writes a path in its directory, and the address beside the name.
        is_path = value.lower().startswith("/o=")
        found = _ADDRESS.findall(" ".join(self._all(Field.EMAIL_NAME)) if is_path else value)
        for address in found:
            self._add("EMAIL", escape(address), column)
        if not found:
            self._note(column, value, "is not a mail address")

    def _read_date(self, column: Column, value: str) -> None:
        try:
            day, guessed_century = dates.read_date(value, self._date_order)
        except InputError as error:
            self._note(column, value, error)
            return
        if guessed_century:
            self.card.remarks.append(f"“{value}” names no century, and was read as {day}.")
        if column.field is Field.BIRTHDAY:
            put_birthday(self.card, day)
        else:
            self._add(_DATES[column.field], day if day.count("-") == 2 else f"--{day}", column)

    def _read_birthday_in_parts(self) -> None:
        fields = (Field.BIRTH_YEAR, Field.BIRTH_MONTH, Field.BIRTH_DAY)
        year, month, day = ("".join(self._all(field)) for field in fields)
        if not dates.is_blank(year + month + day):
            self._read_date(Column("Birthday", Field.BIRTHDAY), f"{year or '-'}-{month}-{day}")

    def _read_addresses(self) -> None:
        postal = (*_POSTAL, Field.WHOLE_ADDRESS)
        groups = {one.group: one for one, _ in self._cells if one.field in postal}
        for group, column in groups.items():
            parts = ["\n".join(self._all(field, group)) for field in _POSTAL]
            if not any(parts):
                parts[_POSTAL.index(Field.STREET)] = "\n".join(
                    self._all(Field.WHOLE_ADDRESS, group)
                )
            several = [part.split(_SEVERAL) for part in parts]
            for at in range(max(map(len, several))):
                fields = (escape("".join(values[at : at + 1]).strip()) for values in several)
                self._add("ADR", ";".join(fields), column)


def _without_guard(cell: str) -> str:
    """Exports write '+49 or ="0170" to keep a spreadsheet from calculating with a number."""
    return re.sub(r"""^(?:'(?=[+=\d-])|="(.*)"$)""", r"\1", cell)
