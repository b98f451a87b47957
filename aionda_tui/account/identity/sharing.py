"""Pins and chains as vault items. No item is written by two devices, so the last writer never wins.

A removed device still has the key of the items. So each device signs its pins, and only those of
a device in the account's chain count as the user's decisions. Records need no such care.
"""

from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from typing import Literal, Protocol, cast

from aionda_tui.account.identity.own import OwnIdentity
from aionda_tui.account.identity.pin import Pin
from aionda_tui.base.errors import DecryptionError
from aionda_tui.crypto.aar.encoding import Value, decode, encode, joined
from aionda_tui.crypto.identity.records import Record
from aionda_tui.crypto.identity.signatures import Signature
from aionda_tui.protocol.account.commands import Username
from aionda_tui.store.local import LocalStore

KIND = "identity"
_SEEN = "identity.items_seen"


class _SignedPin(Value, frozen=True, tag="pin"):
    version: Literal[1]
    user: Username
    device: str
    pin: bytes
    signature: Signature


class _SharedRecord(Value, frozen=True, tag="record"):
    record: Record


_Item = _SignedPin | _SharedRecord


class SharedItems(Protocol):
    def stamp(self) -> int: ...
    def all(self) -> dict[str, bytes]: ...
    def put_many(self, records: Mapping[str, bytes], /) -> None: ...


def share_pins(items: SharedItems, own: OwnIdentity, store: LocalStore, device: str) -> None:
    """Take in what the other devices have pinned, and then give out what this one has."""
    chain = own.chain
    if not chain:  # Nothing would show which device a pin is from.
        return
    if store.setting(_SEEN, b"") == joined(items.stamp(), *chain.heads) and own.known.is_shared():
        return
    signer = own.signer
    with store.transaction():
        _take(items, own, device)
        pins, records = own.known.take_unshared()
        new: dict[str, _Item] = {
            one.body.hash().hex(): _SharedRecord(one)
            for one in records
            if one.body.user != chain.user
        }
        for user in pins.keys() - {chain.user}:
            pin = encode(pins[user])
            signature = signer.sign(_statement(chain.user, device, user, pin))
            new[f"{user} {device}"] = _SignedPin(1, user, device, pin, signature)
        items.put_many({name: encode(one) for name, one in new.items()})
        store.save_setting(_SEEN, joined(items.stamp(), *chain.heads))


def _take(items: SharedItems, own: OwnIdentity, device: str) -> None:
    known, chain = own.known, own.chain
    pins: list[tuple[_SignedPin, Pin]] = []
    records: dict[str, list[Record]] = defaultdict(list)
    for value in items.all().values():
        with suppress(DecryptionError):  # From a later version, or from a removed device.
            item = decode(value, cast("type[_Item]", _Item))
            if isinstance(item, _SharedRecord):
                records[item.record.body.user].append(item.record)
            elif item.user != chain.user:
                pins.append((item, decode(item.pin, Pin)))
    ours, unproven = {user: one.pin for user, one in known.people().items()}, {}
    for item, pin in sorted(pins, key=lambda pair: -pair[1].decisions - pair[1].vault_decisions):
        if pin == ours.get(item.user):
            continue
        holder = chain.holders.get(item.device)
        statement = _statement(chain.user, item.device, item.user, item.pin)
        if holder and holder.keys and holder.keys.signed(statement, item.signature):
            known.merge(item.user, pin)
        elif item.device != device:
            unproven[item.user] = pin
    for user in unproven.keys() - known.people().keys():  # Still better than the server's word.
        known.merge(user, Pin().completed_by(unproven[user]))
    for user in records.keys() - {chain.user}:
        known.extend(user, records[user])


def _statement(owner: str, device: str, user: str, pin: bytes) -> bytes:
    return joined("aionda-identity-pin-v1", owner, device, user, pin)
