"""The service's disposable addresses, and the user's signature."""

from contextlib import suppress

import msgspec
from msgspec import UNSET

from aionda_tui.account.hosted import HostedAccount
from aionda_tui.base.errors import ConnectionFailedError, InputError
from aionda_tui.base.text import clean_line
from aionda_tui.mail.aliases import ALIASES_SETTING, Alias, LogEntry, Terms
from aionda_tui.mail.backends.hosted.records import UNREADABLE, Keys
from aionda_tui.mail.compose.senders import Signature
from aionda_tui.mime.addresses import is_deliverable
from aionda_tui.mime.message import parse_message
from aionda_tui.protocol.hosted import records as wire

_NOTES = "hosted.alias_notes"


class HostedAliases:
    """The API has no field for a note, so notes stay on this device."""

    def __init__(self, account: HostedAccount) -> None:
        self._account = account
        self._store = account.session.store

    def fetch(self) -> list[Alias]:
        listed = wire.read_all(self._account.client.call("list_deas").get("deas"), wire.Dea)
        notes: dict[str, str] = self._store.setting(_NOTES, {})
        aliases = [
            Alias(
                id=str(one.dea_uid),
                address=one.address,
                name=clean_line(one.from_name),
                messages_left=one.forwards if (one.forwards or 0) >= 0 else None,
                note=notes.get(one.address, ""),
            )
            for one in listed
            if is_deliverable(one.address)
        ]
        before = msgspec.convert(self._store.setting(ALIASES_SETTING, []), list[Alias])
        gone = {one.address for one in before} - {one.address for one in aliases}
        return aliases + [Alias(id="", address=one, deleted=True) for one in sorted(gone)]

    def create(self, name: str, terms: Terms) -> str:
        local, _, domain = name.partition("@")
        options = {
            "name": local,
            "domain": domain or None,
            "forwards": terms.max_messages,
            "expire": terms.days,
            "from_name": terms.name or None,
        }
        created = self._account.client.call("create_dea", _given(options))
        if not is_deliverable(address := str(created.get("address"))):
            raise ConnectionFailedError(
                "The service did not name the new address. List the addresses to see it."
            )
        self._note(address, terms)
        return address

    def update(self, alias: Alias, terms: Terms) -> None:
        if any(one is not UNSET for one in (terms.days, terms.disabled, terms.logs_content)):
            raise _not_in_the_api()
        forwards = -1 if terms.max_messages is None else terms.max_messages
        if options := _given({"forwards": forwards, "from_name": terms.name}):
            self._account.client.call("update_dea", {"dea_uid": alias.id} | options)
        self._note(alias.address, terms)

    def delete(self, alias: Alias) -> None:
        self._account.client.call("delete_dea", {"dea_uid": alias.id})
        self._note(alias.address, Terms(note=""))

    def log(self, address: str = "") -> list[LogEntry]:  # noqa: ARG002
        raise _not_in_the_api()

    def logged_content(self, entry_id: int) -> bytes:  # noqa: ARG002
        raise _not_in_the_api()

    def _note(self, address: str, terms: Terms) -> None:
        if terms.note is not UNSET:
            notes = self._store.setting(_NOTES, dict[str, str]()) | {address: terms.note}
            self._store.save_setting(_NOTES, {key: note for key, note in notes.items() if note})


def _given(options: wire.Json) -> wire.Json:
    return {key: value for key, value in options.items() if value not in (None, UNSET)}


def _not_in_the_api() -> InputError:
    return InputError(
        "The hosted service's API cannot disable an address, change its expiry or reach its log."
        " Use the web app. A message limit of 0 stops mail too."
    )


def fetch_signature(account: HostedAccount, keys: Keys) -> Signature:
    data = account.client.call("get_default_signature")
    with suppress(*UNREADABLE):
        stored = wire.read(data, wire.Signature)
        if stored.has_signature:
            html = keys.under_master(stored.iv, stored.encrypted_content_html)
            text = parse_message(b"Content-Type: text/html; charset=utf-8\n\n" + html).text
            return Signature(
                text=text,
                html=html.decode(),
                on_new=stored.auto_insert_new,
                on_reply=stored.auto_insert_reply,
            )
    return Signature()
