"""Other people's account keys, pinned on first use."""

from collections.abc import Iterable

from aionda_tui.base.errors import InputError
from aionda_tui.chat.model import SafetyNumberChangedError, Trust
from aionda_tui.crypto.aar.identity import Identity, safety_number
from aionda_tui.store.local import LocalStore


class People:
    def __init__(self, store: LocalStore, me: str, my_key: bytes) -> None:
        self._store = store
        self._me = me
        self._my_key = my_key

    def pinned_key(self, user: str) -> bytes | None:
        sql = "SELECT account_key FROM chat_people WHERE user = ?"
        return self._my_key if user == self._me else self._store.value(sql, user)

    def vouches_for(self, identity: Identity) -> bool:
        """For a checked identity. Pins its key if it is the first, and notes it if it is another."""
        user, key = identity.address.user, identity.account_key
        if self.pinned_key(user) in (None, key):
            sql = "INSERT OR IGNORE INTO chat_people (user, account_key) VALUES (?, ?)"
            self._store.run(sql, user, key)
            return True
        if user != self._me:  # Our own key comes from the vault, and no other can be accepted.
            self._store.run("UPDATE chat_people SET offered_key = ? WHERE user = ?", key, user)
        return False

    def trust(self) -> dict[str, Trust]:
        rows = self._store.rows("SELECT user, offered_key, is_verified FROM chat_people")
        return {
            user: Trust.CHANGED if offered else Trust.VERIFIED if is_verified else Trust.PINNED
            for user, offered, is_verified in rows
        }

    def changed(self, users: Iterable[str]) -> list[str]:
        sql = "SELECT user FROM chat_people WHERE offered_key IS NOT NULL AND user IN"
        return [row[0] for row in self._store.rows_for(sql, users)]

    def require_unchanged(self, users: Iterable[str]) -> None:
        for user in self.changed(users):
            raise SafetyNumberChangedError(user)

    def safety_number(self, user: str) -> str:
        """With the key that is on offer, if that has changed."""
        return safety_number((self._me, self._my_key), (user, self._current_key(user)))

    def confirm(self, user: str, number: str, *, verified: bool) -> bool:
        """Trust the key that `number` stands for. True if it takes the place of another."""
        with self._store.transaction():
            if "".join(number.split()) != self.safety_number(user):
                raise SafetyNumberChangedError(user)
            key = self._current_key(user)
            is_new = key != self.pinned_key(user)
            self._store.run(
                "UPDATE chat_people SET account_key = ?, offered_key = NULL, is_verified = ?,"
                " is_listed = 0 WHERE user = ?",
                *(key, verified, user),
            )
            if is_new:
                self._store.run("DELETE FROM chat_peers WHERE user = ?", user)
        return is_new

    def _current_key(self, user: str) -> bytes:
        sql = "SELECT coalesce(offered_key, account_key) FROM chat_people WHERE user = ?"
        key: bytes | None = self._store.value(sql, user)
        if key is None:
            raise InputError(f"This device has no key of {user} yet.")
        return key
