"""The service's disposable addresses, and the user's signature."""

import secrets
from contextlib import suppress

from aionda_tui.account.hosted import HostedAccount
from aionda_tui.base.errors import ConnectionFailedError
from aionda_tui.base.text import clean_line
from aionda_tui.mail.hosted.records import UNREADABLE, Keys
from aionda_tui.mail.senders import Alias, Signature
from aionda_tui.mime.addresses import is_deliverable
from aionda_tui.mime.message import parse_message
from aionda_tui.protocol import hosted as wire


class HostedAliases:
    def __init__(self, account: HostedAccount) -> None:
        self._account = account

    def fetch(self) -> list[Alias]:
        listed = wire.read_all(self._account.client.call("list_deas").get("deas"), wire.Dea)
        return [
            Alias(
                id=str(one.dea_uid),
                address=one.address,
                name=clean_line(one.from_name),
                messages_left=one.forwards,
            )
            for one in listed
            if is_deliverable(one.address)
        ]

    def create(self, name: str, max_messages: int | None, days: int | None) -> str:
        local, _, domain = name.partition("@")
        options = {
            "name": local or secrets.token_hex(5),
            "domain": domain or None,
            "forwards": max_messages,
            "expire": days,
        }
        created = self._account.client.call(
            "create_dea", {key: value for key, value in options.items() if value is not None}
        )
        if not is_deliverable(address := str(created.get("address"))):
            raise ConnectionFailedError(
                "The service did not name the new address. List the addresses to see it."
            )
        return address

    def update(self, alias: Alias, max_messages: int | None, name: str | None) -> None:
        options = {"dea_uid": alias.id, "forwards": max_messages, "from_name": name}
        self._account.client.call(
            "update_dea", {key: value for key, value in options.items() if value is not None}
        )

    def delete(self, alias: Alias) -> None:
        self._account.client.call("delete_dea", {"dea_uid": alias.id})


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
