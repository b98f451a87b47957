"""Accounts, login tokens and the authentication log."""

import hashlib
import hmac
import logging
from collections.abc import Callable
from typing import NamedTuple

from aionda_tui.base import limits
from aionda_tui.base.database import Database
from aionda_tui.crypto import aead, kem
from aionda_tui.crypto.factors import Kind
from aionda_tui.crypto.opaque import Token
from aionda_tui.protocol.account.commands import AuthEvent, RegisterFinish, StoredVault
from aionda_tui.protocol.transport.envelope import Codec
from server_stub.core.identity import Identity

_log = logging.getLogger("aionda.auth")


def opaque_identifier(username: str, password_slot: str) -> str:
    """It selects the OPRF key. Each password has a slot of its own, whose id nobody could foresee."""
    return f"{username}:{password_slot}"


class Account(NamedTuple):
    id: int
    uuid: str
    username: str


class Login(NamedTuple):
    account: Account
    token_digest: bytes
    device: str | None


def mailbox_name(address: str, domain: str) -> str:
    """The `name` of `name@domain` or `name+anything@domain`, in lower case. Empty for any other."""
    local, _, written = address.rpartition("@")
    name = local.partition("+")[0]
    # Checked first, as the lower case of some other letters is ASCII.
    return name.lower() if (name + written).isascii() and written.lower() == domain else ""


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
        name = mailbox_name(address, self._domain)
        return self.by_name(name) if name else None

    def address_of(self, account: Account) -> str:
        return f"{account.username}@{self._domain}"

    def create(self, request: RegisterFinish, opaque_record: bytes) -> Account:
        row_id = self._db.value(
            "INSERT INTO accounts (uuid, username, created_at, encrypted_opaque_record, vault, recovery_verifier)"
            " VALUES (?, ?, ?, ?, ?, ?) RETURNING id",
            request.account_id,
            request.username,
            int(self._clock()),
            self._seal_record(request.username, opaque_record),
            Codec.MSGPACK.encode(request.vault),
            self._verifier(request.recovery_verification_hash),
        )
        return Account(row_id, request.account_id, request.username)

    def _seal_record(self, username: str, record: bytes) -> bytes:
        """The name is associated data, so that one user's record cannot be put in another's row."""
        key = self._identity.record_key
        return aead.encrypt(key, record, aead.Layout.SERVER, username.encode())

    def _verifier(self, verification_hash: bytes) -> bytes:
        """Keyed, so that a copy of the database does not hold what recovery asks for."""
        return self._identity.verifier_key.mac(verification_hash)

    def _set(self, account: Account, column: str, value: bytes) -> None:
        self._db.run(f"UPDATE accounts SET {column} = ? WHERE id = ?", value, account.id)

    def save_vault(self, account: Account, vault: StoredVault) -> None:
        self._set(account, "vault", Codec.MSGPACK.encode(vault))

    def save_opaque_record(self, account: Account, record: bytes) -> None:
        self._set(account, "encrypted_opaque_record", self._seal_record(account.username, record))

    def save_recovery_verifier(self, account: Account, verification_hash: bytes) -> None:
        self._set(account, "recovery_verifier", self._verifier(verification_hash))

    def has_phrase(self, account: Account | None, verification_hash: bytes) -> bool:
        sql = "SELECT recovery_verifier FROM accounts WHERE id = ?"
        stored = self._db.value(sql, account.id if account else None) or b""
        return hmac.compare_digest(stored, self._verifier(verification_hash))

    def password_slot(self, account: Account | None) -> str:
        return self.vault(account).factors.only(Kind.PASSWORD).id if account else ""

    def opaque_record(self, username: str) -> bytes:
        """The user's record or a fake one, by the same work either way."""
        sealed_fake = self._seal_record(username, self._identity.opaque.fake_record(username))
        sealed = self._db.value(
            "SELECT encrypted_opaque_record FROM accounts WHERE username = ?", username
        )
        key = self._identity.record_key
        return aead.decrypt(key, sealed or sealed_fake, aead.Layout.SERVER, username.encode())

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
        if row is None or (row[3] is None and row[4] < now - limits.PASSWORD_LOGIN_LIFETIME):
            return None
        if row[4] < now - limits.HOUR:
            self._db.run("UPDATE tokens SET last_used = ? WHERE digest = ?", now, digest)
        return Login(Account(*row[:3]), digest, row[3])

    def is_current(self, login: Login) -> bool:
        return bool(self._db.value("SELECT 1 FROM tokens WHERE digest = ?", login.token_digest))

    def register_device(self, login: Login, device: str) -> None:
        with self._db.transaction():
            self.end_logins(login.account, device, but=login.token_digest)
            self._db.run(
                "UPDATE tokens SET device = ? WHERE digest = ?", device, login.token_digest
            )

    def end_logins(self, account: Account, device: str | None, but: bytes = b"") -> None:
        """Of one device, or with None those that stand for the password alone."""
        sql = "DELETE FROM tokens WHERE account = ? AND device IS ? AND digest != ?"
        self._db.run(sql, account.id, device, but)

    def last_seen(self, account: Account) -> dict[str, int]:
        """To the hour."""
        sql = "SELECT device, last_used FROM tokens WHERE account = ? AND device IS NOT NULL"
        return dict(self._db.rows(sql, account.id))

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
        self._db.run(
            "DELETE FROM tokens WHERE device IS NULL AND last_used < ?",
            now - limits.PASSWORD_LOGIN_LIFETIME,
        )
        self._db.run("DELETE FROM auth_events WHERE time < ?", now - limits.AUTH_LOG_LIFETIME)
        self._db.run("DELETE FROM requests WHERE time < ?", now - limits.REQUEST_ID_LIFETIME)
