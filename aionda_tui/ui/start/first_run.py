"""The first run: choose a server, trust its key, then create an account or join one."""

import os
import secrets
from pathlib import Path
from typing import Any

from textual.app import App

from aionda_tui.account.enrol import Enrolment
from aionda_tui.account.hosted import WHERE_TO_GET_KEYS, Connection, hosted_link
from aionda_tui.account.profile import ServerLink
from aionda_tui.account.session import Session
from aionda_tui.base.errors import InputError
from aionda_tui.crypto.recovery import WORDS, RecoveryPhrase
from aionda_tui.protocol.account import check_username
from aionda_tui.protocol.hosted import DEFAULT_ENDPOINT
from aionda_tui.protocol.server_keys import parse_server_keys
from aionda_tui.transport.channel import offered_server_key
from aionda_tui.transport.endpoint import Endpoint
from aionda_tui.ui.start.form import Field, Form
from aionda_tui.ui.widgets.dialogs import Question, typed_path

_WELCOME = """\
Mail that only you can read. Your keys stay on this machine, and the server stores nothing but ciphertext.

  h   Open my mailbox at mail.aionda.com
  c   Create an account on another server
  a   Add this device to my account on another server

To look around first, quit and run `aionda demo`."""
_CHECKED_WORDS = 3


class FirstRun:
    """`password` comes from AIONDA_PASSWORD_COMMAND, and is then not asked for."""

    def __init__(self, directory: Path, password: str | None, *, use_keyring: bool) -> None:
        self._directory = directory
        self._password = password
        self._use_keyring = use_keyring

    async def __call__(self, app: App[Any]) -> Session | None:
        welcome = {"h": "hosted", "c": "create", "a": "add device"}
        while choice := await app.push_screen_wait(
            Question("Welcome to aionda", _WELCOME, welcome, leave="quit")
        ):
            if choice == "h":
                session = await self._connect(app)
            elif server := await self._choose_server(app):
                session = await (self._sign_up if choice == "c" else self._log_in)(app, server)
            else:
                continue
            if session:
                return session
        return None

    async def _connect(self, app: App[Any]) -> Session | None:
        def connect(values: list[str]) -> Session:
            api_key, vault_key, *passwords = values
            link = hosted_link(os.environ.get("AIONDA_ENDPOINT") or DEFAULT_ENDPOINT)
            password = self._password or _matching(passwords)[0]
            return Connection(
                self._directory, link, api_key, vault_key, password, self._use_keyring
            ).open()

        fields = [
            Field("API key", secret=True),
            Field("Vault key", secret=True),
            *self._new_password_fields(),
        ]
        intro = WHERE_TO_GET_KEYS + "\n\nChoose a password that locks them on this machine." * (
            not self._password
        )
        return await app.push_screen_wait(
            Form("Open your Aionda mailbox", intro, fields, connect, busy="Opening the vault…")
        )

    def _new_password_fields(self) -> list[Field]:
        return (
            []
            if self._password
            else [Field("Password", secret=True), Field("Once more", secret=True)]
        )

    async def _choose_server(self, app: App[Any]) -> ServerLink | None:
        def look_up(values: list[str]) -> tuple[ServerLink, bool]:
            endpoint, key_file = Endpoint.parse(values[0]), values[1].strip()
            keys = (
                parse_server_keys(typed_path(key_file).read_bytes())
                if key_file
                else offered_server_key(endpoint)
            )
            return ServerLink(url=endpoint.url, keys=keys), bool(key_file)

        fields = [
            Field("Server", placeholder="https://mail.example.org"),
            Field("Key file", placeholder="public_key.json, if you have it"),
        ]
        intro = "Every reply from the server is checked against its key."
        found = await app.push_screen_wait(
            Form("Which server?", intro, fields, look_up, busy="Contacting the server…")
        )
        if found is None:
            return None
        server, from_file = found
        if from_file:
            return server
        [key] = server.keys.keys.values()
        text = (
            f"{server.url} signs with the key\n\n    {key.fingerprint[:39]}\n    {key.fingerprint[40:]}\n\n"
            "Compare it with the fingerprint that its operator gave you."
        )
        return (
            server
            if await app.push_screen_wait(Question("Trust this server?", text, {"y": "they match"}))
            else None
        )

    def _enrolment(self, server: ServerLink, username: str, typed_password: list[str]) -> Enrolment:
        password = self._password or typed_password[0]
        return Enrolment(
            self._directory, server, check_username(username), password, self._use_keyring
        )

    async def _sign_up(self, app: App[Any], server: ServerLink) -> Session | None:
        def check(values: list[str]) -> tuple[Enrolment, str]:
            username, name, *passwords = values
            enrolment = self._enrolment(server, username, _matching(passwords))
            enrolment.check_signup()
            return enrolment, name

        fields = [
            Field("User name", placeholder="the part before the @"),
            Field("Your name", placeholder="optional; recipients see it"),
        ]
        fields += self._new_password_fields()
        intro = "The password never leaves this machine, and nobody can reset it."
        checked = await app.push_screen_wait(
            Form("Create an account", intro, fields, check, busy="Checking the name…")
        )
        if checked is None:
            return None
        # The account is made last, so that none can exist whose phrase was never written down.
        phrase = RecoveryPhrase.generate()
        while await app.push_screen_wait(_show_phrase(phrase)):
            if session := await app.push_screen_wait(_check_phrase(phrase, checked[0])):
                session.set_display_name(checked[1])
                return session
        return None

    async def _log_in(self, app: App[Any], server: ServerLink) -> Session | None:
        def join(values: list[str]) -> Session:
            username, *password, words = values
            phrase = RecoveryPhrase.parse(words)
            return self._enrolment(server, username.partition("@")[0], password).log_in(
                lambda: phrase
            )

        fields = [Field("User name"), *([] if self._password else [Field("Password", secret=True)])]
        fields.append(Field("Recovery phrase", placeholder="24 words"))
        intro = "This needs your password and recovery phrase once. The phrase stays valid."
        return await app.push_screen_wait(
            Form("Add this device", intro, fields, join, busy="Opening the vault…")
        )


def _matching(passwords: list[str]) -> list[str]:
    if len(set(passwords)) > 1:
        raise InputError("The two passwords differ.")
    return passwords


def _show_phrase(phrase: RecoveryPhrase) -> Question:
    grid = phrase.reveal_in_columns()
    text = (
        f"Write these words on paper, and keep it safe.\n\n{grid}\n\n"
        "Another device needs them as well as your password. If you lose both this device and "
        "the words, your mail is gone. They are never shown again once the account exists."
    )
    return Question("Your recovery phrase", text, {"Enter": "I have written them down"})


def _check_phrase(phrase: RecoveryPhrase, enrolment: Enrolment) -> Form[Session]:
    positions = sorted(secrets.SystemRandom().sample(range(WORDS), _CHECKED_WORDS))

    def create(values: list[str]) -> Session:
        for position, typed in zip(positions, values, strict=True):
            if typed.strip().lower() != phrase.reveal()[position]:
                raise InputError(f"Word {position + 1} is not right. Check your copy.")
        return enrolment.sign_up(phrase)

    fields = [Field(f"Word {position + 1}") for position in positions]
    intro = "Type these words from your copy."
    return Form(
        "Check your copy",
        intro,
        fields,
        create,
        busy="Creating the account…",
        leave="see the words",
    )
