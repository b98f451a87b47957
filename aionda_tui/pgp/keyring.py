"""The user's own keys and those accepted for others, as items of the vault."""

import time
from collections.abc import Sequence

from msgspec.structs import replace

from aionda_tui.account.items import Items
from aionda_tui.account.session import Session
from aionda_tui.base.errors import InputError
from aionda_tui.mime.addresses import Address
from aionda_tui.pgp.key import Key

_KIND = "pgp-key.1"
_SHORTEST_ID = 8


class Keyring:
    def __init__(self, session: Session) -> None:
        self._store = session.store
        self._items = Items(session, _KIND, Key)

    def stamp(self) -> int:
        return self._items.stamp()

    def get(self, fingerprint: str) -> Key | None:
        return self._items.get(fingerprint)

    def all(self) -> list[Key]:
        """In the order of preference: the user's own, then the most recently accepted."""
        return sorted(
            self._items.all().values(),
            key=lambda one: (not one.secret, -one.accepted, -one.created),
        )

    def of(self, address: str) -> list[Key]:
        return [one for one in self.all() if address.lower() in one.addresses]

    def find(self, name: str) -> Key:
        """By address, or by the end of its fingerprint."""
        digits = "".join(name.lower().split()).removeprefix("0x")
        found = self.of(name) or [
            one
            for one in self.all()
            if len(digits) >= _SHORTEST_ID and one.fingerprint.endswith(digits)
        ]
        if not found:
            raise InputError(f"There is no OpenPGP key for “{name}”.")
        if len(found) > 1:
            raise InputError(f"Several keys match “{name}”. Give a fingerprint.")
        return found[0]

    def own(self, address: str) -> Key | None:
        return next((one for one in self.of(address) if one.secret and one.state == "valid"), None)

    def for_encrypting(self, addresses: Sequence[str]) -> list[Key]:
        """One for each, or an error that names everyone without one."""
        keys, found, lacking = self.all(), [], []
        for address in addresses:
            theirs = [one for one in keys if address.lower() in one.addresses]
            if usable := [one for one in theirs if one.can_encrypt]:
                found.append(usable[0])
            elif not theirs:
                lacking.append(address)
            else:
                why = "revoked" if theirs[0].revoked else "expired"
                lacking.append(f"{address} ({why if theirs[0].encrypts_until else 'only signs'})")
        if lacking:
            raise InputError(
                f"There is no OpenPGP key to encrypt to {', '.join(lacking)}. Nothing was sent."
            )
        return found

    def add(self, key: Key) -> Key:
        """Accept it for its `addresses`, merged with what is known of it."""
        from aionda_tui.pgp.certificates import merged

        with self._store.transaction():
            old = self.get(key.fingerprint)
            key = merged(old, key) if old else replace(key, accepted=time.time_ns() // 10**6)
            self._items.put(key.fingerprint, key)
        return key

    def generate(self, owner: Address) -> Key:
        """Version 4 on Curve25519, which every current program reads. It does not expire."""
        from pysequoia import Tsk

        from aionda_tui.pgp.certificates import describe

        if self.own(owner.address):
            raise InputError(f"You have a key for {owner.address}. Revoke it to make another.")
        made = Tsk.generate(
            str(owner) if owner.name else f"<{owner.address}>", validity_seconds=None
        )
        return self.add(describe(made.extract_certificate(), bytes(made)))

    def revoke(self, key: Key) -> Key:
        """It still decrypts old mail."""
        from pysequoia import Cert, Tsk

        from aionda_tui.pgp.certificates import packets, refusing, with_packets

        if not key.secret:
            raise InputError("Only its owner can revoke a key. You can remove it.")
        with refusing(
            "This key cannot revoke itself: it has expired, or its primary key is elsewhere."
        ):
            notice = Cert.from_bytes(key.certificate).revoke(Tsk.from_bytes(key.secret).certifier())
        return self.add(with_packets(key, packets(bytes(notice))))

    def remove(self, key: Key) -> None:
        self._items.delete(key.fingerprint)
