# ruff: noqa: F811
"""The files are written after the programs' exports, and the right values are model-labelled."""

import csv
import io

import pytest
import vobject

from aionda_tui.contacts import vcard
from aionda_tui.contacts.book import AddressBook, export
from tests.support.planning import as_people_save, local, saved  # noqa: F401

GOOGLE = """\
First Name,Middle Name,Last Name,Name Prefix,File As,Organization Name,Organization Title,\
Birthday,Notes,Photo,Labels,E-mail 1 - Label,E-mail 1 - Value,E-mail 2 - Label,E-mail 2 - Value,\
Phone 1 - Label,Phone 1 - Value
Amara,,Lindqvist,,,"Birch, Oak & Co",Joiner,--03-09,"Met at the fair.
Prefers mornings.",,Choir ::: * myContacts,Home,amara.l@example.com,* Work,amara@example.org,\
Mobile,+1 202-555-0143
José,,Peña,,,,,,,,* myContacts,* Home,jose@example.com,,,,
"""
OLD_GOOGLE = """\
Name,Given Name,Family Name,Birthday,Group Membership,E-mail 1 - Type,E-mail 1 - Value,\
Phone 1 - Type,Phone 1 - Value,Address 1 - Type,Address 1 - Formatted,Address 1 - Street,\
Address 1 - City,Organization 1 - Type,Organization 1 - Name,Organization 1 - Title,\
Website 1 - Type,Website 1 - Value,Event 1 - Type,Event 1 - Value
Tanaka Yui,Yui,Tanaka,1990-02-01,* My Contacts,* ,a@example.org ::: b@example.org,Work Fax,1 ::: 2,\
Home,"1 High St
Bath ::: 2 Low St",1 High St ::: 2 Low St,Bath ::: ,,Acme,Cook,Blog,https://example.org,\
Wedding,2020-06-07
"""


@pytest.fixture
def book(local):
    return AddressBook(local)


def shown(contact):
    return [" ".join(filter(None, one)) for one in vcard.details(contact.card)]


def written(rows, separator=",", **how):
    out = io.StringIO()
    csv.writer(out, delimiter=separator, **how).writerows(rows)
    return out.getvalue()


def test_googles_export(book, saved):
    report = book.import_files(saved(GOOGLE))
    assert (report.added, report.problems, report.warnings) == (2, [], [])
    amara, jose = book.all()
    assert (amara.name, jose.name, jose.emails) == (
        "Amara Lindqvist",
        "José Peña",
        ["jose@example.com"],
    )
    assert shown(amara) == [
        "Mail amara@example.org work",
        "Mail amara.l@example.com home",
        "Phone +1 202-555-0143 cell",
        "Company Birch, Oak & Co",
        "Title Joiner",
        "Birthday 03-09",
        "Groups Choir",
        "Note Met at the fair.\nPrefers mornings.",
    ]
    card = next(vobject.readComponents(export([amara]).decode()))
    assert (card.n.value.family, card.org.value) == ("Lindqvist", ["Birch, Oak & Co"])
    assert book.import_files(saved(export(book.all()))).unchanged == 2


def test_googles_older_export_with_several_values_in_a_cell(book, saved):
    assert not book.import_files(saved(OLD_GOOGLE.encode("utf-16"))).warnings
    [yui] = book.all()
    assert [yui.name, *shown(yui)] == [
        *("Tanaka Yui", "Mail a@example.org", "Mail b@example.org"),
        *("Phone 1 work fax", "Phone 2 work fax", "Company Acme", "Title Cook"),
        *("Address 1 High St, Bath home", "Address 2 Low St home"),
        *("Web https://example.org blog", "Birthday 1990-02-01", "Date 2020-06-07 wedding"),
    ]


