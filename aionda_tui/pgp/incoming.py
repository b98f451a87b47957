"""Decrypting and verifying a message.

The content that is returned is parsed from the protected bytes alone, or else is the message as it
came. Decrypted text is never joined to anything from outside, which is what EFAIL relies on.
"""

import hashlib
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta

import pysequoia

from aionda_tui.base import limits
from aionda_tui.base.errors import LimitError
from aionda_tui.mime.message import Message, parse_message
from aionda_tui.pgp import detect
from aionda_tui.pgp.decrypter import Failure, Job, Result, decrypt
from aionda_tui.pgp.key import Key
from aionda_tui.pgp.keyring import Keyring
from aionda_tui.pgp.model import NotYetError
from aionda_tui.pgp.verdict import Opened, Signature, Verdict

FAILURES = {
    Failure.NO_KEY: "Encrypted to a key that you do not have.",
    Failure.DAMAGED: "Cannot be decrypted: it was changed, or uses an unsafe or unknown algorithm.",
    Failure.TOO_LARGE: "Cannot be decrypted: its content is too large, or takes too long.",
}
_REMEMBERED = 32
_REMEMBERED_BYTES = 16 * limits.MIB
_SAME_DATE = timedelta(days=1)


class Opener:
    def __init__(self, keyring: Keyring, *, has_originals: bool = True) -> None:
        self._keyring = keyring
        self._has_originals = has_originals
        self._recent: dict[tuple[int, bytes], Result] = {}
        self._one_at_a_time = threading.Lock()

    def open(
        self, raw: bytes, outer: Message, *, prefer_html: bool, part_only: bool, wait: bool = True
    ) -> Message:
        """With `part_only`, a protected part is opened even if it has others around it."""
        found = detect.find(raw, outer)
        if found is None:
            if self._has_originals or not detect.has_stray_signature(outer):
                return outer
            return Opened(**vars(outer), verdict=Verdict(signature=Signature.UNCHECKED))
        if not (found.is_whole or part_only):
            signed = found.signature is not None
            state = Signature.UNCHECKED if signed else Signature.NONE
            return Opened(**vars(outer), verdict=Verdict(not signed, state, partial=True))
        if not wait and found.signature is None and self._name(found.data) not in self._recent:
            raise NotYetError(outer, self._decrypting(found.data))
        try:
            inner, verdict = self._open(found, outer.sender.address, prefer_html)
        except LimitError:
            inner, verdict = None, Verdict(True, failure=FAILURES[Failure.TOO_LARGE])
        if not found.is_whole:
            verdict = replace(verdict, partial=True, part_only=True)
        if inner is None:
            return Opened(**vars(outer), verdict=verdict)
        is_signed = verdict.signature is not Signature.NONE
        verdict = replace(
            verdict,
            readdressed=is_signed and _is_readdressed(outer, inner),
            redated=is_signed and _is_redated(outer, inner),
            hides_subject=verdict.encrypted and inner.subject not in ("", outer.subject),
        )
        content = replace(
            outer,
            subject=inner.subject or outer.subject,
            text=inner.text,
            html=inner.html,
            numbered_links=inner.numbered_links,
            attachments=inner.attachments,
            content_ids=inner.content_ids,
            remarks=inner.remarks,
        )
        return Opened(**vars(content), verdict=verdict)

    def _open(
        self, found: detect.Protected, sender: str, prefer_html: bool
    ) -> tuple[Message | None, Verdict]:
        keys = self._keyring.all()
        data, detached = found.data, found.signature
        result = self.decrypt(data) if detached is None else _verify(data, detached, keys)
        if result.failure:
            return None, Verdict(encrypted=True, failure=FAILURES[result.failure])
        head = f"Content-Type: {found.inline_type}\r\n\r\n" if found.inline_type else ""
        content = head.encode() + result.plaintext
        inner = parse_message(content, prefer_html=prefer_html)
        verdict = judge(result, keys, sender)
        if result.encrypted and verdict.signature is Signature.NONE:  # RFC 3156, 6.1
            nested = detect.find(content, inner)
            if nested and nested.signature is not None and nested.is_whole:
                signed, verdict = self._open(nested, sender, prefer_html)
                if signed:
                    signed.subject = signed.subject or inner.subject
                return signed, replace(verdict, encrypted=True)
        return inner, verdict

    def decrypt(self, data: bytes) -> Result:
        return self._recent.get(self._name(data)) or self._decrypting(data)()

    def _name(self, data: bytes) -> tuple[int, bytes]:
        return self._keyring.stamp(), hashlib.sha256(data).digest()

    def _decrypting(self, data: bytes) -> Callable[[], Result]:
        """The slow part, which needs nothing more from the store."""
        name, keys = self._name(data), self._keyring.all()
        job = Job(
            message=data,
            secrets=[one.secret for one in keys if one.secret],
            own_ids=[key_id for one in keys if one.secret for key_id in one.key_ids],
            certificates=[(one.key_ids, one.certificate) for one in keys],
        )

        def work() -> Result:
            with self._one_at_a_time:
                if name not in self._recent:
                    result = decrypt(job)
                    self._recent = self._worth_keeping() | {name: result}
                return self._recent[name]

        return work

    def _worth_keeping(self) -> dict[tuple[int, bytes], Result]:
        kept = list(self._recent.items())[-_REMEMBERED:]
        while sum(len(result.plaintext) for _, result in kept) > _REMEMBERED_BYTES:
            del kept[0]
        return dict(kept)


