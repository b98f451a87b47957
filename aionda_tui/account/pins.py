"""The vault key of each person's pin. A changed key is refused until it is accepted."""

from msgspec.structs import replace

from aionda_tui.account.identity.known import Doubt, Known
from aionda_tui.account.identity.pin import Compared, Pin
from aionda_tui.base.database import Database, Migration
from aionda_tui.base.errors import IntegrityError
from aionda_tui.crypto import kem
from aionda_tui.crypto.vault import format_fingerprint

# Version 0.1 kept its pins here. `Known` carries them over.
_MIGRATIONS: list[Migration] = [
    ["CREATE TABLE pins (username TEXT PRIMARY KEY, x25519 BLOB NOT NULL, mlkem BLOB NOT NULL)"]
]


class KeyChangedError(IntegrityError):
    title = "A key has changed"

    def __init__(self, username: str, offered: kem.PublicKey) -> None:
        super().__init__(
            f"The server gives another key for {username} than before, so nothing was shared."
            f" Its fingerprint is {format_fingerprint(offered.fingerprint())}."
        )
        self.username = username
        self.offered = offered


class Pins:
    def __init__(self, store: Database) -> None:
        store.migrate("pins", _MIGRATIONS)
        self._store = store
        self._known = Known(store)

    def pinned(self, username: str, offered: kem.PublicKey) -> kem.PublicKey:
        """The key to check this user's messages with: `offered` only if there was none yet."""
        return self._known.first_sight(username, Pin(vault_key=offered)).vault_key or offered

    def require(self, username: str, offered: kem.PublicKey) -> kem.PublicKey:
        """The key to encrypt to."""
        person = self._known.person(username)
        if person.doubt and person.pin.chat_key:
            raise IntegrityError(
                f"The keys of {username} are in doubt, so nothing was shared."
                f" Compare safety numbers with `aionda verify {username}`."
            )
        if person.doubt or self.pinned(username, offered) != offered:
            raise KeyChangedError(username, offered)
        return offered

    def fingerprints(self) -> dict[str, bytes]:
        keys = self._known.vault_keys()
        return {name: keys[name].fingerprint() for name in sorted(keys)}

    def accept(self, username: str, key: kem.PublicKey) -> None:
        """The user has compared the fingerprint. It says nothing of the person's other keys."""
        with self._store.transaction():
            person = self._known.person(username)
            pin = replace(person.pin, vault_key=key)
            if person.pin.vault_key not in (None, key):
                pin = replace(pin, compared=Compared.NOTHING)
            offered = self._known.chain(username, person.offered_root)
            if offered and pin.agrees_with(Pin.of(offered)):
                pin = pin.completed_by(Pin.of(offered))
            self._known.decide(username, pin, vault_key_only=True)
            if not pin.chat_key:
                self._known.doubt(username, Doubt.NONE)
