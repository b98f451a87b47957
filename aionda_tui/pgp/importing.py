"""Importing key files, and exporting keys."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path

from pysequoia import ArmorKind, Tsk, armor
from pysequoia.packet import Packet, SignatureType, Tag

from aionda_tui.base import limits
from aionda_tui.base.errors import AuthenticationError, InputError, LimitError
from aionda_tui.base.text import human_size
from aionda_tui.pgp import certificates
from aionda_tui.pgp.certificates import refusing
from aionda_tui.pgp.key import Key
from aionda_tui.pgp.keyring import Keyring
from aionda_tui.pgp.passphrase import unlocked

FILE_BYTES = 32 * limits.MIB
_DAMAGED = "A key is damaged or cut short."

AskPassphrase = Callable[[Key], str]


@dataclass
class Imported:
    added: list[Key] = field(default_factory=list)
    updated: list[Key] = field(default_factory=list)
    unchanged: list[Key] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


def read_key_file(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(FILE_BYTES + 1)


def import_keys(keyring: Keyring, data: bytes, ask: AskPassphrase) -> Imported:
    """Public keys, secret keys and revocations. One that is bad does not stop the others."""
    if len(data) > FILE_BYTES:
        raise LimitError(f"A key file can have {human_size(FILE_BYTES)}.")
    report = Imported()
    blocks = certificates.key_blocks(data)
    if not blocks:
        raise InputError("There is no OpenPGP key in this file.")
    for block in blocks:
        try:
            groups = list(_split(block))
        except InputError as error:
            report.problems.append(str(error))
            continue
        for group in groups:
            try:
                key = _read(keyring, group, ask)
                before, after = keyring.get(key.fingerprint), keyring.add(key)
            except (InputError, AuthenticationError, LimitError) as error:
                report.problems.append(str(error))
                continue
            where = report.unchanged if before == after else report.updated
            (where if before else report.added).append(after)
    return report


def _split(block: bytes) -> Iterator[list[Packet]]:
    if not certificates.holds_only_keys(block):
        raise InputError(_DAMAGED)
    with refusing(_DAMAGED):
        some = certificates.packets(block)
    group: list[Packet] = []
    for packet in some:
        if packet.tag in certificates.PRIMARIES and group:
            yield group
            group = []
        if packet.tag not in (Tag.Trust, Tag.Marker):
            group.append(packet)
    if not group:
        raise InputError(_DAMAGED)
    yield group


def _read(keyring: Keyring, group: list[Packet], ask: AskPassphrase) -> Key:
    if group[0].signature_type == SignatureType.KeyRevocation:
        key = keyring.find(group[0].issuer_fingerprint or group[0].issuer_key_id or "")
        if not (key := certificates.with_packets(key, group)).revoked:
            raise InputError(f"The revocation for {key.label} is not valid.")
        return key
    with refusing(_DAMAGED):
        whole = Tsk.from_packets(group)
    key = certificates.describe(whole.extract_certificate())
    try:
        key.secret = unlocked(whole, cache(partial(ask, key)))
    except (InputError, AuthenticationError) as error:
        raise InputError(f"{key.label}: {error}") from None
    if not key.addresses and not keyring.get(key.fingerprint):
        raise InputError(f"The key {key.fingerprint[-16:].upper()} names no mail address.")
    return key


def armoured(key: Key, *, secret: bool = False, address: str = "") -> str:
    """With `address`, the public key shows no other."""
    if not secret:
        data = certificates.for_address(key, address) if address else key.certificate
        return armor(data, ArmorKind.PublicKey)
    if not key.secret:
        raise InputError(f"You have only the public key of {key.label}.")
    return armor(key.secret, ArmorKind.SecretKey)
