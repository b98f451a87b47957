"""§11.3: this device's private keys, and keeping the server supplied with their public halves."""

from collections.abc import Callable
from functools import cached_property

from aionda_tui.account.session import Session
from aionda_tui.base import limits
from aionda_tui.base.errors import DecryptionError
from aionda_tui.crypto import kem
from aionda_tui.crypto.aar import session as aar
from aionda_tui.crypto.aar.encoding import decode, encode
from aionda_tui.crypto.aar.handshake import Handshake
from aionda_tui.crypto.aar.identity import Address, DeviceKeys, account_key
from aionda_tui.crypto.aar.prekeys import prekey_id, sign_prekey
from aionda_tui.crypto.identity.records import chat_digest
from aionda_tui.protocol.chat.commands import Inbox, PublishKeys


class OwnKeys:
    def __init__(self, session: Session, clock: Callable[[], float]) -> None:
        self._session = session
        self._store = session.store
        self._clock = clock
        self.address = Address(session.profile.username, session.profile.device_id)
        self.account = account_key(session.vault.chat_account_seed())
        self._is_entered = False

    @cached_property
    def device(self) -> DeviceKeys:
        store, device = self._store, self.address.device
        with store.transaction():
            if stored := store.value("SELECT keys FROM chat_device WHERE device = ?", device):
                return decode(stored, DeviceKeys)
            # A store that is enrolled again keeps its history, and is a new device to everyone.
            for table in ("device", "prekeys", "handshakes", "peers"):
                store.run(f"DELETE FROM chat_{table}")
            store.run("UPDATE chat_people SET is_listed = 0")
            store.run("UPDATE chat_outbox SET parcels = NULL")
            keys = DeviceKeys.generate(self.address, self.account)
            store.run("INSERT INTO chat_device VALUES (?, ?)", device, encode(keys))
            return keys

    @property
    def is_published(self) -> bool:
        return self._store.setting("chat.published", "") == self.address.device

    def enter_in_chain(self) -> None:
        """Sign this device's chat identity with its own keys, which the master key does not give."""
        if not self._is_entered:
            if self._session.identities.note_chat(chat_digest(self.device.identity)):
                self._session.refresh_factors()
            self._is_entered = True

    def maintain(self, offered: Inbox) -> None:
        """Rotate and top up, going by what the server says it has. One process at a time.

        Private halves are committed before the public ones leave, and none is uploaded twice.
        """
        store, device, now = self._store, self.device, int(self._clock())
        current = store.row(
            "SELECT id, secret FROM chat_prekeys WHERE is_signed AND retired_at IS NULL"
            " AND created_at > ? ORDER BY number DESC LIMIT 1",
            now - limits.CHAT_PREKEY_ROTATION,
        )
        left = offered.one_time_prekeys if self.is_published else 0
        wanted = limits.CHAT_PREKEYS - left if left < limits.CHAT_PREKEYS_LOW else 0
        if current and current[0] == offered.signed_prekey and not wanted:
            return
        wanted = min(wanted, 2 * limits.CHAT_PREKEYS - offered.one_time_prekeys)
        signed = kem.PrivateKey(current[1]) if current else kem.PrivateKey.generate()
        one_time = [kem.PrivateKey.generate() for _ in range(wanted)]
        store.run_many(
            "INSERT OR IGNORE INTO chat_prekeys (id, is_signed, secret, created_at) VALUES (?, ?, ?, ?)",
            [
                (prekey_id(key.public), key is signed, key.reveal(), now)
                for key in (signed, *one_time)
            ],
        )
        self._session.call(
            PublishKeys(
                identity=device.identity,
                signed=sign_prekey(device, signed.public),
                one_time=[key.public for key in one_time],
            )
        )
        with store.transaction():
            store.save_setting("chat.published", self.address.device)
            store.run(
                "UPDATE chat_prekeys SET retired_at = ? WHERE is_signed AND retired_at IS NULL AND id != ?",
                now,
                prekey_id(signed.public),
            )
            self.sweep()

    def sweep(self) -> None:
        run = self._store.run
        run(
            "DELETE FROM chat_prekeys WHERE retired_at < ?",
            self._clock() - limits.CHAT_PREKEY_GRACE,
        )
        run("DELETE FROM chat_handshakes WHERE prekey NOT IN (SELECT id FROM chat_prekeys)")
        run(
            "DELETE FROM chat_prekeys WHERE number IN (SELECT number FROM chat_prekeys"
            " WHERE NOT is_signed ORDER BY number DESC LIMIT -1 OFFSET ?)",
            limits.CHAT_PREKEYS_KEPT,
        )

    def accept(self, handshake: Handshake) -> aar.Session:
        """Changes nothing. Call `spend` once a message of the session has decrypted."""
        signed, one_time = self._prekey(handshake.signed_prekey, is_signed=True), None
        if handshake.one_time_prekey:
            one_time = self._prekey(handshake.one_time_prekey, is_signed=False)
        session = aar.accept(self.device, handshake, signed, one_time)
        if self._store.row("SELECT 1 FROM chat_handshakes WHERE session = ?", session.id):
            raise DecryptionError("This handshake has been seen before.")
        return session

    def spend(self, handshake: Handshake, session: aar.Session) -> None:
        run = self._store.run
        run("DELETE FROM chat_prekeys WHERE id = ?", handshake.one_time_prekey)
        run("INSERT INTO chat_handshakes VALUES (?, ?)", session.id, handshake.signed_prekey)

    def _prekey(self, key: bytes, *, is_signed: bool) -> kem.PrivateKey:
        sql = "SELECT secret FROM chat_prekeys WHERE id = ? AND is_signed = ?"
        if secret := self._store.value(sql, key, is_signed):
            return kem.PrivateKey(secret)
        raise DecryptionError("The handshake names a pre-key that is used up or has expired.")
