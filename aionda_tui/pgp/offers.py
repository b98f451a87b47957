"""Keys that come with a message: attached, pasted, or in an Autocrypt header.

Nothing here stores one. An offer is only used once the user has accepted it.
"""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from pysequoia import Cert

from aionda_tui.base import limits
from aionda_tui.base.errors import InputError
from aionda_tui.mime.addresses import is_deliverable
from aionda_tui.mime.message import Message
from aionda_tui.mime.transfer import decode_base64
from aionda_tui.pgp import certificates, detect
from aionda_tui.pgp.key import Key
from aionda_tui.pgp.keyring import Keyring

_MOST_KEYS = 10
_MOST_BYTES = limits.MIB


class Offer(NamedTuple):
    key: Key
    """Public only. Its `addresses` are all that accepting it would vouch for."""
    is_senders: bool
    is_update: bool
    rivals: list[Key]
    """Other keys that are already accepted for those addresses."""

    @property
    def title(self) -> str:
        kind = "An update to the key" if self.is_update else "A key"
        if self.rivals and not self.is_update:
            kind = "A DIFFERENT key"
        state = "" if self.key.state == "valid" else f" ({self.key.state})"
        return f"{kind} for {self.key.label}{state}"

    def explanation(self) -> str:
        lines = [self.key.readable_fingerprint, ""]
        if not self.is_senders:
            lines.append("It is not for the address that this message is from.")
        if not self.is_update:
            lines += [f"You already have {one.readable_fingerprint}." for one in self.rivals[:2]]
        lines.append(
            "Anyone can send a key in another's name. Compare the fingerprint with its owner"
            " by another way than mail."
        )
        return "\n".join(lines)


def offers_in(message: Message, keyring: Keyring) -> list[Offer]:
    """Those that would change something."""
    sender = message.sender.address.lower()
    found: dict[str, Offer] = {}
    for certificate, from_header in islice(_certificates(message), _MOST_KEYS):
        with suppress(InputError):
            key = certificates.describe(certificate)
            if from_header or sender in key.addresses:  # Its claims to other addresses are dropped.
                key.addresses = [sender]
            known = keyring.get(key.fingerprint)
            if known and sender not in key.addresses:
                key.addresses = known.addresses
            if not key.addresses or (
                known and _facts(certificates.merged(known, key)) == _facts(known)
            ):
                continue
            rivals = [
                one
                for one in keyring.all()
                if set(one.addresses) & set(key.addresses) and one.fingerprint != key.fingerprint
            ]
            is_update = bool(known and set(key.addresses) <= set(known.addresses))
            found[key.fingerprint] = Offer(key, sender in key.addresses, is_update, rivals)
    return list(found.values())


def _facts(key: Key) -> object:
    return key.revoked, key.expires, key.encrypts_until, set(key.key_ids), set(key.addresses)


def _certificates(message: Message) -> Iterator[tuple[Cert, bool]]:
    files = (one for one in detect.key_files(message) if len(one) <= _MOST_BYTES)
    blocks = [
        (block, False)
        for one in islice(files, _MOST_KEYS)
        for block in certificates.key_blocks(one)
    ]
    for block, from_header in [*((one, True) for one in _autocrypt(message)), *blocks[:_MOST_KEYS]]:
        with suppress(RuntimeError):
            yield from ((one, from_header) for one in Cert.split_bytes(block))


def _autocrypt(message: Message) -> list[bytes]:
    """Autocrypt Level 1, 2.1: exactly one header for the sender, with no unknown attribute that matters."""
    sender, valid = message.sender.address.lower(), []
    for name, value in message.headers.items():
        if name.lower() == "autocrypt" and is_deliverable(sender):
            pairs = (one.partition("=") for one in value.split(";") if one.strip())
            fields = {key.strip(): text.strip() for key, _, text in pairs if key.strip()[:1] != "_"}
            fields.pop("prefer-encrypt", None)
            if set(fields) == {"addr", "keydata"} and fields["addr"].lower() == sender:
                valid.append(decode_base64("".join(fields["keydata"].split()).encode()))
    return valid if len(valid) == 1 else []
