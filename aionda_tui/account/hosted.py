"""A mailbox on Aionda's hosted service, as a profile's own account or as an added one.

Its profile is locked like any other, by a master key of its own that password and share 2 give. That key
opens only the local store; the API key, the vault key and the mailbox's keys are inside.
"""

import re
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple
from urllib.parse import urlsplit

import msgspec
from msgspec.structs import replace

from aionda_tui.account.accounts import Accounts
from aionda_tui.account.capabilities import AccountKind
from aionda_tui.account.device_key import remove_other_device_keys
from aionda_tui.account.new_factors import check_new_password
from aionda_tui.account.profile import (
    FORMAT_VERSION,
    Profile,
    ServerLink,
    has_profile,
    load_profile,
    require_unused,
    save_profile,
)
from aionda_tui.account.serverless import locked_profile
from aionda_tui.account.session import SIGNED_SETTING, Session, unlock
from aionda_tui.base.errors import AuthenticationError, DecryptionError, InputError, IntegrityError
from aionda_tui.base.files import private_directory
from aionda_tui.crypto import kem
from aionda_tui.crypto.hosted import HostedVault, web_app_fingerprint
from aionda_tui.crypto.keys import SharedSecret
from aionda_tui.crypto.vault import Vault, format_fingerprint
from aionda_tui.protocol.command import Record
from aionda_tui.protocol.hosted import records as wire
from aionda_tui.protocol.transport.envelope import MalformedError
from aionda_tui.protocol.transport.server_keys import ServerKeys, parse_server_keys
from aionda_tui.transport.call_budget import CallBudget
from aionda_tui.transport.endpoint import Endpoint
from aionda_tui.transport.hosted_guardian import HostedGuardian

if TYPE_CHECKING:
    from aionda_tui.passkey.requests import Prompts
    from aionda_tui.transport.mcp import McpClient

WHERE_TO_GET_KEYS = (
    "In the Aionda Mail web app, open Settings, MCP access, and create a personal key. It shows "
    "an API key (tmmcp_…) and a vault key (tmv_…) once. The vault key never leaves this machine."
)
WEB_APP_CAVEAT = "if the mailbox has no signing key, which the API does not say"
_CREDENTIALS = "hosted.credentials"
_KEY_PAIRS = "hosted.key_pairs.v1"
_SESSION = "hosted.session"
_CALLS_FILE = "recent-calls"
_ADD_OR_ANOTHER = "Add the mailbox to it with --add, or name another with --profile."


class _Credentials(Record):
    api_key: str
    vault_key: str
    vault: wire.VaultKeys


class HostedAccount:
    def __init__(self, session: Session) -> None:
        self.session = session
        self.endpoint = Endpoint(session.profile.server.url, session.profile.server.ca_certificate)

    @cached_property
    def _credentials(self) -> _Credentials:
        session = self.session
        is_added = session is not session.owner
        if stored := (
            Accounts(session).entry(session).settings
            if is_added
            else session.store.setting(_CREDENTIALS, b"")
        ):
            return msgspec.msgpack.decode(stored, type=_Credentials)
        raise AuthenticationError("This profile has lost its keys. Run `aionda connect` again.")

    @cached_property
    def vault(self) -> HostedVault:
        return open_vault(self._credentials.vault, self._credentials.vault_key)

    @cached_property
    def key_pairs(self) -> list[kem.PrivateKey]:
        """The mailbox's own, and then those that it has replaced, for older mail."""
        earlier = self.session.store.setting(_KEY_PAIRS, list[bytes]())
        return [self.vault.keypair, *map(kem.PrivateKey, reversed(earlier))]

    def reload_keys(self) -> bool:
        """Take on a key pair that the web app has made since. Returns whether there is one.

        The master key is the pin: the new private key must open under it.
        """
        used = self.vault.keypair.public
        self._forget_keys()  # Another process may have stored newer ones.
        session, old, stored = self.session, self.vault, self._credentials
        keys = wire.read(self.client.call("get_vault_keys"), wire.VaultKeys)
        try:
            new = open_vault(keys, stored.vault_key)
        except AuthenticationError:
            new = None
        if new is None or new != old:
            raise IntegrityError("The service offers keys that are not under your master key.")
        if new.keypair.public == old.keypair.public:
            return new.keypair.public != used
        if any(new.keypair.public == one.public for one in self.key_pairs):
            raise IntegrityError(
                "The service offers a key that this mailbox has replaced. If you went back to it"
                " yourself, run `aionda connect` again."
            )
        session.store.save_setting(_KEY_PAIRS, [one.reveal() for one in reversed(self.key_pairs)])
        packed = msgspec.msgpack.encode(replace(stored, vault=keys))
        if session is session.owner:
            session.store.save_setting(_CREDENTIALS, packed)
        else:
            Accounts(session).change(session, lambda entry: replace(entry, settings=packed))
        self._forget_keys()
        session.owner.on_news(f"The mailbox {session.profile.address} has a new key pair.")
        return True

    def _forget_keys(self) -> None:
        for cached in ("_credentials", "vault", "key_pairs"):
            vars(self).pop(cached, None)

    def decapsulate(self, sent: kem.Encapsulation) -> Iterator[SharedSecret]:
        """Under each key pair. Only what it then opens tells which was meant."""
        return (one.decapsulate(sent) for one in self.key_pairs)

    @cached_property
    def client(self) -> "McpClient":
        from aionda_tui.transport.mcp import McpClient

        session = self.session
        return McpClient(
            self.endpoint,
            self._credentials.api_key,
            session.guardian,
            CallBudget(session.directory / _CALLS_FILE),
            session.store.setting(_SESSION, ""),
            lambda session_id: session.store.save_setting(_SESSION, session_id),
        )


