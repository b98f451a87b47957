"""Taking the passphrase off an imported secret key (RFC 9580, 3.7 and 5.5.3).

pysequoia can use such a key but cannot write it unlocked, and a passphrase is not ours to keep.
"""

import hashlib
import hmac
from collections.abc import Callable

from cryptography.hazmat.decrepit.ciphers.modes import CFB
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms
from pysequoia import Tsk
from pysequoia.packet import Tag

from aionda_tui.base.errors import AuthenticationError, InputError
from aionda_tui.pgp.certificates import packets

AES_KEY_BYTES = {7: 16, 8: 24, 9: 32}
HASHES = {2: "sha1", 8: "sha256", 9: "sha384", 10: "sha512", 11: "sha224"}
_UNPROTECTED, _CFB_WITH_SHA1 = 0, 254
_ITERATED, _GNUPG_STUB = 3, 101
_SECRET_TAGS = ((Tag.SecretKey, 5, 6), (Tag.SecretSubkey, 7, 14))
"""With its number, and that of its public counterpart."""


def unlocked(key: Tsk, passphrase: Callable[[], str]) -> bytes:
    """Empty if it holds no secret, as when all of it is on a smartcard. Asks only if it must."""
    public = {one.fingerprint: one.body for one in packets(bytes(key.extract_certificate()))}
    written, has_secret = [], False
    for packet in packets(bytes(key)):
        numbers = next((one[1:] for one in _SECRET_TAGS if one[0] == packet.tag), None)
        if numbers is None:
            written.append(bytes(packet))
            continue
        head = public[packet.fingerprint]
        secret = _unlock(head[0], packet.body[len(head) :], passphrase)
        has_secret |= bool(secret)
        body = head + secret
        written.append(bytes([0xC0 | numbers[not secret], 0xFF]) + len(body).to_bytes(4) + body)
    return b"".join(written) if has_secret else b""


def _unlock(version: int, field: bytes, passphrase: Callable[[], str]) -> bytes:
    usage, cipher, method, digest = field[:4].ljust(4, b"\0")
    if usage == _UNPROTECTED:
        return field
    if version == 4 and method == _GNUPG_STUB:
        return b""
    usual = (version, usage, method) == (4, _CFB_WITH_SHA1, _ITERATED) and len(field) > 29
    if not (usual and cipher in AES_KEY_BYTES and digest in HASHES):
        raise InputError(
            "The secret key is locked in a way that is not supported. Export it with a"
            " current GnuPG, or without a passphrase."
        )
    salt, count, vector, sealed = field[4:12], field[12], field[13:29], field[29:]
    key = _stretch(HASHES[digest], salt + passphrase().encode(), count)[: AES_KEY_BYTES[cipher]]
    plain = decrypt_cfb(key, vector, sealed)
    numbers, check = plain[:-20], plain[-20:]
    if not hmac.compare_digest(hashlib.sha1(numbers).digest(), check):  # noqa: S324 - the format's
        raise AuthenticationError("That is not the key's passphrase.")
    return bytes([_UNPROTECTED]) + numbers + checksum(numbers)


def _stretch(digest: str, seed: bytes, coded_count: int) -> bytes:
    """32 bytes or more."""
    count = max((16 + (coded_count & 15)) << ((coded_count >> 4) + 6), len(seed))
    block, output, zeros = seed * 4096, b"", b""
    while len(output) < 32:
        state = hashlib.new(digest, zeros)
        for _ in range(count // len(block)):
            state.update(block)
        state.update(block[: count % len(block)])
        output, zeros = output + state.digest(), zeros + b"\0"
    return output


def decrypt_cfb(key: bytes, vector: bytes, data: bytes) -> bytes:
    return Cipher(algorithms.AES(key), CFB(vector)).decryptor().update(data)


def checksum(data: bytes) -> bytes:
    return (sum(data) & 0xFFFF).to_bytes(2)
