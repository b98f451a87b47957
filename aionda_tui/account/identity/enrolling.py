"""The record with which a device joins its account's chain. It goes with the change of factors."""

from pathlib import Path

from aionda_tui.account.identity import steps
from aionda_tui.account.identity.known import Known
from aionda_tui.account.identity.own import OwnIdentity, own_chain
from aionda_tui.account.identity.signer_file import load_signer, own_signer
from aionda_tui.base.errors import IntegrityError
from aionda_tui.crypto.factors import Factors, Kind, Member
from aionda_tui.crypto.identity.chain import Chain
from aionda_tui.crypto.identity.signatures import Signer
from aionda_tui.crypto.recovery import RecoveryPhrase
from aionda_tui.crypto.vault import Vault
from aionda_tui.protocol.account.commands import StoredVault
from aionda_tui.protocol.identity.commands import decoded, encoded
from aionda_tui.store.local import LocalStore

_SWAPPED = (
    "The server shows another history of this account's keys than this device has, so nothing was"
    " changed. A removed device may be posing as you. If the server was restored from a backup,"
    " log in with a new profile."
)


class Entrance:
    """`sponsor` is the key of the phrase, or an approving device's invitation."""

    def __init__(
        self,
        directory: Path,
        user: str,
        vault: Vault,
        sponsor: Signer | None = None,
        phrase: RecoveryPhrase | None = None,
    ) -> None:
        """`phrase` is the one that the account has afterwards, if the user has it at hand."""
        self._directory = directory
        self._user = user
        self._vault = vault
        self._sponsor = sponsor
        self._phrase = phrase
        self._kept = Chain(user)
        self._earlier_signer: Signer | None = None
        self._chain = Chain(user)

    def recall(self, device_id: str | None) -> None:
        """What an earlier enrolment knows, which the server may have lost, and its key."""
        if device_id:
            self._earlier_signer = load_signer(self._directory, self._vault, device_id)
        store = LocalStore(self._directory / "store.db", self._vault.store_key())
        try:
            self._kept = Known(store).chain(self._user)
        finally:
            store.close()

    def before(self, stored: StoredVault) -> Chain:
        records = decoded(stored.chain.records if stored.chain else ())
        shown = own_chain(self._user, self._vault, records, self._kept)
        kept = self._kept
        if kept and not shown.can_go_on(stored.factors):
            return kept
        # Honest devices begin anew only when nothing can sign, but a removed one can at any time.
        if kept.has_lost_a_device and shown.root != kept.root and self._can_sign(kept, stored):
            raise IntegrityError(_SWAPPED)
        return shown

    def _can_sign(self, chain: Chain, stored: StoredVault) -> bool:
        """A removed device can make up the list too, but not which phrase the user has typed."""
        return chain.can_go_on(stored.factors) or bool(
            self._sponsor and chain.holder_of(self._sponsor)
        )

    def can_stay(self, stored: StoredVault, device_id: str) -> bool:
        """A device that was removed, or has lost its signing key, joins as a new one."""
        chain = self.before(stored)
        holder = chain.holders.get(device_id)
        if holder and holder.keys:
            signer = load_signer(self._directory, self._vault, device_id)
            return signer is not None and signer.public == holder.keys
        return device_id not in chain.removed

    def without_the_removed(self, stored: StoredVault, members: list[Member]) -> list[Member]:
        """An old list holds devices and passkeys that the chain has removed since."""
        removed, needed = self.before(stored).removed, (Kind.PASSWORD, Kind.PHRASE)
        return [one for one in members if one.slot.kind in needed or one.slot.id not in removed]

    def first_records(self, factors: Factors, device_id: str) -> list[bytes]:
        """For a new account. They are not kept yet, since an older server passes them over."""
        return encoded(
            self._entered(Chain(self._user), factors, factors, device_id).records.values()
        )

    def hand_over(self, own: OwnIdentity, factors: Factors) -> None:
        """Once the server has made the change."""
        if self._chain:
            own.known.keep_own(self._chain)
        if self._phrase:
            own.note_phrase(factors, self._phrase)

    def records(self, stored: StoredVault, new: Factors, device_id: str) -> list[bytes]:
        """For the change from the `stored` list to the `new` one."""
        if stored.chain is None:
            return []
        before = self.before(stored)
        self._chain = self._entered(before, stored.factors, new, device_id)
        if before.heads != tuple(stored.chain.heads):
            return []  # The device uploads these later, with those that the server has lost.
        return encoded(self._chain.unseen_by(before.heads))

    def _entered(self, chain: Chain, old: Factors, new: Factors, device_id: str) -> Chain:
        signer = own_signer(self._directory, self._vault, device_id)
        own = [steps.device_holder(one, signer) for one in new.slots if one.id == device_id]
        own += [steps.phrase_holder(new, self._phrase)] if self._phrase else []
        gone = {one.id: one.kind is Kind.DEVICE for one in old.slots}
        view = steps.View(self._vault, new, gone, is_newest=True)
        for key in (signer, self._sponsor, self._earlier_signer):
            if key and (holder := chain.holder_of(key)):
                step = steps.next_step(chain, view, own)
                return chain if step.is_empty else chain.extended(holder.id, key, step)
        if chain.can_go_on(new):
            return chain
        return Chain.begin(self._user, self._vault, signer, steps.first_step(chain, view, own))
