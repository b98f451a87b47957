# ruff: noqa: F811
import pytest
import vobject
from hypothesis import given
from hypothesis import strategies as st

from aionda_tui.base.errors import InputError
from aionda_tui.contacts import vcard
from aionda_tui.contacts.book import AddressBook, export
from aionda_tui.contacts.completion import Completer
from aionda_tui.contacts.signatures import Signatures, swap_sign_off
from aionda_tui.mime.addresses import Address
from aionda_tui.mime.content_lines import Component, fold_lines, parse_components, read_components
from tests.support.planning import as_people_save, local, saved  # noqa: F401

ANDROID = """\
BEGIN:VCARD
VERSION:2.1
N;CHARSET=UTF-8;ENCODING=QUOTED-PRINTABLE:=4D=C3=BC=6C=6C=65=72;=4A=C3=
=BC=72=67=65=6E;;;
TEL;CELL;PREF:+49 170 1234567
TEL;X-CUSTOM(CHARSET=UTF-8,ENCODING=QUOTED-PRINTABLE,=42=6F=6F=74):030 1
EMAIL;HOME:jm@example.org
ORG:Smith, Jones;Sales
NOTE;ENCODING=QUOTED-PRINTABLE:one, two=0D=0AC:\\new; three=

PHOTO;ENCODING=BASE64;JPEG:AAECAwQF
 BgcICQoL
DA0ODw==

X-ANDROID-CUSTOM:vnd.android.cursor.item/nickname;Jü;1;;
END:VCARD
"""
IPHONE = """\
BEGIN:VCARD
VERSION:3.0
PRODID:-//Apple Inc.//iPhone OS 17.4//EN
N:Lefèvre;Zoé;Marie;Dr.;
FN:Dr. Zoé Marie Lefèvre
ORG:Café\\, Thé;Achats
item1.EMAIL;type=INTERNET:zoe@example.org
item1.X-ABLabel:_$!<Other>!$_
EMAIL;type=INTERNET;type=WORK;type=pref:zoe@work.example
TEL;type=CELL;type=VOICE:+33 6 00 00 00 00,,12
item2.ADR;type=HOME:;;1 rue Haute\\nBât. B;Paris;;75001;France
item2.X-ABADR:fr
BDAY;X-APPLE-OMIT-YEAR=1604:1604-03-09
NOTE:A long note that is folded after a\x20
 blank
X-SOCIALPROFILE;type=twitter;x-user=zoe:https://example.org/zoe
END:VCARD
"""
VERSION_4 = """\
BEGIN:VCARD
VERSION:4.0
UID:urn:uuid:4fbe8971-0bc3-424c-9c26-36c3e1eff6b1
FN:山田 太郎
TEL;VALUE=uri;TYPE="voice,home";PREF=2:tel:+81-3-0000;ext=5
TEL;PREF=1:0120
ADR;LABEL="a: b; ^'c^'":;;;東京;;;
BDAY:--0203
EMAIL:taro@example.jp
REV:20240101T000000Z
END:VCARD
"""


@pytest.fixture
def book(local):
    return AddressBook(local)


def test_cards_as_phones_write_them_are_read_and_come_back_whole(book, saved):
    assert book.import_files(saved(ANDROID + IPHONE.rstrip() + VERSION_4)).added == 3
    zoe, jurgen, taro = book.all()
    assert vcard.fields_of(jurgen.card) == (
        *("Jürgen Müller", "jm@example.org", "+49 170 1234567, 030 1", "Smith, Jones, Sales"),
        *("", "", "one, two\nC:\\new; three"),
    )
    assert ("Phone", "030 1", "boot") in vcard.details(jurgen.card)
    assert vcard.details(zoe.card) == [
        ("Mail", "zoe@work.example", "work"),
        ("Mail", "zoe@example.org", "other"),
        ("Phone", "+33 6 00 00 00 00,,12", "cell"),
        ("Company", "Café, Thé, Achats", ""),
        ("Address", "1 rue Haute, Bât. B, Paris, 75001, France", "home"),
        ("Birthday", "03-09", ""),
        ("Note", "A long note that is folded after a blank", ""),
    ]
    assert (taro.phones, vcard.fields_of(taro.card).birthday) == (
        ["0120", "+81-3-0000;ext=5"],
        "02-03",
    )

    exported = export(book.all())
    assert max(map(len, exported.split(b"\r\n"))) <= 75
    first, second, third = vobject.readComponents(exported.decode())
    assert first.serialize() == vobject.readOne(IPHONE).serialize()
    assert third.serialize() == vobject.readOne(VERSION_4).serialize()
    assert (second.n.value.family, second.org.value) == ("Müller", ["Smith, Jones", "Sales"])
    assert (second.note.value, second.photo.value) == ("one, two\nC:\\new; three", bytes(range(16)))
    assert b"X-ANDROID-CUSTOM:vnd.android.cursor.item/nickname;J\xc3\xbc;1;;\r\n" in exported
    assert book.import_files(saved(exported)).unchanged == 3