def _people(message: Message, *headers: str) -> set[str]:
    return {one.address.lower() for name in headers for one in message.addresses(name)}


def _is_readdressed(outer: Message, inner: Message) -> bool:
    """A list may point Reply-To at itself. Anyone else there would get the answer, and its quote."""
    named = _people(inner, "to", "cc")
    known = named | _people(inner, "reply-to") | {outer.sender.address.lower()}
    fits = _people(outer, "to", "cc") <= named and _people(outer, "reply-to") <= known
    return bool(named) and not fits


def _is_redated(outer: Message, inner: Message) -> bool:
    return bool(inner.date and (not outer.date or abs(inner.date - outer.date) > _SAME_DATE))


def _verify(data: bytes, detached: bytes, keys: Sequence[Key]) -> Result:
    result = Result(plaintext=data, encrypted=False)
    try:
        signature = pysequoia.Sig.from_bytes(detached)
    except RuntimeError:
        result.signers = None
        return result
    result.issuers = [signature.issuer_fingerprint or signature.issuer_key_id or "anonymous"]
    with suppress(RuntimeError):
        known = [pysequoia.Cert.from_bytes(one.certificate) for one in _claimed(result, keys)]
        checked = pysequoia.verify(data, lambda _: known, signature=signature)
        result.signers = [one.certificate for one in checked.valid_sigs]
    return result


def _claimed(result: Result, keys: Sequence[Key]) -> list[Key]:
    return [one for one in keys if set(one.key_ids) & set(result.issuers)]


def judge(result: Result, keys: Sequence[Key], sender: str | None) -> Verdict:
    """A file has no `sender`."""

    def verdict(state: Signature, key: Key, signer: str = "") -> Verdict:
        return Verdict(result.encrypted, state, signer or key.label, key.fingerprint)

    if result.signers is None:
        return Verdict(result.encrypted, Signature.UNCHECKED)
    good = [one for one in keys if one.fingerprint in result.signers and not one.revoked]
    for key in good:
        if sender is None:
            return verdict(Signature.GOOD, key)
        if sender.lower() in key.addresses:
            return verdict(Signature.GOOD, key, sender.lower())
    if good:
        return verdict(Signature.OTHER_SIGNER, good[0])
    for key in _claimed(result, keys):
        return verdict(Signature.REVOKED_KEY if key.revoked else Signature.BAD, key)
    if result.issuers:
        return Verdict(result.encrypted, Signature.UNKNOWN_KEY, key=result.issuers[0])
    return Verdict(result.encrypted)