def open_vault(keys: wire.VaultKeys, vault_key: str) -> HostedVault:
    try:
        is_detached = keys.private_key_layout == "webcrypto"
        vault = HostedVault.open_hosted(
            vault_key,
            keys.mcp_key_uuid,
            bytes.fromhex(keys.wrapped_master_key),
            bytes.fromhex(keys.encrypted_private_key),
            bytes.fromhex(keys.private_key_iv) if is_detached else None,
        )
    except (DecryptionError, ValueError):
        raise AuthenticationError(
            "The vault key does not open this mailbox. It must be the one made with the API key."
        ) from None
    published = (keys.x25519_public_key + keys.mlkem_public_key).lower()
    if published and published != b"".join(vault.keypair.public).hex():
        raise IntegrityError(
            "The public key that the service holds for this mailbox is not the vault's."
        )
    return vault


def mailbox_fingerprint(session: Session) -> str:
    """Of the key that the profile's mail is encrypted to, hosted or not."""
    is_hosted = session.profile.kind is AccountKind.HOSTED
    vault = HostedAccount(session).vault if is_hosted else session.vault
    return format_fingerprint(vault.keypair.public.fingerprint())


def web_app_fingerprint_of(session: Session) -> str:
    """Empty unless it is hosted. It must be shown with `WEB_APP_CAVEAT`."""
    if session.profile.kind is not AccountKind.HOSTED:
        return ""
    return web_app_fingerprint(HostedAccount(session).vault.keypair.public, signing_key=b"")


def without_development_keys(keys: ServerKeys) -> ServerKeys:
    """§16.3: Aionda's key file also lists keys that must never vouch for the real service."""
    kept = {name: key for name, key in keys.keys.items() if not name.startswith("dev-")}
    if not kept:
        raise InputError("That file holds development keys only.")
    return ServerKeys(keys=kept)


def hosted_link(
    url: str, installed: ServerKeys | None = None, ca_certificate: str = ""
) -> ServerLink:
    endpoint = Endpoint.parse(url.strip().rstrip("/").removesuffix("/mcp"))
    return ServerLink(
        url=endpoint.url,
        keys=without_development_keys(installed or parse_server_keys(wire.PUBLISHED_KEYS)),
        ca_certificate=ca_certificate,
    )


