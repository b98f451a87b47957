"""Which record brings an account's chain in step with its list of factors. Nothing here does I/O."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

from msgspec.structs import replace

from aionda_tui.crypto.factors import Factors, Kind, Slot
from aionda_tui.crypto.identity.chain import Chain, Step
from aionda_tui.crypto.identity.records import MAX_REMOVALS, Holder, Role
from aionda_tui.crypto.identity.signatures import Signer
from aionda_tui.crypto.vault import Vault

if TYPE_CHECKING:
    from aionda_tui.crypto.recovery import RecoveryPhrase


class View(NamedTuple):
    """The account as one device sees it."""

    vault: Vault
    factors: Factors
    gone: Mapping[str, bool]
    """The factors that it has seen removed, and whether each was a device."""
    is_newest: bool = False
    """Whoever is not in this list is out, whichever revision their record claims."""

    def devices(self) -> list[Holder]:
        """From the sealed part of the list, which a forged Ed25519 signature cannot change."""
        slots = [one.slot for one in self.factors.members(self.vault)]
        return [device_holder(slot) for slot in slots if slot.kind is Kind.DEVICE]


def device_holder(slot: Slot, signer: Signer | None = None, chat: bytes = b"") -> Holder:
    return Holder(slot.id, Role.DEVICE, signer.public if signer else None, slot.verify_key, chat)


def phrase_holder(factors: Factors, phrase: "RecoveryPhrase") -> Holder:
    return Holder(factors.only(Kind.PHRASE).id, Role.PHRASE, Signer.of_phrase(phrase).public)


def first_step(earlier: Chain, view: View, own: Sequence[Holder]) -> Step:
    """After an `earlier` chain whose signers are all gone, no other device is taken on trust."""
    step = next_step(earlier, view, own, is_first=True)
    others = [] if earlier else view.devices()
    listed = {one.id: one for one in (*others, *own)}
    return step._replace(listed=list(listed.values()))


def next_step(chain: Chain, view: View, own: Sequence[Holder], *, is_first: bool = False) -> Step:
    """`own` are this device and a phrase that it has seen. A first record repeats all removals."""
    present = {slot.id for slot in view.factors.slots}
    gone = _gone(chain, view)
    listed = {}
    if not any(gone.values()):  # Until a device is removed, whoever has the master key belongs.
        listed = {one.id: one for one in view.devices() if one.id not in chain.holders}
    for holder in own:
        old = chain.holders.get(holder.id)
        if old and old.keys == holder.keys:
            holder = replace(old, chat=holder.chat or old.chat)
        if (
            holder != old
            and holder.id in present
            and (old is None or old.keys in (None, holder.keys))
        ):
            listed[holder.id] = holder
    # A thief may have had its own id removed as that of a mere factor.
    new = [
        name
        for name, is_device in gone.items()
        if is_first or name not in (chain.removed_devices if is_device else chain.removed)
    ][:MAX_REMOVALS]
    return Step(
        view.factors.revision,
        [one for one in listed.values() if one.id not in gone],
        [name for name in new if gone[name]],
        [name for name in new if not gone[name]],
    )


def _gone(chain: Chain, view: View) -> dict[str, bool]:
    """All that is or must be removed, and whether each was a device. True factors come first."""
    present, held = {slot.id for slot in view.factors.slots}, chain.slots_held(view.factors)
    gone = {name: is_device for name, is_device in view.gone.items() if name not in present}
    for name in chain.removed:
        gone[name] = gone.get(name, False) or name in chain.removed_devices
    for name in chain.holders.keys() - held.keys():
        since = min(body.revision for body, _ in chain.listings(name))
        if name in present or view.is_newest or since < view.factors.revision:
            gone[name] = gone.get(name, False) or chain.holders[name].role is Role.DEVICE
    return gone
