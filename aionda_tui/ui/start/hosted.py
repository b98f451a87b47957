"""The way to a mailbox on the hosted service."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from textual.app import App

from aionda_tui.account.hosted import WHERE_TO_GET_KEYS, Connection, add_mailbox, hosted_link
from aionda_tui.account.profile import ServerLink
from aionda_tui.account.session import Session
from aionda_tui.mail.mailboxes import name_after_first_sender
from aionda_tui.protocol.hosted.records import DEFAULT_ENDPOINT
from aionda_tui.ui.start.form import Field, Form, matching, new_password_fields

_KEYS = [Field("API key", secret=True), Field("Vault key", secret=True)]


def _service() -> ServerLink:
    return hosted_link(os.environ.get("AIONDA_ENDPOINT") or DEFAULT_ENDPOINT)


def _form(intro: str, fields: list[Field], work: Callable[[list[str]], Session]) -> Form[Session]:
    return Form("Open your Aionda mailbox", intro, fields, work, busy="Opening the vault…")


async def connect(
    app: App[Any], directory: Path, password: str | None, *, use_keyring: bool
) -> Session | None:
    def work(values: list[str]) -> Session:
        api_key, vault_key, *typed = values
        chosen = password or matching(typed)[0]
        return Connection(directory, _service(), api_key, vault_key, chosen, use_keyring).open()

    intro = WHERE_TO_GET_KEYS
    intro += "\n\nChoose a password that locks them on this machine." * (not password)
    return await app.push_screen_wait(_form(intro, _KEYS + new_password_fields(password), work))


async def add_hosted(
    app: App[Any], owner: Session, server: ServerLink | None = None
) -> Session | None:
    """Also for new keys to a mailbox that was added before, on its `server`."""

    def work(values: list[str]) -> Session:
        return name_after_first_sender(add_mailbox(owner, server or _service(), *values))

    return await app.push_screen_wait(_form(WHERE_TO_GET_KEYS, _KEYS, work))
