"""The ways to a vault: choose a server, trust its key, then create an account or join one."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from textual.app import App

from aionda_tui.account.approval import by_approval
from aionda_tui.account.enrol import Enrolment, by_passkey, by_phrase
from aionda_tui.account.joining import Joining
from aionda_tui.account.profile import ServerLink
from aionda_tui.account.session import Session, open_channel
from aionda_tui.crypto.recovery import RecoveryPhrase
from aionda_tui.passkey.requests import Prompts
from aionda_tui.protocol.account.commands import Ping, check_username
from aionda_tui.protocol.transport.server_keys import parse_server_keys
from aionda_tui.transport.channel import offered_server_key
from aionda_tui.transport.endpoint import Endpoint
from aionda_tui.ui.start.form import (
    CA_FIELD,
    Field,
    Form,
    authority_in,
    matching,
    new_password_fields,
    password_field,
)
from aionda_tui.ui.start.key_form import KeyForm
from aionda_tui.ui.start.phrase import PHRASE_FIELD, hand_over
from aionda_tui.ui.start.recovering import recover_account
from aionda_tui.ui.widgets.dialogs import Question, typed_path

_WAYS = """\
This needs your password, and one of these:

  a   Approval from a device that is already enrolled
  k   A passkey
  p   The recovery phrase, which stays valid"""


class VaultSteps:
    """`password` comes from AIONDA_PASSWORD_COMMAND, and is then not asked for.

    With an `earlier` session, the vault is added to that profile, which has no server so far.
    """

    def __init__(
        self,
        directory: Path,
        password: str | None,
        *,
        use_keyring: bool,
        earlier: Session | None = None,
    ) -> None:
        self._directory = directory
        self._password = password
        self._use_keyring = use_keyring
        self._earlier = earlier
        self._needs_invite = False

    async def sign_up(self, app: App[Any]) -> Session | None:
        server = await self._choose_server(app)
        return await self._sign_up(app, server) if server else None

    async def log_in(self, app: App[Any]) -> Session | None:
        server = await self._choose_server(app)
        return await self._log_in(app, server) if server else None

    async def recover(self, app: App[Any]) -> Session | None:
        server = await self._choose_server(app)
        if server is None:
            return None
        blank = Enrolment(self._directory, server, "", "", self._use_keyring)
        return await recover_account(app, blank)

    async def _choose_server(self, app: App[Any]) -> ServerLink | None:
        def look_up(values: list[str]) -> tuple[ServerLink, bool]:
            endpoint, key_file = (
                Endpoint.parse(values[0], authority_in(values[2])),
                values[1].strip(),
            )
            keys = (
                parse_server_keys(typed_path(key_file).read_bytes())
                if key_file
                else offered_server_key(endpoint)
            )
            link = ServerLink(url=endpoint.url, keys=keys, ca_certificate=endpoint.ca_certificate)
            with closing(open_channel(link)) as channel:
                self._needs_invite = channel.call(Ping()).needs_invite
            return link, bool(key_file)

        fields = [
            Field("Server", placeholder="https://mail.example.org"),
            Field("Key file", placeholder="public_key.json, if you have it"),
            CA_FIELD,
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
        make: Callable[..., Enrolment] = Enrolment
        if self._earlier:
            make = partial(Joining, earlier=self._earlier)
        return make(self._directory, server, check_username(username), password, self._use_keyring)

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
        intro = "The password never leaves this machine, and nobody can reset it."
        if self._earlier:
            fields.append(password_field())
            intro = f"The vault opens with the password that this profile has now. {intro}"
        else:
            fields += new_password_fields(self._password)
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
        if self._earlier:
            intro = (
                "This profile keeps all that it holds. From then on it opens with the vault's"
                " password, in place of its own."
            )
        return await app.push_screen_wait(
            KeyForm("Add this device", intro, fields, join, busy="Logging in…")
        )
