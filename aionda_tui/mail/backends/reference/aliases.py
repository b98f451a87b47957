"""Disposable addresses on `aionda-server`, which sees their terms but no note and no name."""

import os
from contextlib import suppress

import msgspec
from msgspec import UNSET

from aionda_tui.account.session import Session
from aionda_tui.base.errors import DecryptionError, InputError, LimitError
from aionda_tui.base.text import clean_line
from aionda_tui.crypto import keypack
from aionda_tui.crypto.aead import Layout
from aionda_tui.crypto.fields import open_field, seal_field
from aionda_tui.mail.aliases import Alias, LogEntry, Terms
from aionda_tui.mime.addresses import is_deliverable
from aionda_tui.protocol.command import Command, Done, Record
from aionda_tui.protocol.mail import aliases as wire

_UNREADABLE = (DecryptionError, LimitError, msgspec.DecodeError)


class _Details(Record):
    note: str = ""
    name: str = ""


class ReferenceAliases:
    def __init__(self, session: Session) -> None:
        self._session = session

    def fetch(self) -> list[Alias]:
        listed = self._session.call(wire.ListAliases()).aliases
        return [self._open(one) for one in listed if is_deliverable(one.address)]

    def create(self, name: str, terms: Terms) -> str:
        domain = self._session.profile.address.partition("@")[2]
        local = name.lower().removesuffix(f"@{domain}")
        if "@" in local:
            raise InputError(f"Addresses on this server end in @{domain}.")
        if not wire.is_alias_name(local):
            raise InputError(wire.NAME_RULE)
        address = f"{local}@{domain}"
        self._change(
            wire.CreateAlias(
                address=address,
                encrypted_details=self._seal(Alias(id=address, address=address), terms),
                messages_left=None if terms.max_messages is UNSET else terms.max_messages,
                days=terms.days or None,
            )
        )
        return address

    def update(self, alias: Alias, terms: Terms) -> None:
        same_details = terms.note is UNSET and terms.name is UNSET
        self._change(
            wire.UpdateAlias(
                address=alias.address,
                encrypted_details=None if same_details else self._seal(alias, terms),
                messages_left=None if terms.max_messages is UNSET else terms.max_messages,
                no_limit=terms.max_messages is None,
                days=terms.days or None,
                no_expiry=terms.days is None,
                disabled=None if terms.disabled is UNSET else terms.disabled,
                logs_content=None if terms.logs_content is UNSET else terms.logs_content,
            )
        )

    def delete(self, alias: Alias) -> None:
        self._change(wire.DeleteAlias(address=alias.address))

    def log(self, address: str = "") -> list[LogEntry]:
        entries = self._session.call(wire.ReadProcessingLog(address=address)).entries
        return [self._open_entry(one) for one in entries]

    def logged_content(self, entry_id: int) -> bytes:
        entry = self._session.call(wire.ReadLogEntry(id=entry_id))
        if not entry.encrypted_content:
            raise InputError("The log holds no content for that message.")
        return self._entry_field(entry, entry.encrypted_content)

    def _change(self, command: Command[Done]) -> None:
        self._session.call(command, os.urandom(16).hex())

    def _seal(self, alias: Alias, terms: Terms) -> bytes:
        details = _Details(
            note=alias.note if terms.note is UNSET else terms.note,
            name=alias.name if terms.name is UNSET else terms.name,
        )
        key = self._session.vault.alias_note_key(alias.address)
        return seal_field(key, msgspec.msgpack.encode(details), Layout.CLIENT)

    def _open(self, sealed: wire.SealedAlias) -> Alias:
        if sealed.deleted:
            return Alias(id=sealed.address, address=sealed.address, deleted=True)
        details = _Details(note="(The note could not be decrypted.)")
        with suppress(*_UNREADABLE):
            key = self._session.vault.alias_note_key(sealed.address)
            opened = open_field(key, sealed.encrypted_details, Layout.CLIENT)
            details = msgspec.msgpack.decode(opened, type=_Details)
        return Alias(
            id=sealed.address,
            address=sealed.address,
            name=details.name,
            note=details.note,
            messages_left=sealed.messages_left,
            expires_at=sealed.expires_at,
            disabled=sealed.disabled,
            logs_content=sealed.logs_content,
            received=sealed.received,
        )

    def _open_entry(self, entry: wire.SealedLogEntry) -> LogEntry:
        sender, outcome = "", "unreadable"
        with suppress(*_UNREADABLE):
            opened = self._entry_field(entry, entry.encrypted_facts)
            facts = msgspec.msgpack.decode(opened, type=wire.LogFacts)
            sender, outcome = clean_line(facts.sender), facts.outcome.value
        address = clean_line(entry.address)
        return LogEntry(entry.id, address, entry.time, sender, outcome, entry.has_content)

    def _entry_field(self, entry: wire.SealedLogEntry, sealed: bytes) -> bytes:
        key = keypack.unwrap(entry.wrapped_ephemeral_key, self._session.vault.keypair)
        return open_field(key, sealed, Layout.SERVER)
