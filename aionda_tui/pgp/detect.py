"""Finding the part of a message that OpenPGP protects, and whether that is all of it."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from aionda_tui.mime.message import Message
from aionda_tui.mime.structure import Part, split

_TYPES = ("application/pgp-encrypted", "application/pgp-signature")
_USUAL_NAMES = ("encrypted.asc", "msg.asc")
_BEGIN = re.compile(rb"^-----BEGIN PGP (SIGNED )?MESSAGE-----[ \t\r]*$", re.MULTILINE)
_ENDS = {False: b"\n-----END PGP MESSAGE-----", True: b"\n-----END PGP SIGNATURE-----"}
_SIGNATURE = b"\n-----BEGIN PGP SIGNATURE-----"


class Protected(NamedTuple):
    data: bytes
    """An OpenPGP message, or with `signature` exactly the bytes that were signed."""
    is_whole: bool
    signature: bytes | None = None
    inline_type: str = ""
    """For text in a block, its Content-Type. Otherwise the content is MIME."""


def may_be_protected(message: Message) -> bool:
    return "-----BEGIN PGP " in message.text or any(
        one.media_type in _TYPES or one.name in _USUAL_NAMES for one in message.attachments
    )


def has_files(message: Message) -> bool:
    """Besides a signature, or the two parts that an encrypted message is made of."""
    others = [one for one in message.attachments if one.media_type not in _TYPES]
    return len(others) > any(one.media_type == _TYPES[0] for one in message.attachments)


def may_offer_keys(message: Message) -> bool:
    return bool(message.headers.get("autocrypt")) or any(True for _ in key_files(message))


def key_files(message: Message) -> Iterator[bytes]:
    marker = "-----BEGIN PGP PUBLIC KEY BLOCK-----"
    for one in message.attachments:
        if one.media_type == "application/pgp-keys" or marker.encode() in one.data[:4096]:
            yield one.data
    if marker in message.text:
        yield message.text.encode()


def find(raw: bytes, message: Message) -> Protected | None:
    root = split(raw)
    parts = list(_walk(root))
    for part in parts:
        if data := _ciphertext(part):
            return Protected(data, is_whole=part is root and _holds_nothing_else(part))
    for part in parts:
        if part.media_type == "multipart/signed":
            for detached in part.children[1:2]:
                if detached.media_type == "application/pgp-signature":
                    first = part.children[0]
                    signed = re.sub(rb"\r?\n", b"\r\n", first.header_block + first.encoded_body)
                    return Protected(
                        signed, part is root and len(part.children) == 2, detached.body()
                    )
    return _inline(parts, message) or _taken_apart(message)


def has_stray_signature(message: Message) -> bool:
    return any(one.media_type == "application/pgp-signature" for one in message.attachments)


def _taken_apart(message: Message) -> Protected | None:
    """PGP/MIME from a service that keeps only a message's text and its files."""
    files = [one for one in message.attachments if one.data.strip() != b"Version: 1"]
    is_alone = len(files) == 1 and message.text in ("", "Version: 1")
    if is_alone and files[0].name in _USUAL_NAMES and _BEGIN.match(files[0].data.lstrip()):
        return Protected(files[0].data, is_whole=True)
    return None


def _walk(part: Part) -> Iterator[Part]:
    """An attached message is someone else's, and is not entered."""
    yield part
    for child in part.children if part.media_type.startswith("multipart/") else ():
        yield from _walk(child)


def _ciphertext(part: Part) -> bytes:
    """Whatever the container is called: Exchange rewrites multipart/encrypted as multipart/mixed."""
    types = [one.media_type for one in part.children[:-1]]
    if "application/pgp-encrypted" not in types:
        return b""
    return part.children[types.index("application/pgp-encrypted") + 1].body()


def _holds_nothing_else(part: Part) -> bool:
    others = (one for one in part.children if one.children or one.body().strip())
    return [one.media_type for one in others][:-1] in ([], ["application/pgp-encrypted"])


def _inline(parts: list[Part], message: Message) -> Protected | None:
    shown = message.text.encode()
    if not (block := _block(shown)):
        return None
    is_whole = block.strip() == shown.strip() and not message.attachments
    media_type = "text/plain; charset=utf-8"
    for part in parts:  # A signature is over the bytes as they were sent, in their own charset.
        if part.media_type == "text/plain" and (original := _block(part.body())):
            block = original
            charset = re.sub(r"[^\w.:-]", "", part.parameters.get("charset", "utf-8"))
            media_type = f"text/plain; charset={charset}"
            break
    if not block.startswith(b"-----BEGIN PGP SIGNED"):
        return Protected(block, is_whole, inline_type="text/plain; charset=utf-8")
    text, marker, signature = block.partition(_SIGNATURE)
    return Protected(_cleartext(text), is_whole, marker.lstrip() + signature, media_type)


def _block(data: bytes) -> bytes:
    if begin := _BEGIN.search(data):
        last = _ENDS[bool(begin[1])]
        if (end := data.find(last, begin.end())) > 0:
            return data[begin.start() : end + len(last)] + b"\n"
    return b""


def _cleartext(text: bytes) -> bytes:
    """RFC 9580, 7. The armour's headers are not signed, and so are never shown."""
    lines = [line.rstrip(b" \t\r") for line in text.split(b"\n")]
    body = lines[lines.index(b"") + 1 :] if b"" in lines else lines[1:]
    return b"\r\n".join(b"" if line == b"-" else line.removeprefix(b"- ") for line in body)
