"""A person's records, and what follows from them.

The result depends only on which records there are, so two copies merge by taking both. A removed
device can still sign on a branch from before its removal. Hence a removal always counts, and a
listing counts only if everyone who removed its signer had seen it.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

from msgspec.structs import replace

from aionda_tui.base.errors import IntegrityError
from aionda_tui.crypto import factors, signing
from aionda_tui.crypto.aar.identity import Identity, account_key, verify
from aionda_tui.crypto.identity.records import (
    MAX_RECORDS,
    Body,
    Holder,
    Record,
    Role,
    chat_digest,
    in_order,
)
from aionda_tui.crypto.identity.signatures import Signer
from aionda_tui.crypto.vault import Vault

_FIRST_KEYS = "identity keys"
_ROLES = {factors.Kind.DEVICE: Role.DEVICE, factors.Kind.PHRASE: Role.PHRASE}


class Step(NamedTuple):
    """What a new record says."""

    revision: int
    listed: Sequence[Holder] = ()
    removed_devices: Sequence[str] = ()
    removed_factors: Sequence[str] = ()

    @property
    def is_empty(self) -> bool:
        return not (self.listed or self.removed_devices or self.removed_factors)


class Chain:
    """It never changes. `checked` are records that `merged` has taken before."""

    def __init__(self, user: str, checked: Iterable[Record] = ()) -> None:
        self.user = user
        self.records: dict[bytes, Record] = {}
        self._bit: dict[bytes, int] = {}
        self._seen: dict[bytes, int] = {}
        """For each record, the bits of itself and of all that it follows."""
        for record in in_order(checked):
            self._add(record)

    def __bool__(self) -> bool:
        return bool(self.records)

    @property
    def root(self) -> bytes:
        """The hash of the first record, which names this identity."""
        return next(iter(self.records), b"")

    @property
    def first(self) -> Body:
        return self.records[self.root].body

    @cached_property
    def heads(self) -> tuple[bytes, ...]:
        followed = {one for record in self.records.values() for one in record.body.previous}
        return tuple(sorted(self.records.keys() - followed))

    @cached_property
    def holders(self) -> dict[str, Holder]:
        return self._holders(self.heads)

    @cached_property
    def removed(self) -> frozenset[str]:
        return frozenset(one for record in self.records.values() for one in record.body.removed)

    @cached_property
    def removed_devices(self) -> frozenset[str]:
        bodies = (record.body for record in self.records.values())
        return frozenset(one for body in bodies for one in body.removed_devices)

    @property
    def has_lost_a_device(self) -> bool:
        """From then on, having the master key no longer shows that a device is this person's."""
        return bool(self.removed_devices)

    def main_heads(self, count: int) -> tuple[bytes, ...]:
        """A removed device can add any number of branches, so the heads that it signed come last."""
        signers = {one: self.records[one].body.signer for one in self.heads}
        return tuple(sorted(signers, key=lambda one: signers[one] not in self.holders)[:count])

    def listings(self, holder_id: str) -> list[tuple[Body, Holder]]:
        """Wherever it is named, whether or not that counts."""
        bodies = (record.body for record in self.records.values())
        return [(body, holder) for body in bodies if (holder := body.holder(holder_id))]

    def holder_of(self, signer: Signer) -> Holder | None:
        keys = signer.public
        return next((one for one in self.holders.values() if one.keys == keys), None)

    def slots_held(self, listed: factors.Factors) -> dict[str, factors.Slot]:
        """Those that have a holder of their own kind. A thief could list one under a password's id."""
        return {
            slot.id: slot
            for slot in listed.slots
            if (holder := self.holders.get(slot.id)) and holder.role is _ROLES.get(slot.kind)
        }

    def can_go_on(self, listed: factors.Factors) -> bool:
        """Whether any of these factors can sign the next record."""
        pairs = [(self.holders[name], slot) for name, slot in self.slots_held(listed).items()]
        return any(one.keys or b"" != one.earlier_key == slot.verify_key for one, slot in pairs)

    def unseen_by(self, heads: Iterable[bytes]) -> list[Record]:
        """The records that someone with these heads may lack."""
        seen = self._seen_by(self.records.keys() & set(heads))
        return [one for name, one in self.records.items() if not seen & self._bit[name]]

    def admits(self, identity: Identity, *, only_listed: bool = False) -> bool:
        """Whether a chat device, which the chat key has certified, is this person's."""
        device = identity.address.device
        if identity.account_key != self.first.chat_key or device in self.removed:
            return False
        holder = self.holders.get(device)
        if any(one.chat for _, one in self.listings(device)):
            return holder is not None and holder.chat == chat_digest(identity)
        if holder:
            return holder.role is Role.DEVICE
        return not (only_listed or self.has_lost_a_device)

    def merged(self, records: Iterable[Record]) -> "Chain":
        """With these too. If one of them is not valid, none is taken."""
        chain = Chain(self.user, self.records.values())
        for record in in_order(records):
            if record.body.hash() not in chain.records:
                chain._check(record)
                chain._add(record)
        return chain

    @classmethod
    def begin(cls, user: str, vault: Vault, signer: Signer, step: Step) -> "Chain":
        """`step` lists the signer. The chat key vouches for it, so that pins of that key hold."""
        chat_key = account_key(vault.chat_account_seed())
        [own] = [one for one in step.listed if one.keys == signer.public]
        keys = vault.keypair.public, chat_key.public
        body = _body(Body(1, user, 0, (), *keys, 0, own.id, b""), signer, step)
        return cls(user).merged([_signed(body, signer, chat_key.sign)])

    def extended(
        self, signer_id: str, signer: Signer, step: Step, earlier: signing.SigningKey | None = None
    ) -> "Chain":
        """By a record that joins all branches. With `earlier`, a device lists its first keys."""
        last = max(self.records[one].body.sequence for one in self.heads)
        place = replace(self.first, sequence=last + 1, previous=self.heads, signer=signer_id)

        def vouch(statement: bytes) -> bytes:
            return factors.prove(earlier, _FIRST_KEYS, statement) if earlier else b""

        return self.merged([_signed(_body(place, signer, step), signer, vouch)])

    def _add(self, record: Record) -> None:
        name = record.body.hash()
        self._bit[name] = 1 << len(self.records)
        self._seen[name] = self._bit[name] | self._seen_by(record.body.previous)
        self.records[name] = record

    def _seen_by(self, names: Iterable[bytes]) -> int:
        seen = 0
        for name in names:
            seen |= self._seen[name]
        return seen

    def _check(self, record: Record) -> None:
        body = record.body
        keys = self._signer(record).keys
        if (
            body.user != self.user
            or len(self.records) >= MAX_RECORDS
            or len({one.id for one in body.listed}) != len(body.listed)
            or not keys
            or keys.fingerprint() != body.signer_keys
            or not keys.signed(body.statement(), record.signature)
        ):
            raise self._invalid()

    def _signer(self, record: Record) -> Holder:
        """Whose keys must have signed a record, if it has a place in this chain."""
        body = record.body
        own = body.holder(body.signer)
        if not self.records:
            if body.previous or body.sequence or not own:
                raise self._invalid()
            try:
                verify(body.chat_key, body.statement(), record.voucher)
            except IntegrityError:
                raise self._invalid() from None
            return own
        if (
            not body.previous
            or not self.records.keys() >= set(body.previous)
            or body.sequence != 1 + max(self.records[one].body.sequence for one in body.previous)
            or (body.vault_key, body.chat_key) != (self.first.vault_key, self.first.chat_key)
        ):
            raise self._invalid()
        listed = self._holders(body.previous).get(body.signer)
        if listed and listed.keys:
            return listed
        if listed and own and own.earlier_key == listed.earlier_key:
            key = signing.VerifyKey(listed.earlier_key)
            if factors.is_proof(key, _FIRST_KEYS, body.statement(), record.voucher):
                return own
        raise self._invalid()

    def _holders(self, heads: Iterable[bytes]) -> dict[str, Holder]:
        """Who is listed, going by these records and all that they follow."""
        seen = self._seen_by(heads)
        bodies = {name: one.body for name, one in self.records.items() if seen & self._bit[name]}
        seen_by_removers: dict[str, int] = {}
        for name, body in bodies.items():
            for gone in body.removed:
                seen_by_removers[gone] = seen_by_removers.get(gone, seen) & self._seen[name]
        holders: dict[str, Holder] = {}
        for name in sorted(bodies, key=lambda one: (bodies[one].sequence, one)):
            body = bodies[name]
            was_in_time = seen_by_removers.get(body.signer, seen) & self._bit[name]
            if not body.previous or (was_in_time and _is_by(holders.get(body.signer), body)):
                for new in body.listed:
                    if _may_replace(holders.get(new.id), new, body.signer):
                        holders[new.id] = new
        return {name: one for name, one in holders.items() if name not in seen_by_removers}

    def _invalid(self) -> IntegrityError:
        return IntegrityError(
            f"The history of {self.user}'s keys holds a record that is not valid."
        )


def _is_by(holder: Holder | None, body: Body) -> bool:
    """On another branch, other keys may have been listed under the signer's id."""
    if holder and holder.keys:
        return holder.keys.fingerprint() == body.signer_keys
    own = body.holder(body.signer)
    return bool(holder and own and holder.earlier_key and own.earlier_key == holder.earlier_key)


def _may_replace(old: Holder | None, new: Holder, signer: str) -> bool:
    """Keys are given once. After that, only a holder says what else is true of it."""
    if old is None:
        return True
    if old.keys is None:
        return new.keys is not None and new.role is old.role
    return signer == old.id and (new.keys, new.role) == (old.keys, old.role)


def _body(place: Body, signer: Signer, step: Step) -> Body:
    return replace(
        place,
        revision=step.revision,
        signer_keys=signer.public.fingerprint(),
        listed=tuple(sorted(step.listed, key=lambda one: one.id)),
        removed_devices=tuple(sorted(step.removed_devices)),
        removed_factors=tuple(sorted(step.removed_factors)),
        notes=(),
    )


def _signed(body: Body, signer: Signer, vouch: Callable[[bytes], bytes]) -> Record:
    statement = body.statement()
    return Record(body, signer.sign(statement), vouch(statement))
