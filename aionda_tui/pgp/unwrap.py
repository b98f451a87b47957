"""The outer layer of an encrypted message, for what pysequoia 0.1 cannot do.

It refuses to check a signature under compression, which is GnuPG's default; it decrypts only with
the first subkey that is still valid, which would lock old mail; and it does not read the OCB packet
of GnuPG 2.3. Here the packets inside are recovered and authenticated. Sequoia reads and verifies them.
Version 4 keys only, RSA or ECDH, with AES (RFC 9580, 5.1, 5.13.1 and 11.5).
"""

import hashlib
import hmac
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import lru_cache

from cryptography.exceptions import InvalidTag, UnsupportedAlgorithm
from cryptography.hazmat.primitives.asymmetric import ec, padding, rsa, x25519
from cryptography.hazmat.primitives.ciphers.aead import AESOCB3
from cryptography.hazmat.primitives.keywrap import InvalidUnwrap, aes_key_unwrap
from pysequoia.packet import Packet, PacketPile, Tag

from aionda_tui.pgp.passphrase import AES_KEY_BYTES, HASHES, checksum, decrypt_cfb

_RSA, _ECDH, _OCB = (1, 2), 18, 2
_CURVE25519 = bytes.fromhex("2b060104019755010501")
_CURVES: dict[bytes, ec.EllipticCurve] = {
    bytes.fromhex("2a8648ce3d030107"): ec.SECP256R1(),
    bytes.fromhex("2b81040022"): ec.SECP384R1(),
    bytes.fromhex("2b81040023"): ec.SECP521R1(),
    bytes.fromhex("2b2403030208010107"): ec.BrainpoolP256R1(),
    bytes.fromhex("2b240303020801010b"): ec.BrainpoolP384R1(),
    bytes.fromhex("2b240303020801010d"): ec.BrainpoolP512R1(),
}
_MISFITS = (ValueError, LookupError, InvalidTag, InvalidUnwrap, UnsupportedAlgorithm)


class _Fields:
    def __init__(self, data: bytes) -> None:
        self._rest = data

    def take(self, size: int) -> bytes:
        taken, self._rest = self._rest[:size], self._rest[size:]
        return taken

    def counted(self) -> bytes:
        return self.take(self.take(1)[0])

    def number(self) -> bytes:
        return self.take((int.from_bytes(self.take(2)) + 7) // 8)


def inner_packets(message: Sequence[Packet], secrets: Sequence[bytes]) -> bytes | None:
    """None alike for a wrong key, a changed message and an algorithm that is not here."""
    container = next((one for one in message if one.tag in (Tag.SEIP, Tag.AED)), None)
    for session_key in _session_keys(message, secrets):
        with suppress(*_MISFITS):
            if container:
                opener = _open_cfb if container.tag == Tag.SEIP else _open_ocb
                return opener(session_key, container.body)
    return None


def _session_keys(message: Sequence[Packet], secrets: Sequence[bytes]) -> Iterator[bytes]:
    slots = [one.body for one in message if one.tag == Tag.PKESK and one.body[:1] == b"\3"]
    for key in (one for secret in secrets for one in PacketPile.from_bytes(secret)):
        if key.tag not in (Tag.SecretKey, Tag.SecretSubkey) or key.body[0] != 4:
            continue
        for slot in slots:
            if slot[1:9] in (bytes.fromhex(key.key_id), bytes(8)) and slot[9:10] == key.body[5:6]:
                with suppress(*_MISFITS):
                    opener = _open_rsa if key.body[5] in _RSA else _open_ecdh
                    plain = opener(key, _Fields(slot[10:]))
                    found = plain[1:-2]
                    if len(found) == AES_KEY_BYTES[plain[0]] and checksum(found) == plain[-2:]:
                        yield found


def _open_rsa(key: Packet, slot: _Fields) -> bytes:
    """With bad padding OpenSSL answers with random bytes, which then fail as any wrong key does."""
    private = _rsa_key(key.body)
    sealed = slot.number().rjust((private.key_size + 7) // 8, b"\0")
    return private.decrypt(sealed, padding.PKCS1v15())


@lru_cache(1)  # Checking a key is slow, and it is tried on every hidden recipient.
def _rsa_key(body: bytes) -> rsa.RSAPrivateKey:
    fields = _Fields(body[6:])
    n, e = (int.from_bytes(fields.number()) for _ in range(2))
    fields.take(1)
    d, p, q = (int.from_bytes(fields.number()) for _ in range(3))
    return rsa.RSAPrivateNumbers(
        p, q, d, d % (p - 1), d % (q - 1), pow(q, -1, p), rsa.RSAPublicNumbers(e, n)
    ).private_key()


def _open_ecdh(key: Packet, slot: _Fields) -> bytes:
    if key.body[5] != _ECDH:
        raise ValueError
    fields = _Fields(key.body[6:])
    curve, _point, derivation = fields.counted(), fields.number(), fields.counted()
    fields.take(1)
    scalar, ephemeral = fields.number(), slot.number()
    if curve == _CURVE25519:
        ours = x25519.X25519PrivateKey.from_private_bytes(scalar.rjust(32, b"\0")[::-1])
        shared = ours.exchange(x25519.X25519PublicKey.from_public_bytes(ephemeral[1:]))
    else:
        theirs = ec.EllipticCurvePublicKey.from_encoded_point(_CURVES[curve], ephemeral)
        shared = ec.derive_private_key(int.from_bytes(scalar), _CURVES[curve]).exchange(
            ec.ECDH(), theirs
        )
    context = bytes([len(curve), *curve, _ECDH, len(derivation), *derivation])
    context += b"Anonymous Sender    " + bytes.fromhex(key.fingerprint or "")
    derived = hashlib.new(HASHES[derivation[1]], (1).to_bytes(4) + shared + context).digest()
    padded = aes_key_unwrap(derived[: AES_KEY_BYTES[derivation[2]]], slot.counted())
    return padded[: -padded[-1]]


def _open_cfb(key: bytes, body: bytes) -> bytes:
    """The prefix's "quick check" is left out on purpose: it is an oracle (RFC 9580, 13.4)."""
    plain = decrypt_cfb(key, bytes(16), body[1:])
    expected = b"\xd3\x14" + hashlib.sha1(plain[:-20]).digest()  # noqa: S324 - the format's
    if body[0] != 1 or not hmac.compare_digest(plain[-22:], expected):
        raise ValueError
    return plain[18:-22]


def _open_ocb(key: bytes, body: bytes) -> bytes:
    """LibrePGP's packet 20. The last tag covers the length, so no chunk can be cut off."""
    version, _cipher, mode, size = body[:4]
    if (version, mode) != (1, _OCB):
        raise ValueError
    cipher, start, step = AESOCB3(key), int.from_bytes(body[4:19]), (64 << size) + 16

    def chunk(index: int, sealed: bytes, total: bytes = b"") -> bytes:
        context = b"\xd4" + body[:4] + index.to_bytes(8) + total
        return cipher.decrypt((start ^ index).to_bytes(15), sealed, context)

    sealed = body[19:-16]
    chunks = [chunk(n, sealed[at : at + step]) for n, at in enumerate(range(0, len(sealed), step))]
    chunk(len(chunks), body[-16:], sum(map(len, chunks)).to_bytes(8))
    return b"".join(chunks)
