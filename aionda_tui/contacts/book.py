"""The address book. Each contact is a whole vCard in the vault."""

import hashlib
import re
import uuid
from collections.abc import Iterable
from datetime import UTC, datetime
from pathlib import Path

from aionda_tui.account.items import Items
from aionda_tui.account.session import Session
from aionda_tui.base.errors import InputError, LimitError
from aionda_tui.base.folding import fold
from aionda_tui.base.text import clean_line
from aionda_tui.contacts import vcard
from aionda_tui.contacts.transfer import ImportReport, components_in, read_files
from aionda_tui.mime.addresses import Address
from aionda_tui.mime.content_lines import Component, Property, fold_lines, parse_components
from aionda_tui.protocol.command import Record

_BOOKKEEPING = ("REV", "PRODID")


class Contact(Record, kw_only=True):
    """The fields after `imported` repeat the card, so that a list need not parse it."""

    uid: str
    source: str
    imported: str = ""
    """The digest of the card as it was imported, so that importing it again undoes no edit."""
    name: str
    emails: list[str] = []
    phones: list[str] = []
    organisation: str = ""
    nickname: str = ""

    @property
    def id(self) -> str:
        return _id_of(self.uid)

    @property
    def card(self) -> Component:
        return parse_components(self.source)[0]

    @property
    def searchable(self) -> str:
        digits = (re.sub(r"\D", "", phone) for phone in self.phones)
        texts = (self.name, self.nickname, self.organisation, *self.emails, *self.phones, *digits)
        return searchable(" ".join(texts))


def searchable(text: str) -> str:
    """Blind to case and accents, with the signs of an address left in."""
    if text.isascii():
        return text.lower()
    return re.sub(r"[^\x00-\x7f]+", lambda run: fold(run[0]).replace(" ", ""), text).lower()


def _id_of(uid: str) -> str:
    return hashlib.sha256(uid.encode()).hexdigest()[:32]


def _contact(card: Component, uid: str, imported: str) -> Contact:
    return Contact(
        uid=uid,
        source=str(card),
        imported=imported,
        name=vcard.name_of(card),
        emails=vcard.values_of(card, "EMAIL"),
        phones=vcard.values_of(card, "TEL"),
        organisation=", ".join(vcard.values_of(card, "ORG")),
        nickname=clean_line(card.text("NICKNAME")),
    )


class AddressBook:
    def __init__(self, session: Session) -> None:
        self._store = session.owner.store
        self.items = Items(session, "contact.v1", Contact)

    def all(self) -> list[Contact]:
        return sorted(self.items.all().values(), key=lambda one: (searchable(one.name), one.uid))

    def search(self, query: str) -> list[Contact]:
        wanted = searchable(query).split()
        return [one for one in self.all() if all(word in one.searchable for word in wanted)]

    def with_address(self, address: str) -> Contact | None:
        wanted = address.lower()
        return next((one for one in self.all() if wanted in map(str.lower, one.emails)), None)

    def find(self, named: str) -> Contact:
        """By whole name, by mail address, or by the beginning of its id."""
        wanted, contacts = searchable(named.strip()), self.all()
        found = [one for one in contacts if wanted in map(searchable, (one.name, *one.emails))]
        found = found or [one for one in contacts if len(wanted) > 3 and one.id.startswith(wanted)]
        if len(found) > 1:
            raise InputError(f"Several contacts match “{named}”. Name one by its id.")
        if not found:
            raise InputError(f"No contact has the name, address or id “{named}”.")
        return found[0]

    def save(self, fields: vcard.Fields, contact: Contact | None = None) -> Contact:
        """A new contact, or `contact` with the fields that differ from its own."""
        with self._store.transaction():
            if contact:
                # Sync may have changed it while it was being edited.
                shown, contact = (
                    vcard.fields_of(contact.card),
                    self.items.get(contact.id) or contact,
                )
                card = contact.card
                if fields == shown:
                    return contact
                triples = zip(fields, shown, vcard.fields_of(card), strict=True)
                fields = vcard.Fields(*(now if new == old else new for new, old, now in triples))
            else:
                card = Component("VCARD", [Property("VERSION", "3.0")])
            vcard.change(card, fields)
            uid = contact.uid if contact else str(uuid.uuid4())
            card.put_text("UID", uid)
            card.put(Property("REV", f"{datetime.now(UTC):%Y%m%dT%H%M%SZ}"))
            saved = _contact(card, uid, contact.imported if contact else "")
            self.items.put(saved.id, saved)
        return saved

    def add_sender(self, sender: Address) -> tuple[Contact, bool]:
        """The contact with that address, and whether it is new.

        Anyone can send under a friend's name, so the address never joins a namesake's card.
        """
        if not sender.address:
            raise InputError("This message has no sender's address.")
        if known := self.with_address(sender.address):
            return known, False
        return self.save(vcard.Fields(sender.name, sender.address)), True

    def import_files(
        self, paths: Iterable[Path], charset: str = "", date_order: str = ""
    ) -> ImportReport:
        """vCard and CSV files. `date_order`, "dmy" or "mdy", is for a date such as 01/02/1990."""
        report = ImportReport("contact")
        stored = self.items.all()
        new: dict[str, Contact] = {}
        for name, data in read_files(paths, (".vcf", ".vcard", ".csv", ".tsv"), report):
            digests: dict[str, str] = {}
            for card in _cards_in(name, data, charset, date_order, report):
                try:
                    contact = _imported(card, digests)
                    self.items.check_size(contact.id, contact)
                except (InputError, LimitError) as error:
                    report.refuse(name, card, vcard.name_of(card), error)
                    continue
                for remark in card.remarks:
                    report.warn(name, card, contact.name, remark)
                if (old := stored.get(contact.id)) is None:
                    report.added += 1
                elif _supersedes(contact, old):
                    report.updated += 1
                else:
                    report.unchanged += 1
                    continue
                stored[contact.id] = new[contact.id] = contact
        self.items.put_many(new)
        return report


def export(contacts: Iterable[Contact]) -> bytes:
    return fold_lines("".join(one.source for one in contacts))


def _cards_in(
    name: str, data: bytes, charset: str, date_order: str, report: ImportReport
) -> list[Component]:
    from aionda_tui.contacts.csv.cards import read_cards

    try:
        cards = read_cards(name, data, charset, date_order, report)
    except InputError as error:
        report.problems.append(f"{name}: {error}")
        return []
    return components_in(name, data, ".vcf", charset, report) if cards is None else cards


def _imported(card: Component, digests: dict[str, str]) -> Contact:
    """`digests` are those of the file's earlier cards, by UID."""
    if card.name != "VCARD":
        raise InputError(f"It is a {card.name[:20]}, not a vCard.")
    if card.flaw:
        raise InputError(card.flaw)
    vcard.normalise(card)
    digest, uid = card.digest(_BOOKKEEPING), card.text("UID")
    if not uid or digests.setdefault(uid, digest) != digest:  # Two people with one UID stay two.
        uid = str(uuid.UUID(digest))
    contact = _contact(card, uid, digest)
    if not contact.name:
        raise InputError("It has no name, address or number.")
    return contact


def _supersedes(new: Contact, old: Contact) -> bool:
    if new.imported in (old.imported, old.card.digest(_BOOKKEEPING)):
        return False
    revised, before = (re.sub(r"\D", "", one.card.text("REV")) for one in (new, old))
    return not revised or revised >= before
