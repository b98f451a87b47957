"""Who mail is from: the user's addresses and signature, kept in the store for writing offline."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from html import unescape
from itertools import chain

import msgspec

from aionda_tui.account.capabilities import Capability
from aionda_tui.account.session import Session
from aionda_tui.base.errors import AiondaError, InputError
from aionda_tui.mail.aliases import ALIASES_SETTING, Alias, AliasService, Terms, random_name
from aionda_tui.mail.compose.draft import Draft
from aionda_tui.mail.model import OUTBOX, SENT, Summary
from aionda_tui.mail.store.library import Library
from aionda_tui.mime.addresses import Address, is_deliverable, join_addresses, parse_addresses
from aionda_tui.mime.message import Message
from aionda_tui.protocol.command import Record
from aionda_tui.protocol.mail.folder_shares import Right

_SIGNATURE = "mail.signature"
_RANDOM_ID = re.compile(r"[0-9a-f]{32}@[^@]+")


class Signature(Record):
    text: str = ""
    html: str = ""
    on_new: bool = False
    on_reply: bool = False

    @property
    def block(self) -> str:
        return f"-- \n{self.text}"


class Senders:
    """Every address but the main one is treated as disposable: nothing of the main one goes with it."""

    def __init__(self, session: Session, service: Callable[[], AliasService]) -> None:
        self._session = session
        self._store = session.store
        self._service = service

    @property
    def service(self) -> AliasService:
        return self._service()

    @property
    def aliases(self) -> list[Alias]:
        return [one for one in self._ever() if not one.deleted]

    def _ever(self) -> list[Alias]:
        return msgspec.convert(self._store.setting(ALIASES_SETTING, []), list[Alias])

    def refresh(self) -> list[Alias]:
        self._store.save_setting(ALIASES_SETTING, self.service.fetch())
        aliases = self.aliases
        if aliases and not self._session.identity.address:
            self._session.set_sender(aliases[0].address)
        return aliases

    def create_alias(self, name: str, terms: Terms) -> str:
        """With no name it gets a random one. Returns the address."""
        address = self.service.create(name.strip() or random_name(), terms.checked())
        self._refresh_if_possible()
        return address

    def change_alias(self, alias: Alias, terms: Terms) -> None:
        self.service.update(alias, terms.checked())
        self._refresh_if_possible()

    def delete_alias(self, alias: Alias) -> None:
        if alias.address == self._session.identity.address != self.main:
            raise InputError("New mail is sent from this address. Choose another sender first.")
        self.service.delete(alias)
        self._refresh_if_possible()

    def _refresh_if_possible(self) -> None:
        with suppress(AiondaError):  # The change is made, and the next sync shows it.
            self.refresh()

    def alias(self, address: str) -> Alias:
        """The part before the @ is enough."""
        wanted = address.strip().lower()
        found = [
            one
            for one in self.aliases
            if wanted in (one.address.lower(), one.address.lower().partition("@")[0])
        ]
        if len(found) == 1:
            return found[0]
        raise InputError(f"“{address}” is not one of your disposable addresses.")

    @property
    def main(self) -> str:
        """A hosted mailbox has only disposable addresses, and the usual one counts as this."""
        profile = self._session.profile
        return (
            profile.address
            if profile.can(Capability.MAIN_ADDRESS)
            else self._session.identity.address
        )

    def is_disposable(self, address: str = "") -> bool:
        return _bare(address or self._session.identity.address) != _bare(self.main)

    def addresses(self) -> list[str]:
        usual = self._session.identity.address
        found = [usual, self.main, *(one.address for one in self.aliases)]
        return list(dict.fromkeys(filter(None, found)))

    def sender(self, address: str = "") -> Address:
        """That address, or the usual one, with its name. An alias never shows the user's own."""
        usual = self._session.identity
        address = address or usual.address
        name = next((one.name for one in self.aliases if _bare(one.address) == _bare(address)), "")
        return Address(name or ("" if self.is_disposable(address) else usual.name), address)

    def addressed(self, people: Iterable[Address]) -> Address:
        """Which of the user's addresses is among `people`. A deleted one does not become the main one."""
        mine = self._mine()
        found = (mine.get(_bare(person.address)) for person in people)
        return self.sender(next(filter(None, found), ""))

    def answering(self, summary: Summary, message: Message, *, forwarding: bool = False) -> Address:
        """The address to answer or forward a message from: the one that it came to."""
        folder = Library(self._store).find_folder(summary.folder)
        if folder and not forwarding:
            folder.require(Right.REPLY)
        # In another's folder it may be the owner's address, which is lent for answers only.
        if summary.alias and (not forwarding or _bare(summary.alias) in self._mine()):
            return self.sender(summary.alias)
        return self.addressed(_named_in(message))

    def conceal(self, draft: Draft, summary: Summary) -> None:
        """Take the main address out of a reply or forward that has just been begun.

        Every other address of its domain goes from the quote and the references too. Otherwise a
        sender could list guesses, and see which one is missing from the answer.
        """
        sender = self.sender(draft.sender).address
        if not self.is_disposable(sender):
            return
        domain = self.main.rpartition("@")[2]
        folder = Library(self._store).find_folder(summary.folder)
        hidden = {*self._mine(), *([f"{folder.owner}@{domain}"] if folder else [])}
        draft.to, draft.cc = (
            join_addresses(
                one for one in parse_addresses(field) if _bare(one.address) not in hidden
            )
            for field in (draft.to, draft.cc)
        )
        local = re.compile(rf"(?<![\w.+-])[\w.+-]++(@|%40){re.escape(domain)}", re.IGNORECASE)

        def mask(found: re.Match[str]) -> str:
            is_sender = _bare(found[0].replace("%40", "@")) == _bare(sender)
            return found[0] if is_sender else f"…{found[1]}{domain}"

        if mark := draft.forwarded_html:  # Markup has too many ways to write an address to mask it.
            others = [one for one in draft.attachments if not mark.is_its_file(one)]
            pages = (
                unescape(one.data.decode()) for one in filter(mark.is_its_file, draft.attachments)
            )
            if any(local.sub(mask, text) != text for text in (draft.text, *pages)):
                draft.attachments, draft.forwarded_html = others, None
        draft.subject, draft.text = local.sub(mask, draft.subject), local.sub(mask, draft.text)
        draft.references = [
            one for one in draft.references if _RANDOM_ID.fullmatch(one) or not local.search(one)
        ]

    def exposure(self, draft: Draft) -> str:
        """A warning if a draft from a disposable address would give the main one away."""
        if not self.is_disposable(draft.sender):
            return ""
        user, _, domain = self.main.lower().rpartition("@")
        main = rf"(?<![\w.+-]){re.escape(user)}(?:\+[^@\s]*+)?(?:@|%40){re.escape(domain)}"
        files = (one.data.decode("latin-1") for one in draft.attachments)
        added = (value for _, value in draft.headers)
        parts = chain((draft.to, draft.cc, draft.subject, draft.text), added, files)
        name = self._session.identity.name
        if any(domain in part and re.search(main, part) for part in map(str.lower, parts)):
            return f"It is from a disposable address, but holds your main one, {self.main}."
        if name and name != self.sender(draft.sender).name and f"{name} wrote:" in draft.text:
            return f"It is from a disposable address, but quotes you as {name}."
        if self._only_headers_name_sender(draft):
            return (
                f"What it answers was not delivered to {draft.sender}, whatever its headers say."
                " Answering from there may tell its sender that the address is yours."
            )
        return ""

    def _only_headers_name_sender(self, draft: Draft) -> bool:
        """Anyone can write to a guess at the main address, with a disposable one in To."""
        answered = Library(self._store).summary(draft.answers)
        if not answered or answered.alias or answered.folder in (SENT, OUTBOX):
            return False
        if not self._session.profile.can(Capability.FETCH_ENVELOPE):
            return False
        message = Library(self._store).message(answered.id)
        return any(_bare(one.address) == _bare(draft.sender) for one in _named_in(message))

    def _mine(self) -> dict[str, str]:
        return {_bare(one): one for one in (*(a.address for a in self._ever()), *self.addresses())}

    def choose(self, address: str) -> None:
        if not is_deliverable(address):
            raise InputError(f"“{address}” is not a mail address like name@example.org.")
        self._session.set_sender(address)

    @property
    def signature(self) -> Signature:
        return msgspec.convert(self._store.setting(_SIGNATURE, {}), Signature)

    def save_signature(self, signature: Signature) -> None:
        self._store.save_setting(_SIGNATURE, signature)

    def sign_off(self, address: str = "", *, replying: bool) -> str:
        """What goes under the user's words. No address gets another's signature."""
        from aionda_tui.contacts.signatures import Signatures

        if own := Signatures(self._session.owner).get(address or self._session.identity.address):
            return f"\n\n-- \n{own.text}" if own.on_reply or not replying else ""
        signature = Signature() if self.is_disposable(address) else self.signature
        wanted = signature.on_reply if replying else signature.on_new
        return f"\n\n{signature.block}" if wanted and signature.text else ""


def _named_in(message: Message) -> list[Address]:
    delivered = message.addresses("delivered-to") + message.addresses("x-original-to")
    return [message.sender, *message.to, *message.cc, *delivered]


def _bare(address: str) -> str:
    return re.sub(r"\+[^@]*", "", address).lower()
