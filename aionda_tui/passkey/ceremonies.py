"""§15.2: adding a passkey, and getting from one the key that wraps share 2."""

import os
import threading
from collections.abc import Sequence
from typing import NamedTuple

from msgspec.structs import replace

from aionda_tui.crypto.factors import Kind, Member, Slot, new_member
from aionda_tui.crypto.keys import FactorKey
from aionda_tui.passkey.forwarding import SOCKET_VARIABLE, ForwardedKeys, socket_path
from aionda_tui.passkey.requests import Create, Get, Keys, PasskeyError, Prompts
from aionda_tui.protocol.account.passkey import Assertion, Registration


class Touched(NamedTuple):
    slot: Slot
    key: FactorKey
    assertion: Assertion


def forwarded_keys() -> ForwardedKeys | None:
    path = socket_path()
    expected = "SSH_CONNECTION" in os.environ and path.exists()
    return ForwardedKeys(path) if expected or os.environ.get(SOCKET_VARIABLE) else None


def _keys() -> Keys:
    if forwarded := forwarded_keys():
        return forwarded
    from aionda_tui.passkey.usb import UsbKeys

    return UsbKeys()


def touch(slots: Sequence[Slot], prompts: Prompts, challenge: str = "") -> Touched:
    """With a server's `challenge`, the assertion is good for that server."""
    if not slots:
        raise PasskeyError("This account has no passkey.")
    request = Get(
        challenge=challenge.encode() or os.urandom(32),
        slots=[replace(slot, share=b"") for slot in slots],
    )
    got = _keys().get(request, prompts)
    for slot in slots:
        if slot.credential == got.assertion.credential:
            return Touched(slot, FactorKey(got.secret), got.assertion)
    raise PasskeyError("The key answered for another passkey than was asked for.")


def enrol(
    name: str, others: Sequence[Slot], prompts: Prompts, challenge: str, *, verify_user: bool
) -> tuple[Member, Registration, Assertion]:
    request = Create(
        challenge=challenge.encode() or os.urandom(32),
        label="aionda",
        verify_user=verify_user,
        exclude=[slot.credential for slot in others],
    )
    created, blank = _keys().create(request, prompts), new_member(Kind.PASSKEY, None, name)
    slot = replace(
        blank.slot,
        salt=os.urandom(32),
        credential=created.registration.credential,
        verifies_user=created.verifies_user,
    )
    touched = touch([slot], prompts, challenge)
    return replace(blank, slot=slot, key=touched.key), created.registration, touched.assertion


class Series:
    """Prompts for several touches in a row: it counts them, and asks for the PIN once."""

    def __init__(self, prompts: Prompts, touches: int) -> None:
        self._prompts = prompts
        self._touches = touches
        self._touched = 0
        self._pin = ""

    @property
    def cancelled(self) -> threading.Event:
        return self._prompts.cancelled

    def tell(self, text: str) -> None:
        if text.startswith("Touch"):
            self._touched += 1
            text = f"{text.rstrip('.')} ({self._touched} of {max(self._touches, self._touched)})."
        self._prompts.tell(text)

    def ask_pin(self, problem: str) -> str:
        if problem or not self._pin:
            self._pin = self._prompts.ask_pin(problem)
        return self._pin
