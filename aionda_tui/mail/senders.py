"""Who mail is from: the user's addresses and signature, kept in the store for writing offline."""

import re
from collections.abc import Iterable
from typing import Protocol

import msgspec

from aionda_tui.account.session import Session
from aionda_tui.base.errors import InputError
from aionda_tui.mime.addresses import Address, is_deliverable
from aionda_tui.protocol.command import Record

_ALIASES = "mail.aliases"
_SIGNATURE = "mail.signature"


class Alias(Record):
    """A disposable address."""

    id: str
    address: str
    name: str = ""
    messages_left: int | None = None


class Signature(Record):
    text: str = ""
    html: str = ""
    on_new: bool = False
    on_reply: bool = False

    @property
    def block(self) -> str:
        return f"-- \n{self.text}"


class AliasService(Protocol):
    def fetch(self) -> list[Alias]: ...
    def create(self, name: str, max_messages: int | None, days: int | None) -> str: ...
    def update(self, alias: Alias, max_messages: int | None, name: str | None) -> None: ...
    def delete(self, alias: Alias) -> None: ...


class Senders:
    def __init__(self, session: Session, service: AliasService | None) -> None:
        self._session = session
        self._store = session.store
        self._service = service

    @property
    def service(self) -> AliasService:
        """Its calls need the network. Call `refresh` after a change."""
        if self._service is None:
            raise InputError("This account's mail service has no disposable addresses.")
        return self._service

    @property
    def aliases(self) -> list[Alias]:
        return msgspec.convert(self._store.setting(_ALIASES, []), list[Alias])

    def refresh(self) -> list[Alias]:
        aliases = self.service.fetch()
        self._store.save_setting(_ALIASES, aliases)
        if aliases and not self._session.identity.address:
            self._session.set_sender(aliases[0].address)
        return aliases

    def alias(self, address: str) -> Alias:
        if found := next(
            (one for one in self.aliases if one.address.lower() == address.lower()), None
        ):
            return found
        raise InputError(f"“{address}” is not one of your disposable addresses.")

    def addresses(self) -> list[str]:
        return list(
            dict.fromkeys(
                filter(
                    None, [self._session.identity.address, *(one.address for one in self.aliases)]
                )
            )
        )

    def sender(self, address: str = "") -> Address:
        """That address, or the usual one, with its name. An alias never shows the user's own."""
        usual = self._session.identity
        address = address or usual.address
        alias = next((one for one in self.aliases if one.address == address), None)
        return Address(
            alias.name if alias and (alias.name or address != usual.address) else usual.name,
            address,
        )

    def addressed(self, people: Iterable[Address]) -> Address:
        """Which of the user's addresses is among `people`: the one to answer from."""
        mine = {one.lower(): one for one in self.addresses()}
        found = (mine.get(re.sub(r"\+[^@]*", "", person.address).lower()) for person in people)
        return self.sender(next(filter(None, found), ""))

    def choose(self, address: str) -> None:
        if not is_deliverable(address):
            raise InputError(f"“{address}” is not a mail address like name@example.org.")
        self._session.set_sender(address)

    @property
    def signature(self) -> Signature:
        return msgspec.convert(self._store.setting(_SIGNATURE, {}), Signature)

    def save_signature(self, signature: Signature) -> None:
        self._store.save_setting(_SIGNATURE, signature)

    def sign_off(self, *, replying: bool) -> str:
        """What goes under the user's words."""
        signature = self.signature
        wanted = signature.on_reply if replying else signature.on_new
        return f"\n\n{signature.block}" if wanted and signature.text else ""
