"""This account's own chain: taking the server's records, adding to them, and healing a restore."""

import uuid
from collections.abc import Sequence
from contextlib import suppress
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from aionda_tui.account.device_key import load_device_key
from aionda_tui.account.identity import steps
from aionda_tui.account.identity.known import Known
from aionda_tui.account.identity.signer_file import own_signer
from aionda_tui.account.profile import Profile
from aionda_tui.base.errors import AuthenticationError, IntegrityError
from aionda_tui.crypto.aar.encoding import decode, encode
from aionda_tui.crypto.aar.identity import account_key
from aionda_tui.crypto.factors import Factors, Kind
from aionda_tui.crypto.identity.chain import Chain, Step
from aionda_tui.crypto.identity.records import Holder, Record, Role
from aionda_tui.crypto.identity.signatures import Signer
from aionda_tui.crypto.signing import SigningKey
from aionda_tui.crypto.vault import Vault
from aionda_tui.protocol.account.commands import OwnChain
from aionda_tui.protocol.command import Command, R
from aionda_tui.protocol.errors import ErrorCode, RefusedError
from aionda_tui.protocol.identity.commands import AppendRecords, GetChains, decoded, encoded
from aionda_tui.store.local import LocalStore

if TYPE_CHECKING:
    from aionda_tui.crypto.recovery import RecoveryPhrase

_GONE, _PHRASE, _CHAT = "identity.gone", "identity.phrase", "identity.chat"
_SERVER_IS_OLD = "identity.server_is_old"
_SWEEP_DUE = "identity.sweep_due"

OLD_SERVER = (
    "This server keeps no signed history of keys. Until it is upgraded, safety numbers are not"
    " post-quantum, devices cannot prove their own keys, and pins stay on one device."
)
NO_LONGER_SHOWN = (
    "The server no longer shows the history of this account's keys, so others may not learn that a"
    " device was removed. Tell its operator."
)
OTHER_HISTORY = (
    "The server shows another history of this account's keys than this device has. Unless you have"
    " just recovered the account elsewhere, someone is posing as you. Tell its operator."
)
NOT_LISTED = (
    "None of your devices has vouched for this one, so others send it no chat. Run"
    " `aionda login USER --again` here, with the phrase or with --approve."
)
BROUGHT_BACK = (
    "The list of factors holds one that was removed, as after a restore. Remove that device or"
    " passkey again, or replace that password or phrase."
)


class Standing(StrEnum):
    """Of a device, in the account's chain."""

    PROVES_KEY = "proves_key"
    NO_KEY = "no_key"
    NOT_LISTED = "not_listed"


REMARKS = {
    Standing.PROVES_KEY: "",
    Standing.NO_KEY: "cannot prove its key yet",
    Standing.NOT_LISTED: "not vouched for",
}


class Caller(Protocol):
    def __call__(self, command: Command[R], /) -> R: ...


def own_chain(user: str, vault: Vault, records: Sequence[Record], kept: Chain) -> Chain:
    """The server's records, checked, and joined with those `kept` if they are of the same chain."""
    is_same = any(one.body.hash() == kept.root for one in records)
    chain = (kept if is_same else Chain(user)).merged(records)
    keys = vault.keypair.public, account_key(vault.chat_account_seed()).public
    if chain and (chain.first.vault_key, chain.first.chat_key) != keys:
        raise IntegrityError(OTHER_HISTORY)
    return chain


