"""Chat's view of the pins: whose a device is, and the safety number.

`chat_people` has the key that this device's sessions with a person were made under, and another
that the server has offered.
"""

from collections.abc import Iterable
from typing import NamedTuple

from msgspec.structs import replace

from aionda_tui.account.identity.known import Doubt, Known, Person
from aionda_tui.account.identity.pin import Compared, Pin
from aionda_tui.base.errors import InputError
from aionda_tui.chat.model import SafetyNumberChangedError, Trust
from aionda_tui.crypto.aar import identity as aar
from aionda_tui.crypto.aar.identity import Identity
from aionda_tui.crypto.identity.numbers import safety_number
from aionda_tui.store.local import LocalStore

_DOUBTS = {
    Doubt.NONE: "",
    Doubt.OTHER_DEVICE: "Another of your devices was shown other keys for {user}.",
    Doubt.OTHER_HISTORY: "{user} sees another history of their keys than the server shows you.",
    Doubt.WITHHELD: "The server holds back a change to {user}'s devices, which may be a removal.",
}


class Numbers(NamedTuple):
    """Two people compare either. One of them may be empty."""

    post_quantum: str
    """It covers both people's chains, so both must have one."""
    earlier: str
    """What version 0.1 shows. It covers the chat keys, and cannot tell two chains under one apart."""

    @property
    def best(self) -> str:
        return self.post_quantum or self.earlier


class People:
    def __init__(self, store: LocalStore, known: Known, me: str, my_key: bytes) -> None:
        self._store = store
        self.known = known
        self._me = me
        self._my_key = my_key

    def pinned_key(self, user: str) -> bytes | None:
        return self._my_key if user == self._me else self.known.person(user).pin.chat_key or None

    def pinned_identity(self, user: str) -> bytes | None:
        """It changes with the chat key, and with the chain: a removed device can forge one of those."""
        key = self.pinned_key(user)
        return key and key + self.known.person(user).pin.root

    def vouches_for(self, identity: Identity) -> bool:
        """For a checked identity. Pins its key if it is the first, and notes it if it is another."""
        user, key = identity.address.user, identity.account_key
        pinned = self.pinned_key(user) or self.known.first_sight(user, Pin(chat_key=key)).chat_key
        sql = "INSERT OR IGNORE INTO chat_people (user, account_key) VALUES (?, ?)"
        self._store.run(sql, user, pinned)
        if pinned != key and user != self._me:  # Ours comes from the vault, and no other will do.
            self._store.run("UPDATE chat_people SET offered_key = ? WHERE user = ?", key, user)
        return pinned == key

    def admits(self, identity: Identity) -> bool:
        """Whether its owner's chain has room for a device that their chat key has certified."""
        user = identity.address.user
        pin = self.known.person(user).pin
        if not pin.root:
            return True
        chain = self.known.chain(user, pin.root)
        # The chat key alone is not post-quantum, and a user who compared chains was promised that.
        return bool(chain) and chain.admits(identity, only_listed=pin.compared is Compared.CHAIN)

    def take_news(self) -> list[str]:
        """Those whose devices must be looked at again. Inside a transaction."""
        users = self.known.take_news() if self.known.has_news() else []
        for user in users:
            self._store.run(
                "UPDATE chat_people SET is_listed = 0, account_key = coalesce(?1, account_key),"
                " offered_key = nullif(offered_key, ?1) WHERE user = ?2",
                *(self.pinned_key(user), user),
            )
        return users

    def trust(self) -> dict[str, Trust]:
        people = self.known.people()
        trust = {
            user: Trust.VERIFIED if one.pin.compared else Trust.PINNED
            for user, one in people.items()
            if one.pin.chat_key
        }
        return trust | dict.fromkeys(self._changed(people), Trust.CHANGED)

    def changed(self, users: Iterable[str]) -> list[str]:
        return self._changed(self.known.people(users))

    def _changed(self, people: dict[str, Person]) -> list[str]:
        offered = self._offered_keys()
        return [
            user
            for user, one in people.items()
            if one.has_changed or offered.get(user, one.pin.chat_key) != one.pin.chat_key
        ]

    def is_post_quantum(self, user: str) -> bool:
        return self.known.person(user).pin.compared is Compared.CHAIN

    def why_in_doubt(self, user: str) -> str:
        """Empty unless the pin is in doubt although the number may be the same."""
        return _DOUBTS[self.known.person(user).doubt].format(user=user)

    def require_unchanged(self, users: Iterable[str]) -> None:
        for user in self.changed(users):
            raise SafetyNumberChangedError(user)

    def safety_number(self, user: str) -> str:
        return self.numbers(user).best

    def numbers(self, user: str) -> Numbers:
        """With the keys that are on offer, if those have changed."""
        pinned, shown = self.known.person(user), self._shown(user)
        own = self.known.person(self._me).pin
        post_quantum = earlier = ""
        if shown.root and own.root and own.chat_key == self._my_key:
            post_quantum = safety_number((self._me, own.root), (user, shown.root))
        is_only_the_chain = (
            pinned.has_changed and pinned.pin.root and shown.chat_key == pinned.pin.chat_key
        )
        if not (post_quantum and is_only_the_chain):
            earlier = aar.safety_number((self._me, self._my_key), (user, shown.chat_key))
        return Numbers(post_quantum, earlier)

    def confirm(self, user: str, number: str, *, verified: bool) -> bool:
        """Trust the keys that `number` stands for. True if they take the place of others."""
        digits = "".join(number.split())
        with self._store.transaction():
            numbers, before, shown = self.numbers(user), self.known.person(user), self._shown(user)
            if not digits or digits not in numbers:
                raise SafetyNumberChangedError(user)
            compared = Compared.NOTHING
            if verified:
                compared = Compared.CHAIN if digits == numbers.post_quantum else Compared.CHAT_KEY
            is_new = bool(self.changed([user]))
            if verified and not is_new:
                compared = max(compared, before.pin.compared)
            self.known.decide(user, replace(shown, compared=compared))
            self.known.doubt(user, Doubt.NONE)
            self._store.run("UPDATE chat_people SET offered_key = NULL WHERE user = ?", user)
        return is_new

    def _shown(self, user: str) -> Pin:
        """The pin as it would be if the user accepted what is on offer."""
        person = self.known.person(user)
        pin = person.pin
        if person.offered_root and (chain := self.known.chain(user, person.offered_root)):
            return Pin.of(chain)
        if (key := self._offered_keys().get(user, pin.chat_key)) != pin.chat_key:
            return Pin(key, pin.vault_key, left_root=pin.root or pin.left_root)
        if not pin.chat_key:
            raise InputError(f"This device has no key of {user} yet.")
        chain = self.known.chain(user)
        return Pin.of(chain) if chain else pin

    def _offered_keys(self) -> dict[str, bytes]:
        sql = "SELECT user, offered_key FROM chat_people WHERE offered_key IS NOT NULL"
        return dict(self._store.rows(sql))
