"""§11.3: the public halves of each device's keys."""

from collections.abc import Iterable

from aionda_tui.base import limits
from aionda_tui.base.database import Database
from aionda_tui.crypto import kem
from aionda_tui.crypto.aar.encoding import decode, encode
from aionda_tui.crypto.aar.identity import Address, Identity
from aionda_tui.crypto.aar.prekeys import Bundle, SignedPreKey, prekey_id
from aionda_tui.protocol.chat.commands import PublishKeys
from aionda_tui.protocol.errors import ErrorCode, RefusedError
from server_stub.accounts.registry import Login

_DEVICES = "FROM chat_devices d JOIN accounts a ON a.id = d.account"


def address_of(login: Login) -> Address:
    if login.device is None:
        raise RefusedError(ErrorCode.BAD_REQUEST, "Chat needs a login that is tied to a device.")
    return Address(login.account.username, login.device)


class Bundles:
    def __init__(self, db: Database) -> None:
        self._db = db

    def publish(self, login: Login, request: PublishKeys) -> None:
        """Inside a transaction."""
        db, account, identity = self._db, login.account.id, encode(request.identity)
        _check(login, request)
        for row, stored in db.rows(
            "SELECT uuid, identity FROM chat_devices WHERE account = ?", account
        ):
            if decode(stored, Identity).account_key != request.identity.account_key:
                # So that a password alone, which gives a login, cannot replace anyone's keys.
                raise RefusedError(ErrorCode.BAD_REQUEST, "This account has another chat key.")
            if row == login.device and stored != identity:
                db.run("DELETE FROM chat_prekeys WHERE device = ?", self.row_of(login))
        device = db.value(
            "INSERT INTO chat_devices (account, uuid, identity, signed_prekey) VALUES (?, ?, ?, ?)"
            " ON CONFLICT DO UPDATE SET identity = excluded.identity,"
            " signed_prekey = excluded.signed_prekey RETURNING id",
            account,
            login.device,
            identity,
            encode(request.signed),
        )
        db.run_many(
            "INSERT INTO chat_prekeys (device, key) VALUES (?, ?)",
            [(device, encode(key)) for key in request.one_time],
        )
        if len(self.devices([login.account.username])) > limits.CHAT_DEVICES:
            raise RefusedError(
                ErrorCode.TOO_LARGE, f"An account can chat on {limits.CHAT_DEVICES} devices."
            )
        if self.prekeys_left(device) > 2 * limits.CHAT_PREKEYS:
            raise RefusedError(ErrorCode.TOO_LARGE, "This device has enough one-time pre-keys.")

    def row_of(self, login: Login) -> int | None:
        row: int | None = self._db.value(
            "SELECT id FROM chat_devices WHERE account = ? AND uuid = ?",
            login.account.id,
            login.device,
        )
        return row

    def devices(self, users: Iterable[str]) -> dict[Address, int]:
        rows = self._db.rows_for(
            f"SELECT username, d.uuid, d.id {_DEVICES} WHERE username IN", users
        )
        return {Address(user, device): row for user, device, row in rows}

    def identities(self, users: Iterable[str]) -> list[Identity]:
        rows = self._db.rows_for(f"SELECT identity {_DEVICES} WHERE username IN", users)
        return [decode(row[0], Identity) for row in rows]

    def claim(self, device: int, *, one_time: bool) -> Bundle:
        identity, signed = self._db.rows(
            "SELECT identity, signed_prekey FROM chat_devices WHERE id = ?", device
        )[0]
        # One statement finds and deletes the key, so no two callers can get the same.
        key = one_time and self._db.value(
            "DELETE FROM chat_prekeys"
            " WHERE id = (SELECT min(id) FROM chat_prekeys WHERE device = ?) RETURNING key",
            device,
        )
        return Bundle(
            decode(identity, Identity),
            decode(signed, SignedPreKey),
            decode(key, kem.PublicKey) if key else None,
        )

    def prekeys_left(self, device: int) -> int:
        return int(self._db.value("SELECT count(*) FROM chat_prekeys WHERE device = ?", device))

    def signed_prekey_id(self, device: int) -> bytes:
        stored = self._db.value("SELECT signed_prekey FROM chat_devices WHERE id = ?", device)
        return prekey_id(decode(stored, SignedPreKey).key)


def _check(login: Login, request: PublishKeys) -> None:
    if request.identity.address != address_of(login):
        raise RefusedError(ErrorCode.BAD_REQUEST, "The identity is not this device's.")
    for key in (request.identity.kem_key, request.signed.key, *request.one_time):
        key.encapsulate()  # A key that cannot be encrypted to would hold up whole rooms.
    Bundle(request.identity, request.signed).check()