class OwnIdentity:
    def __init__(self, directory: Path, profile: Profile, vault: Vault, store: LocalStore) -> None:
        self._directory = directory
        self._profile = profile
        self._vault = vault
        self._store = store
        self.known = Known(store)

    @property
    def chain(self) -> Chain:
        return self.known.chain(self._profile.username)

    @property
    def signer(self) -> Signer:
        return own_signer(self._directory, self._vault, self._profile.device_id)

    @property
    def server_is_old(self) -> bool:
        return self._store.setting(_SERVER_IS_OLD, False)

    def standing(self, device_id: str) -> Standing:
        chain = self.chain
        if holder := chain.holders.get(device_id):
            return (
                Standing.PROVES_KEY if holder.keys and not self.server_is_old else Standing.NO_KEY
            )
        return Standing.NOT_LISTED if chain.has_lost_a_device else Standing.NO_KEY

    def removed(self) -> frozenset[str]:
        """The ids of factors that must never come back."""
        return self.chain.removed.union(self._gone())

    def brings_back(self, factors: Factors) -> bool:
        """A list that was made from an old one is newer by its revision, and holds what was removed."""
        had = {slot.id for slot in self._profile.lock.factors.slots}
        return not self.removed().isdisjoint({slot.id for slot in factors.slots} - had)

    def note_removals(self, before: Factors, after: Factors) -> None:
        left = {slot.id for slot in after.slots}
        if gone := {one.id: one.kind is Kind.DEVICE for one in before.slots if one.id not in left}:
            with self._store.transaction():
                self._store.save_setting(_GONE, self._gone() | gone)
                if any(gone.values()):
                    self._store.save_setting(_SWEEP_DUE, True)

    def note_phrase(self, factors: Factors, phrase: "RecoveryPhrase") -> None:
        """Its public keys wait here until this device can list them."""
        self._store.save_setting(_PHRASE, encode(steps.phrase_holder(factors, phrase)))

    def note_chat(self, digest: bytes) -> bool:
        """True if this device's chat identity is another than before."""
        noted = self._profile.device_id.encode() + digest
        if is_new := self._store.setting(_CHAT, b"") != noted:
            self._store.save_setting(_CHAT, noted)
        return is_new

    def follow(self, shown: OwnChain | None, call: Caller) -> str:
        """Bring the chain in step with the server's, and with the factors. Gives a warning, or ""."""
        if self.server_is_old != (shown is None):
            self._store.save_setting(_SERVER_IS_OLD, shown is None)
        if shown is None:
            return NO_LONGER_SHOWN if self.chain else ""
        try:
            try:
                self._exchange(shown.heads, call)
            except RefusedError as error:
                if error.code != ErrorCode.CONFLICT:
                    raise
                self._exchange(None, call)  # Another device has just made the first record.
        except RefusedError as error:
            if not error.is_final:
                raise
            return OTHER_HISTORY if error.code == ErrorCode.CONFLICT else str(error)
        except _InvalidChainError as error:  # Mail does not depend on the chain, and goes on.
            return str(error)
        return self._warning()

    def sign_own_change(self) -> None:
        """At once and without the network: a removal must not wait for the server's consent."""
        with self._store.transaction():
            if chain := self.chain:
                self.known.keep_own(self._advanced(chain, is_newest=True))

    def invite(self) -> Signer | None:
        """A key that lets one new device list itself. The next `follow` uploads its record."""
        with self._store.transaction():
            chain, signer, invitation = self.chain, self.signer, Signer.generate()
            if not (holder := chain.holder_of(signer)):
                return None
            listed = [Holder(str(uuid.uuid4()), Role.INVITATION, invitation.public)]
            step = Step(self._profile.lock.factors.revision, listed)
            self.known.keep_own(chain.extended(holder.id, signer, step))
        return invitation

    def _exchange(self, heads: Sequence[bytes] | None, call: Caller) -> None:
        user, chain = self._profile.username, self.chain
        if heads is None or not chain.records.keys() >= set(heads):
            records = call(GetChains(known={user: []})).records.get(user, [])
            try:
                shown = own_chain(user, self._vault, decoded(records), chain)
            except IntegrityError as error:
                raise _InvalidChainError(str(error)) from None
            # A removed device can make a first record too, so no other replaces the one we have.
            if shown and self.known.person(user).pin.root in (b"", shown.root):
                self.known.keep_own(chain := shown)
            heads = heads or shown.heads
        # With a device go all keys that no factor stands for, since it may have planted them.
        sweep = self._store.setting(_SWEEP_DUE, False)
        new = self._advanced(chain, is_newest=sweep)
        if chain and new.root == chain.root and new is not chain:
            self.known.keep_own(new)
        if sweep:
            self._store.save_setting(_SWEEP_DUE, False)
        if list(new.heads) != list(heads):
            call(AppendRecords(records=encoded(new.unseen_by(heads))))
        if new.root != chain.root:  # Only now: the server takes one of two first records.
            self.known.keep_own(new)

    def _advanced(self, chain: Chain, *, is_newest: bool = False) -> Chain:
        factors, device = self._profile.lock.factors, self._profile.device_id
        if not (slot := factors.device(device)) or device in chain.removed:
            return chain
        signer, noted = self.signer, self._store.setting(_CHAT, b"")
        chat = noted[len(device) :] if noted.startswith(device.encode()) else b""
        own = [steps.device_holder(slot, signer, chat)]
        if phrase := self._store.setting(_PHRASE, b""):
            own += [
                one for one in [decode(phrase, Holder)] if one.id == factors.only(Kind.PHRASE).id
            ]
        view = steps.View(self._vault, factors, self._gone(), is_newest)
        if not chain.can_go_on(factors):
            return Chain.begin(chain.user, self._vault, signer, steps.first_step(chain, view, own))
        listed, step = chain.holders.get(device), steps.next_step(chain, view, own)
        if step.is_empty or listed is None:
            return chain
        if listed.keys == own[0].keys:
            return chain.extended(device, signer, step)
        if (
            not listed.keys
            and (key := self._earlier_key())
            and key.public.raw == listed.earlier_key
        ):
            return chain.extended(device, signer, step, key)
        return chain

    def _earlier_key(self) -> SigningKey | None:
        device, in_keyring = self._profile.device_id, self._profile.lock.device_key_in_keyring
        with suppress(AuthenticationError):
            return load_device_key(self._directory, device, in_keyring=in_keyring).signing_key()
        return None

    def _warning(self) -> str:
        chain, device = self.chain, self._profile.device_id
        holder = chain.holders.get(device)
        if self.standing(device) is Standing.NOT_LISTED or (
            holder and holder.keys not in (None, self.signer.public)
        ):
            return NOT_LISTED
        slots = self._profile.lock.factors.slots
        return BROUGHT_BACK if any(slot.id in chain.removed for slot in slots) else ""

    def _gone(self) -> dict[str, bool]:
        return self._store.setting(_GONE, dict[str, bool]())


class _InvalidChainError(Exception):
    pass
