"""Signing and encrypting a finished message as PGP/MIME. It does what was asked, or raises."""

import base64
import re
import secrets
from collections.abc import Sequence

import pysequoia

from aionda_tui.base.errors import InputError
from aionda_tui.mime.compose import CRLF, Parcel, envelope_fields, with_hidden_subject, without_bcc
from aionda_tui.mime.message import parse_message
from aionda_tui.pgp.certificates import for_address, refusing
from aionda_tui.pgp.key import Key
from aionda_tui.pgp.keyring import Keyring
from aionda_tui.pgp.model import Protection

_AUTOCRYPT_BYTES = 7 * 1024  # Autocrypt allows a header of 10 KiB.
_CONTENT_TYPE = re.compile(rb"^(Content-Type:.*?)(?=\r\n)", re.MULTILINE)


def signing_key(keyring: Keyring, sender: str) -> Key:
    if key := keyring.own(sender):
        return key
    raise InputError(
        f"You have no valid OpenPGP key for {sender}. Make or import one. Nothing was sent."
    )


def protect(keyring: Keyring, raw: bytes, protection: Protection) -> tuple[bytes, list[Parcel]]:
    """The sender's own copy, and what goes out.

    Ciphertext names the keys that open it, so each Bcc gets a copy of its own. The sender's key
    opens them all, which keeps Sent readable.
    """
    message = parse_message(raw)
    own = signing_key(keyring, message.sender.address)
    with refusing(f"Your key for {message.sender.address} cannot sign. Nothing was sent."):
        signer = pysequoia.Tsk.from_bytes(own.secret).signer()
    named = list(dict.fromkeys(one.address for one in (*message.to, *message.cc)))
    hidden = list(
        dict.fromkeys(one.address for one in message.addresses("bcc") if one.address not in named)
    )
    head = envelope_fields(message.header_block) + _autocrypt(own, message.sender.address)
    content = _with_protected_headers(without_bcc(raw))
    if not protection.encrypts:
        signed = head + _signed(content, signer)
        return signed, [Parcel(named + hidden, without_bcc(signed))]
    if protection is Protection.HIDE_SUBJECT:
        head = with_hidden_subject(head)
    if not own.can_encrypt:
        raise InputError(f"Your key for {message.sender.address} cannot encrypt. Nothing was sent.")
    theirs = keyring.for_encrypting([*named, *hidden])
    kept = head + _encrypted(content, signer, [own, *theirs[: len(named)]])
    parcels = [Parcel(named, without_bcc(kept))] if named else []
    for address, key in zip(hidden, theirs[len(named) :], strict=True):
        parcels.append(
            Parcel([address], without_bcc(head + _encrypted(content, signer, [own, key])))
        )
    return kept, parcels


def _with_protected_headers(raw: bytes) -> bytes:
    """The headers are repeated inside, so that the signature covers sender, recipients and subject."""
    head, _, body = raw.partition(CRLF * 2)
    head = re.sub(rb"[ \t]+(?=\r\n)", b"", head + CRLF)  # A relay may strip these.
    return _CONTENT_TYPE.sub(rb'\1;\r\n protected-headers="v1"', head, 1) + CRLF + body


def _autocrypt(key: Key, address: str) -> bytes:
    public = for_address(key, address)
    if len(public) > _AUTOCRYPT_BYTES or not key.can_encrypt:
        return b""
    lines = b"".join(b" %b\r\n" % line for line in base64.encodebytes(public).split())
    return b"Autocrypt: addr=%b; keydata=\r\n%b" % (address.lower().encode(), lines)


def _signed(content: bytes, signer: pysequoia.PySigner) -> bytes:
    signature = pysequoia.sign(signer, content, mode=pysequoia.SignatureMode.DETACHED)
    digest = str(pysequoia.Sig.from_bytes(signature).hash_algorithm).rpartition(".")[2].lower()
    return _container(
        b'signed; micalg=pgp-%b;\r\n protocol="application/pgp-signature"' % digest.encode(),
        content,
        _armour_part(b'application/pgp-signature; name="signature.asc"', signature),
    )


def _encrypted(content: bytes, signer: pysequoia.PySigner, keys: Sequence[Key]) -> bytes:
    distinct = {one.fingerprint: one.certificate for one in keys}.values()
    with refusing("A recipient's key uses an unsafe or unknown algorithm. Nothing was sent."):
        sealed = pysequoia.encrypt(
            content, [pysequoia.Cert.from_bytes(one) for one in distinct], signer
        )
    return _container(
        b'encrypted; protocol="application/pgp-encrypted"',
        _armour_part(b"application/pgp-encrypted", b"Version: 1\n"),
        _armour_part(b'application/octet-stream; name="encrypted.asc"', sealed),
    )


def _armour_part(media_type: bytes, text: bytes) -> bytes:
    return b"Content-Type: %b\r\n\r\n%b" % (media_type, text.replace(b"\n", CRLF))


def _container(kind: bytes, *parts: bytes) -> bytes:
    boundary = b"=_" + secrets.token_hex(12).encode()
    head = b'Content-Type: multipart/%b;\r\n boundary="%b"\r\n' % (kind, boundary)
    body = b"".join(b"\r\n--%b\r\n%b" % (boundary, part) for part in parts)
    return head + body + b"\r\n--%b--\r\n" % boundary
