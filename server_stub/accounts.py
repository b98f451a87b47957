"""Accounts, login tokens and the authentication log."""

import hashlib
import logging
from collections.abc import Callable
from typing import NamedTuple

from aionda_tui.base import limits
from aionda_tui.base.database import Database
from aionda_tui.crypto import aead, kem
from aionda_tui.crypto.opaque import Token
from aionda_tui.protocol.account import AuthEvent, RegisterFinish, StoredVault
from aionda_tui.protocol.envelope import Codec
from server_stub.identity import Identity

_log = logging.getLogger("aionda.auth")


def opaque_identifier(username: str, account_uuid: str) -> str:
    """It selects the OPRF key. With the UUID in it, nobody can query that key before sign-up."""
    return f"{username}:{account_uuid}"


class Account(NamedTuple):
    id: int
    uuid: str
    username: str


class Login(NamedTuple):
    account: Account
    token_digest: bytes
    device: str | None


class Accounts:
    def __init__(
        self, db: Database, identity: Identity, domain: str, clock: Callable[[], float]
    ) -> None:
        self._db = db
        self._identity = identity
        self._domain = domain
        self._clock = clock

    def by_name(self, username: str) -> Account | None:
        row = self._db.row("SELECT id, uuid, username FROM accounts WHERE username = ?", username)
        return Account(*row) if row else None

    def is_local(self, address: str) -> bool:
        return address.rpartition("@")[2].lower() == self._domain

    def by_address(self, address: str) -> Account | None:
        """The owner of `user@domain` or `user+anything@domain`, in any case."""
        if not self.is_local(address) or not address.isascii():
            return None
        return self.by_name(address.rpartition("@")[0].partition("+")[0].lower())

    def address_of(self, account: Account) -> str:
        return f"{account.username}@{self._domain}"

    def create(self, request: RegisterFinish, opaque_record: bytes) -> Account:
        # The name is associated data, so that one user's record cannot be put in another's row.
        sealed = aead.encrypt(
            self._identity.record_key, opaque_record, aead.Layout.SERVER, request.username.encode()
        )
        # Keyed, so that a copy of the database does not hold what recovery asks for.
        verifier = self._identity.verifier_key.mac(request.recovery_verification_hash)
        row_id = self._db.value(
            "INSERT INTO accounts (uuid, username, created_at, encrypted_opaque_record, vault, recovery_verifier)"
            " VALUES (?, ?, ?, ?, ?, ?) RETURNING id",
            request.account_id,
            request.username,
            int(self._clock()),
            sealed,
            Codec.MSGPACK.encode(request.vault),
            verifier,
        )
        return Account(row_id, request.account_id, request.username)

    def opaque_record(self, username: str) -> bytes:
        """The user's record or a fake one, by the same work either way."""
        fake = self._identity.opaque.fake_record(username)
        key, context = self._identity.record_key, username.encode()
        sealed_fake = aead.encrypt(key, fake, aead.Layout.SERVER, context)
        sealed = self._db.value(
            "SELECT encrypted_opaque_record FROM accounts WHERE username = ?", username
        )
        return aead.decrypt(key, sealed or sealed_fake, aead.Layout.SERVER, context)

    def vault(self, account: Account) -> StoredVault:
        return Codec.MSGPACK.decode(
            self._db.value("SELECT vault FROM accounts WHERE id = ?", account.id), StoredVault
        )

    def public_key(self, account: Account) -> kem.PublicKey:
        vault = self.vault(account)
        return kem.PublicKey(vault.x25519_public_key, vault.mlkem_public_key)

    def add_token(self, account: Account, token: Token) -> None:
        self._db.run(
            "INSERT INTO tokens (digest, account, last_used) VALUES (?, ?, ?)",
            hashlib.sha256(token.reveal()).digest(),
            account.id,
            int(self._clock()),
        )

    def authenticate(self, token: bytes) -> Login | None:
        digest, now = hashlib.sha256(token).digest(), int(self._clock())
        row = self._db.row(
            "SELECT accounts.id, uuid, username, device, last_used FROM tokens"
            " JOIN accounts ON accounts.id = account WHERE digest = ? AND last_used >= ?",
            digest,
            now - limits.TOKEN_IDLE_LIFETIME,
        )
        if row is None:
            return None
        if row[4] < now - limits.HOUR:
            self._db.run("UPDATE tokens SET last_used = ? WHERE digest = ?", now, digest)
        return Login(Account(*row[:3]), digest, row[3])

    def is_current(self, login: Login) -> bool:
        return bool(self._db.value("SELECT 1 FROM tokens WHERE digest = ?", login.token_digest))

    def register_device(self, login: Login, device: str, encrypted_name: bytes) -> bool:
        """Whether the device is new."""
        account = login.account.id
        with self._db.transaction():
            added = self._db.value(
                "INSERT OR IGNORE INTO devices VALUES (?, ?, ?, ?) RETURNING 1",
                account,
                device,
                encrypted_name,
                int(self._clock()),
            )
            self._db.run(
                "DELETE FROM tokens WHERE account = ? AND device = ? AND digest != ?",
                account,
                device,
                login.token_digest,
            )
            self._db.run(
                "UPDATE tokens SET device = ? WHERE digest = ?", device, login.token_digest
            )
        return bool(added)

    def log(self, event: str, account: Account | None, address: str) -> None:
        """A name that is no account is not logged: it may be a password in the wrong field."""
        self._db.run(
            "INSERT INTO auth_events (time, event, account, address) VALUES (?, ?, ?, ?)",
            int(self._clock()),
            event,
            account.id if account else None,
            address,
        )
        _log.info("%s user=%s address=%s", event, account.username if account else "-", address)

    def events(self, account: Account) -> list[AuthEvent]:
        rows = self._db.rows(
            "SELECT time, event, address FROM auth_events WHERE account = ? ORDER BY id DESC LIMIT 100",
            account.id,
        )
        return [AuthEvent(time=time, event=event, address=address) for time, event, address in rows]

    def sweep(self) -> None:
        now = self._clock()
        self._db.run("DELETE FROM tokens WHERE last_used < ?", now - limits.TOKEN_IDLE_LIFETIME)
        self._db.run("DELETE FROM auth_events WHERE time < ?", now - limits.AUTH_LOG_LIFETIME)
        self._db.run("DELETE FROM requests WHERE time < ?", now - limits.REQUEST_ID_LIFETIME)