@dataclass(frozen=True, repr=False)
class Connection:
    """Making a hosted profile, or giving one new keys."""

    directory: Path
    server: ServerLink
    api_key: str
    vault_key: str
    password: str
    use_keyring: bool = False
    prompts: "Prompts | None" = None

    def open(self) -> Session:
        keys = _checked_keys(self.api_key, self.vault_key)
        earlier = self._unlock_earlier()
        signs = bool(earlier and earlier.store.setting(SIGNED_SETTING, False))
        found = _fetch(self.directory, self.server, keys, signs=signs)
        has_keys = earlier and earlier.store.setting(_CREDENTIALS, b"")  # A repair may lose them.
        if earlier and has_keys and HostedAccount(earlier).vault != found.mailbox:
            raise InputError(
                f"These keys are for another mailbox than this profile's. {_ADD_OR_ANOTHER}"
            )
        if earlier:
            earlier.close()
        profile, local = (
            (replace(earlier.profile, server=self.server), earlier.vault)
            if earlier
            else self._new_profile()
        )
        with (
            closing(Session(self.directory, profile, local)) as session,
            session.store.transaction(),
        ):
            session.store.save_setting(_CREDENTIALS, msgspec.msgpack.encode(found.credentials))
            found.save_state(session)
        save_profile(self.directory, profile)
        remove_other_device_keys(self.directory, profile.device_id)
        return Session(self.directory, profile, local)

    def _unlock_earlier(self) -> Session | None:
        if has_profile(self.directory) and load_profile(self.directory).kind is AccountKind.HOSTED:
            return unlock(self.directory, self.password, self.prompts)
        if has_profile(self.directory):
            raise InputError(f"The profile “{self.directory.name}” is in use. {_ADD_OR_ANOTHER}")
        require_unused(self.directory)
        check_new_password(self.password)
        return None

    def _new_profile(self) -> tuple[Profile, Vault]:
        profile, local = locked_profile(self.directory, self.password, use_keyring=self.use_keyring)
        hosted = replace(
            profile,
            version=FORMAT_VERSION,
            declared_kind=None,
            hosted=True,
            address=f"{self.directory.name} at {urlsplit(self.server.url).hostname}",
            server=self.server,
        )
        return hosted, local


def add_mailbox(owner: Session, server: ServerLink, api_key: str, vault_key: str) -> Session:
    """As an added account, under a label. One that the profile has already gets the new keys."""
    accounts = Accounts(owner)
    hosted = [one for one in accounts.sessions() if one.profile.kind is AccountKind.HOSTED]
    signed = any(
        one.store.setting(SIGNED_SETTING, False)
        for one in hosted
        if one.profile.server.url == server.url
    )
    found = _fetch(owner.directory, server, _checked_keys(api_key, vault_key), signs=signed)
    credentials = msgspec.msgpack.encode(found.credentials)
    account = next((one for one in hosted if HostedAccount(one).vault == found.mailbox), None)
    if account is owner:
        raise InputError("That is this profile's own mailbox. `aionda connect` gives it new keys.")
    if account:
        accounts.change(account, lambda entry: replace(entry, server=server, settings=credentials))
    else:
        name = found.mailbox.keypair.public.fingerprint()[:2].hex()
        label = f"{name} at {urlsplit(server.url).hostname}"
        account = accounts.add(AccountKind.HOSTED, label, server=server, settings=credentials)
    found.save_state(account)
    return accounts.reopen(account)


class _Found(NamedTuple):
    credentials: _Credentials
    mailbox: Vault
    session_id: str
    signs: bool

    def save_state(self, session: Session) -> None:
        session.store.save_setting(_SESSION, self.session_id)
        session.store.save_setting(SIGNED_SETTING, self.signs)


def _fetch(directory: Path, server: ServerLink, keys: tuple[str, str], *, signs: bool) -> _Found:
    from aionda_tui.transport.mcp import McpClient

    (api_key, vault_key), sessions, signed = keys, [""], [signs]
    client = McpClient(
        Endpoint(server.url, server.ca_certificate),
        api_key,
        HostedGuardian(server.keys, signs=signs, on_first_signature=lambda: signed.append(True)),
        CallBudget(private_directory(directory) / _CALLS_FILE),
        "",
        sessions.append,
    )
    with closing(client.http):
        try:
            vault = wire.read(client.call("get_vault_keys"), wire.VaultKeys)
        except MalformedError:
            raise InputError(
                "This account has no encrypted mailbox. Turn it on in the web app first."
            ) from None
    credentials = _Credentials(api_key=api_key, vault_key=vault_key, vault=vault)
    return _Found(credentials, open_vault(vault, vault_key), sessions[-1], any(signed))


def _checked_keys(api_key: str, vault_key: str) -> tuple[str, str]:
    api_key = _checked(api_key, "API key", "tmmcp_", "tma_")
    vault_key = _checked(vault_key, "vault key", "tmv_")
    if vault_key in api_key:
        raise InputError("The API key has the vault key pasted into it.")
    return api_key, vault_key


def _checked(typed: str, name: str, *prefixes: str) -> str:
    """This also stops the two keys being swapped, which would send the vault key."""
    key = re.sub(r"\A(?:export )?AIONDA_\w+=", "", typed.strip()).strip("\"'")
    if not key.startswith(prefixes) or not re.fullmatch(r"[!-~]+", key):
        raise InputError(f"The {name} is one word that begins with {prefixes[0]}.")
    return key
