"""The first run: choose a server, trust its key, then create an account or join one."""

import os
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

from textual.app import App

from aionda_tui.account.approval import by_approval
from aionda_tui.account.enrol import Enrolment, by_passkey, by_phrase
from aionda_tui.account.hosted import WHERE_TO_GET_KEYS, Connection, hosted_link
from aionda_tui.account.profile import ServerLink
from aionda_tui.account.session import Session, open_channel
from aionda_tui.crypto.recovery import RecoveryPhrase
from aionda_tui.passkey.requests import Prompts
from aionda_tui.protocol.account.commands import Ping, check_username
from aionda_tui.protocol.hosted.records import DEFAULT_ENDPOINT
from aionda_tui.protocol.transport.server_keys import parse_server_keys
from aionda_tui.transport.channel import offered_server_key
from aionda_tui.transport.endpoint import Endpoint
from aionda_tui.ui.start.form import Field, Form, matching
from aionda_tui.ui.start.key_form import KeyForm
from aionda_tui.ui.start.phrase import PHRASE_FIELD, hand_over
from aionda_tui.ui.start.recovering import recover_account
from aionda_tui.ui.widgets.dialogs import Question, typed_path

_WELCOME = """\
Mail that only you can read. Your keys stay on this machine, and the server stores nothing but ciphertext.

  h   Open my mailbox at mail.aionda.com
  c   Create an account on another server
  a   Add this device to my account on another server
  r   Get back into such an account with my recovery phrase

To look around first, quit and run `aionda demo`."""
_WAYS = """\
This needs your password, and one of these:

  a   Approval from a device that is already enrolled
  k   A passkey
  p   The recovery phrase, which stays valid"""


class FirstRun:
    """`password` comes from AIONDA_PASSWORD_COMMAND, and is then not asked for."""

    def __init__(self, directory: Path, password: str | None, *, use_keyring: bool) -> None:
        self._directory = directory
        self._password = password
        self._use_keyring = use_keyring
        self._needs_invite = False

    async def __call__(self, app: App[Any]) -> Session | None:
        welcome = {"h": "hosted", "c": "create", "a": "add device", "r": "recover"}
        while choice := await app.push_screen_wait(
            Question("Welcome to aionda", _WELCOME, welcome, leave="quit")
        ):
            if choice == "h":
                session = await self._connect(app)
            elif server := await self._choose_server(app):
                steps = {"c": self._sign_up, "a": self._log_in, "r": self._recover}
                session = await steps[choice](app, server)
            else:
                continue
            if session:
                return session
        return None

    async def _connect(self, app: App[Any]) -> Session | None:
        def connect(values: list[str]) -> Session:
            api_key, vault_key, *passwords = values
            link = hosted_link(os.environ.get("AIONDA_ENDPOINT") or DEFAULT_ENDPOINT)
            password = self._password or matching(passwords)[0]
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
            link = ServerLink(url=endpoint.url, keys=keys)
            with closing(open_channel(link)) as channel:
                self._needs_invite = channel.call(Ping()).needs_invite
            return link, bool(key_file)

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
        needs_invite = self._needs_invite

        def check(values: list[str]) -> tuple[Enrolment, str]:
            invite = values.pop(0) if needs_invite else ""
            username, name, *passwords = values
            enrolment = replace(
                self._enrolment(server, username, matching(passwords)), invite=invite
            )
            enrolment.check_signup()
            return enrolment, name

        fields = [
            *[Field("Invite code", placeholder="from the server's operator")] * needs_invite,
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
        session = await hand_over(app, checked[0].sign_up, "Creating the account…")
        if session:
            session.set_display_name(checked[1])
        return session

    async def _log_in(self, app: App[Any], server: ServerLink) -> Session | None:
        ways = {"a": "approval", "k": "passkey", "p": "phrase"}
        way = await app.push_screen_wait(Question("Add this device", _WAYS, ways, leave="back"))

        def join(values: list[str], prompts: Prompts) -> Session:
            if way == "p":
                phrase = RecoveryPhrase.parse(values.pop())
                second = by_phrase(lambda: phrase)
            else:
                second = by_passkey(prompts) if way == "k" else by_approval(prompts)
            return self._enrolment(server, values[0].partition("@")[0], values[1:]).join(second)

        if way is None:
            return None
        fields = [Field("User name"), *([] if self._password else [Field("Password", secret=True)])]
        fields += [PHRASE_FIELD] * (way == "p")
        intro = "From then on, your password is enough on this device."
        return await app.push_screen_wait(
            KeyForm("Add this device", intro, fields, join, busy="Logging in…")
        )

    async def _recover(self, app: App[Any], server: ServerLink) -> Session | None:
        blank = Enrolment(self._directory, server, "", "", self._use_keyring)
        return await recover_account(app, blank)
