"""Reading, merging and trimming OpenPGP keys."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from msgspec.structs import replace
from pysequoia import Cert, Tsk
from pysequoia.packet import Packet, PacketPile, SignatureType, Tag

from aionda_tui.base.errors import InputError
from aionda_tui.base.files import decode_saved_text
from aionda_tui.base.text import clean_line, clean_text
from aionda_tui.mime.addresses import is_deliverable, parse_addresses
from aionda_tui.mime.transfer import decode_base64
from aionda_tui.pgp.key import NEVER, Key

PRIMARIES = (Tag.PublicKey, Tag.SecretKey)
_BLOCK = re.compile(
    r"^[ \t]*-----BEGIN PGP (?:PUBLIC|PRIVATE|SECRET) KEY BLOCK-----((?:(?!-----).)*+)",
    re.MULTILINE | re.DOTALL,
)
_BINARY = re.compile(rb"[\x88-\x8a\x94-\x96\x98-\x9a\xc2\xc5\xc6]")  # A key or a signature.
_KEY_TAGS = {2, 5, 6, 7, 10, 12, 13, 14, 17, 21, 60, 61, 62, 63}
_BASE64_LINE = re.compile(r"[A-Za-z0-9+/]+=*|==?")


@contextmanager
def refusing(reason: str) -> Iterator[None]:
    """pysequoia's own errors hold a backtrace, and may quote their input."""
    try:
        yield
    except (RuntimeError, ValueError, OverflowError, OSError):
        raise InputError(reason) from None


def key_blocks(data: bytes) -> list[bytes]:
    """The binary keys in a file, however an editor or a mailer has treated its armour."""
    if _BINARY.match(data) and b"-----BEGIN PGP" not in data:
        return [data]
    text = clean_text(decode_saved_text(data)).replace("\xa0", " ")  # As copied from a web page.
    return [
        decode_base64("".join(filter(_BASE64_LINE.fullmatch, map(str.strip, lines))).encode())
        for lines in (block.split("\n") for block in _BLOCK.findall(text))
    ]


def packets(data: bytes) -> list[Packet]:
    return list(PacketPile.from_bytes(data))


def holds_only_keys(data: bytes) -> bool:
    """By the packets' headers (RFC 9580, 4.2). `packets` would unpack a compressed one without limit."""
    at = 0
    while at < len(data):
        first, second, third = data[at : at + 3].ljust(3, b"\0")
        if first < 0xC0:
            tag, skip, width = (first >> 2) - 32, 1, 1 << (first & 3)
        else:
            tag, skip, width = first - 0xC0, *((2, 4) if second == 255 else (1, 1))
        length = int.from_bytes(data[at + skip : at + skip + width])
        if first >= 0xC0 and 192 <= second < 224:
            width, length = 2, (second - 192 << 8) + third + 192
        is_streamed = width == 8 or (first >= 0xC0 and 224 <= second < 255)
        if is_streamed or tag not in _KEY_TAGS:
            return False
        at += skip + width + length
    return at == len(data)


def components(some: Iterable[Packet]) -> list[list[Packet]]:
    """Each key or user id, followed by its signatures. Sequoia writes the newest first."""
    groups: list[list[Packet]] = []
    for packet in some:
        if packet.tag != Tag.Signature or not groups:
            groups.append([])
        groups[-1].append(packet)
    return groups


def addresses_in(user_ids: Iterable[str]) -> list[str]:
    found = (one.address.lower() for name in user_ids for one in parse_addresses(name)[-1:])
    return list(dict.fromkeys(filter(is_deliverable, found)))


def describe(certificate: Cert, secret: bytes = b"") -> Key:
    with refusing(
        f"The key {certificate.fingerprint[-16:].upper()} has no valid self-signature."
        " It is damaged, or uses an unsafe algorithm such as SHA-1."
    ):
        user_ids = [clean_line(str(one))[:200] for one in certificate.user_ids]
        expiration = certificate.expiration
        keys = [one for one in components(packets(bytes(certificate))) if one[0].fingerprint]
    return Key(
        fingerprint=certificate.fingerprint,
        certificate=bytes(certificate),
        user_ids=user_ids,
        key_ids=[name for key, *_ in keys for name in (key.fingerprint, key.key_id) if name],
        created=_created(keys[0][0]),
        expires=int(expiration.timestamp()) if expiration else NEVER,
        encrypts_until=max(_encrypts_until(certificate, keys)),
        revoked=certificate.is_revoked,
        secret=secret,
        addresses=addresses_in(user_ids),
    )


def _created(key: Packet) -> int:
    return int(key.key_created.timestamp()) if key.key_created else 0


def _encrypts_until(certificate: Cert, keys: Sequence[Sequence[Packet]]) -> Iterator[int]:
    yield 0
    of_user_ids = [
        one[1] for one in components(packets(bytes(certificate))) if one[0].user_id and one[1:]
    ]
    if any(map(_allows_encryption, [*keys[0][1:2], *of_user_ids[:1]])):
        yield NEVER  # The primary key itself, whose expiry is the certificate's.
    for subkey, *signatures in keys[1:]:
        if all(one.signature_type != SignatureType.SubkeyRevocation for one in signatures):
            for binding in filter(_allows_encryption, signatures[:1]):
                period = binding.key_validity_period
                yield _created(subkey) + int(period.total_seconds()) if period else NEVER


def _allows_encryption(signature: Packet) -> bool:
    flags = signature.key_flags
    return bool(flags and (flags.transport_encryption or flags.storage_encryption))


def merged(old: Key, new: Key) -> Key:
    """All that either knows, so that an older copy cannot undo a revocation."""
    update = with_packets(old, packets(new.secret or new.certificate))
    withdrawn = set(addresses_in(old.user_ids + new.user_ids)) - set(addresses_in(update.user_ids))
    addresses = dict.fromkeys(old.addresses + new.addresses)
    return replace(update, addresses=[one for one in addresses if one not in withdrawn])


def with_packets(key: Key, more: Sequence[Packet]) -> Key:
    """Sequoia keeps only those signatures in force that the primary key has really made."""
    both = [*packets(key.secret or key.certificate), *more]
    primaries = [one for one in both if one.tag in PRIMARIES]
    primary = next((one for one in primaries if one.tag == Tag.SecretKey), primaries[0])
    with refusing("The key cannot be merged with the one that you have."):
        whole = Tsk.from_packets([primary, *(one for one in both if one.tag not in PRIMARIES)])
    has_secret = any(one.tag in (Tag.SecretKey, Tag.SecretSubkey) for one in both)
    update = describe(whole.extract_certificate(), bytes(whole) if has_secret else b"")
    return replace(update, addresses=key.addresses, accepted=key.accepted)


def for_address(key: Key, address: str) -> bytes:
    """The public key without other addresses, and without the signatures of other people."""
    kept = [
        packet
        for first, *signatures in components(packets(key.certificate))
        if first.fingerprint or addresses_in([first.user_id or ""]) == [address.lower()]
        for packet in (first, *signatures)
        if packet is first or (packet.issuer_fingerprint or packet.issuer_key_id) in key.key_ids
    ]
    return b"".join(map(bytes, kept))