def test_a_file_means_the_same_however_it_was_saved(book, saved):
    book.import_files(saved(ANDROID + IPHONE))
    for data in as_people_save(ANDROID + IPHONE):
        assert str(book.import_files(saved(data))) == "Imported 0 contacts, 2 already here."


def test_character_sets(book, saved):
    def card(line):
        return b"BEGIN:VCARD\r\nVERSION:2.1\r\n" + line + b"\r\nEND:VCARD\r\n"

    data = card(b"N;CHARSET=SHIFT_JIS:" + "能登;表".encode("shift_jis"))  # With 0x5C inside.
    data += card(b"FN;CHARSET=windows-1251;QUOTED-PRINTABLE:=C8=E2=E0=ED")
    data += card(b"FN:Ren\xc3\r\n \xa9e") + card("FN:Łukasz".encode("cp1250"))
    data += card(b"FN:Boss\r\nAGENT:\r\n" + card(b"FN:Aide") + b"TEL:1")
    assert not book.import_files(saved(data), "cp1250").warnings
    assert [one.name for one in book.all()] == ["Boss", "Łukasz", "Renée", "Иван", "表 能登"]
    assert "FN:Aide" in book.find("boss").card.text("AGENT")
    assert "line 16: The text is not UTF-8" in book.import_files(saved(data)).warnings[0]


def test_an_import_names_what_it_leaves_and_keeps_the_rest(book, saved, tmp_path):
    cards = ["FN:Cut", "FN:Good\nEND:VCARD", "END:VCARD", "FN:Odd\nwhat?\nEND:VCARD"]
    cards += ["UID:1\nFN:Twin A\nEND:VCARD", "UID:1\nFN:Twin B\nEND:VCARD"]
    files = saved("".join(f"BEGIN:VCARD\n{one}\n" for one in cards))
    (tmp_path / "list.csv").write_text("name,email\n")
    report = book.import_files([*files, tmp_path / "list.csv", tmp_path / "absent"])
    assert report.problems == [
        "file, line 1 (“Cut”): It is cut short: there is no END:VCARD.",
        "file, line 6: It has no name, address or number.",
        "file, line 8 (“Odd”): Line 10 is not of the form NAME:value.",
        "list.csv: It is not in the .vcf format: no line says BEGIN.",
        f"{tmp_path / 'absent'}: No such file or directory.",
    ]
    assert [one.name for one in book.all()] == ["Good", "Twin A", "Twin B"]
    assert book.import_files(files).unchanged == 3