def test_a_table_means_the_same_however_it_was_saved(book, saved):
    book.import_files(saved(GOOGLE))
    head, *rows = csv.reader(io.StringIO(GOOGLE))
    empty = [""] * len(head)
    files = [
        *(written([head, *rows], separator) for separator in ";\t|"),
        "sep=;\n" + written([head, *rows], ";", quoting=csv.QUOTE_ALL),
        *(written([list(map(case, head)), *rows]) for case in (str.upper, str.lower)),
        written([[one.replace(" - ", " ").replace(" ", "_") for one in head], *rows]),
        GOOGLE.replace(" ", "\N{NO-BREAK SPACE}"),
        written([["Contacts"], ["Name", "of me@example.org"], empty, head, [], *rows, empty]),
        written([["Company", "Acme"], head, rows[0], head, rows[1]], ";"),
        written([["", *row, ""] for row in (head, *rows)]),
    ]
    padded = GOOGLE.replace("\n", "  \r\n").encode()  # That changes the note of two lines.
    for data in (*files, *(one for one in as_people_save(GOOGLE) if one != padded)):
        assert str(book.import_files(saved(data))) == "Imported 0 contacts, 2 already here.", data


@pytest.mark.parametrize(
    "headings",
    [
        "First Name;Last Name;Company;E-mail Address;Mobile Phone;Home Street;Home City",
        "first_name;surname;organisation;Primary Email;Mobile Number;Home Address;Home City",
        "Vorname;Nachname;Firma;E-Mail-Adresse;Mobiltelefon;Straße privat;Ort privat",
        "Vorname;Name;Organisation;Primäre E-Mail-Adresse;Mobil-Tel.-Nr.;Privat: Adresse;Privat: Ort",
        "Prénom;Nom;Société ;Adresse de messagerie;Tél. mobile;Rue (domicile);Ville (domicile)",
        "Nombre;Apellidos;Organización;Dirección de correo electrónico;Teléfono móvil;"
        "Calle del domicilio;Ciudad del domicilio",
        "Nome;Cognome;Società;Indirizzo posta elettronica;Cellulare;Via (abitazione);"
        "Città (abitazione)",
        "Voornaam;Achternaam;Bedrijf;E-mailadres;Mobiele telefoon;Straat thuis;Plaats thuis",
    ],
)
def test_headings_in_several_languages(book, saved, headings):
    text = f"{headings}\r\nZoé;Müller;Acme;z@example.org;'+49 170 1;Hof 1;Köln\r\n"
    assert not book.import_files(saved(text.encode("cp1252")), "cp1252").warnings
    [zoe] = book.all()
    assert [zoe.name, *shown(zoe)] == [
        *("Zoé Müller", "Mail z@example.org", "Phone +49 170 1 cell", "Company Acme"),
        "Address Hof 1, Köln home",
    ]


def test_outlooks_habits(book, saved):
    cells = {
        "Title": "Dr.",
        "First Name": "Ida",
        "Last Name": "Berg",
        "Job Title": "Vet",
        "Business Phone 2": "5",
        "Anniversary": "0/0/00",
        "Birthday": "12/31/1980",
        "E-mail Address": "/o=Example/ou=Group/cn=Recipients/cn=ida",
        "E-mail Type": "EX",
        "E-mail Display Name": "Ida Berg (ida@example.org)",
        "Gender": "Unspecified",
        "Priority": "Normal",
        "Private": "False",
        "Hobby": "Chess",
    }
    report = book.import_files(saved(written([cells, cells.values()])))
    [ida] = book.all()
    assert [ida.name, *shown(ida)] == [
        *(
            "Dr. Ida Berg",
            "Mail ida@example.org",
            "Phone 5 work",
            "Title Vet",
            "Birthday 1980-12-31",
        )
    ]
    [warning] = report.warnings
    assert "No field is known for “Hobby”." in warning
    assert b"NAME=Hobby:Chess" in export([ida])