def test_an_edit_changes_only_its_field_and_outlives_the_next_import(book, saved):
    book.import_files(saved(IPHONE + VERSION_4))
    zoe, taro = book.all()
    shown = vcard.fields_of(zoe.card)
    book.save(shown._replace(birthday="1990-03-09"), zoe)  # As sync might, under an open form.
    edited = book.save(shown._replace(emails="zoe@work.example, z@example.org"), zoe)
    lines = set(edited.source.splitlines()) ^ set(zoe.source.splitlines())
    assert sorted(one for one in lines if not one.startswith(("UID", "REV"))) == [
        "BDAY:1990-03-09",
        "BDAY;X-APPLE-OMIT-YEAR=1604:1604-03-09",
        "item1.EMAIL;TYPE=INTERNET:z@example.org",
        "item1.EMAIL;TYPE=INTERNET:zoe@example.org",
    ]
    for again in (IPHONE, export([edited]), VERSION_4.replace("2024", "2023").replace("0120", "1")):
        assert book.import_files(saved(again)).unchanged == 1
    assert book.import_files(saved(VERSION_4.replace("2024", "2025").replace("0120", "9"))).updated
    assert [one.phones[0] for one in book.all()] == ["+33 6 00 00 00 00,,12", "9"]
    assert (book.find(taro.id[:6]).uid, book.find("Z@example.org")) == (taro.uid, edited)


def test_typed_text_cannot_add_a_property_and_bad_input_saves_nothing(book):
    evil = "x\r\nEMAIL:evil@example.org"
    one = book.save(
        vcard.Fields(evil, "a@example.org", evil, evil, evil, "12-31", f"{evil}\x1b[2J")
    )
    card = vobject.readOne(export([one]).decode())
    assert [email.value for email in card.email_list] == ["a@example.org"]
    assert card.note.value == "x\nEMAIL:evil@example.org"
    for fields in (
        vcard.Fields(),
        vcard.Fields("A", "nobody"),
        vcard.Fields("A", birthday="31/12"),
    ):
        with pytest.raises(InputError):
            book.save(fields)
    assert book.add_sender(Address("Other", "A@example.org")) == (one, False)
    assert book.add_sender(Address("", "b@example.org"))[0].name == "b@example.org"
    assert len(book.all()) == 2


@given(
    st.lists(
        st.sampled_from(
            [*ANDROID.encode().splitlines(True), b'A;B="', b"\xff=\n", b"\0", b" ", b"AGENT:\n"]
        )
    )
)
def test_whatever_is_read_can_be_written_and_read_again(pieces):
    for card in read_components(b"".join(pieces)):
        if not card.flaw:
            vcard.normalise(card)
            vcard.details(card)
            assert str(parse_components(str(card))[0]) == str(card)


@given(
    st.text(
        st.characters(exclude_categories=["Cs", "Cc", "Zs", "Zl", "Zp"], include_characters="\n")
    )
)
def test_text_survives_escaping_and_folding(text):
    card = Component("VCARD")
    card.put_text("NOTE", text * 9)
    assert read_components(fold_lines(str(card)))[0].text("NOTE") == (text * 9).strip()


def test_completion(book, saved):
    book.import_files(saved(ANDROID + IPHONE + VERSION_4))
    book.save(vcard.Fields("Doe, Marie", "md@example.com"))
    completer = Completer(book.all())
    for typed, expected in {
        "MULL": ["jm@example.org"],
        "zoe lef": ["zoe@work.example", "zoe@example.org"],
        "zoe@w": ["zoe@work.example"],
        "太": ["taro@example.jp"],
        '"Doe, Marie" <md@example.com>, mar': ["zoe@work.example", "zoe@example.org"],
        '"Doe, M': ["md@example.com"],
        "ller": [],
        "md@example.co": [],
        "jm@example.org, ": [],
    }.items():
        assert [one.address for one in completer.offers(typed, 6)] == expected, typed


def test_signatures(local):
    signatures = Signatures(local)
    signatures.save("Me@example.org", "-- \r\nMe  \r\n\x1b[1mSomewhere\r\n")
    assert (signatures.get("me@example.org").text, signatures.get("x@example.org")) == (
        "Me\nSomewhere",
        None,
    )
    main, other, quote = "\n\n-- \nMe", "\n\n-- \nShop", "\n\nSam wrote:\n> Hi\n> -- \n> Me\n"
    assert swap_sign_off(f"Yes.{main}{quote}", main, "") == f"Yes.{quote}"
    assert swap_sign_off(f"Yes.{quote}", "", other) == f"Yes.{other}{quote}"
    assert swap_sign_off("Yes.\n-- \nMe", main, other) == f"Yes.{other}"
    assert swap_sign_off("Yes.\n\n-- \nMyself", main, other) is None