@pytest.mark.parametrize(
    ("width", "cells"),
    [
        (37, {0: "Aino", 1: "Koski", 4: "a@example.org", 11: "040", 26: "Oy"}),
        (92, {1: "Aino", 3: "Koski", 57: "a@example.org", 40: "040", 5: "Oy"}),
    ],
    ids=["thunderbird", "outlook"],
)
def test_a_whole_export_in_another_language_is_read_by_its_order(book, saved, width, cells):
    rows = [[f"Sarake {at}" for at in range(width)], [cells.get(at, "") for at in range(width)]]
    [warning] = book.import_files(saved(written(rows))).warnings
    assert "in the order that Thunderbird or Outlook gives them" in warning
    [one] = book.all()
    assert vcard.fields_of(one.card)[:4] == ("Aino Koski", "a@example.org", "040", "Oy")


def test_thunderbirds_birthday_in_three_columns(book, saved):
    text = "Display Name,Birth Year,Birth Month,Birth Day\nA,1990,02,01\nB,,2,29\nC,1990,,\n"
    [warning] = book.import_files(saved(text)).warnings
    assert [vcard.fields_of(one.card).birthday for one in book.all()] == ["1990-02-01", "02-29", ""]
    assert "line 4" in warning


@pytest.mark.parametrize(
    ("cells", "days"),
    [
        (["01/02/1990", "13/02/1990"], ["1990-02-01", "1990-02-13"]),
        (["1/2/1990", "2/13/1990 0:00"], ["1990-01-02", "1990-02-13"]),
        (["1/2/1990", "13/2/1990", "2/13/1990"], ["", "1990-02-13", "1990-02-13"]),
        (
            ["01.02.1990", "3/3/1990", "1990/2/1", "19900201"],
            ["1990-02-01", "1990-03-03", *["1990-02-01"] * 2],
        ),
        (
            ["1-Feb-90", "February 1, 1990", "1 Feb", "31.02.1990", "32905"],
            [*["1990-02-01"] * 2, "02-01", "", ""],
        ),
    ],
)
def test_birthdays(book, saved, cells, days):
    book.import_files(saved(written([("Name", "Birthday"), *zip("ABCDE", cells, strict=False)])))
    assert [vcard.fields_of(one.card).birthday for one in book.all()] == days


def test_a_birthday_that_could_be_either_day_waits_for_the_user(book, saved):
    files = saved("Name,Birthday\nAda,01/02/1990\n")
    [warning] = book.import_files(files).warnings
    assert warning.startswith(
        "file, line 2 (“Ada”): “01/02/1990” under “Birthday” can have the day"
    )
    assert "--date-order" in warning
    assert shown(book.find("Ada")) == ["Note Birthday: 01/02/1990"]
    assert book.import_files(files, date_order="mdy").updated == 1
    assert shown(book.find("Ada")) == ["Birthday 1990-01-02"]


def test_a_bad_row_is_named_and_costs_no_other(book, saved):
    text = """\
Name,Email,Phone
"Open,a@example.org,1
"Fine" ,Fine <b@example.org>; c@example.org,2
Smith, John,d@example.org,3
Rounded,none,4.91701E+11
3 contacts
"""
    report = book.import_files(saved(text))
    assert [line[:40] for line in report.problems] == [
        "file, line 2: It has a quotation mark th",
        "file, line 4 (“Smith”): It has more cell",
    ]
    assert [(one.name, one.emails, one.phones) for one in book.all()] == [
        ("Fine", ["b@example.org", "c@example.org"], ["2"]),
        ("Rounded", [], []),
    ]
    for reason in ("is not a mail address", "spreadsheet has rounded", "read as a remark"):
        assert any(reason in line for line in report.warnings)
    [problem] = book.import_files(saved("Ada,ada@example.org\nBo,bo@example.org\n")).problems
    assert "no table with a row of headings" in problem
    assert book.import_files(saved("")).problems == ["file: It is empty."]


def test_a_cell_cannot_add_a_property(book, saved):
    evil = 'x"\r\nEMAIL:evil@example.org'
    head = ["Name", "Phone 1 - Label", "Phone 1 - Value", "Notes", 'a";b:\nc', "Company", "Email"]
    book.import_files(saved(written([head, [*[evil] * 6, "a@example.org"]])))
    card = vobject.readOne(export(book.all()).decode())
    assert [one.value for one in card.email_list] == ["a@example.org"]
