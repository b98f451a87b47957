"""The two things that this product asks of a key, and how the user is kept in the picture."""

import threading
from typing import Annotated, Protocol

from msgspec import Meta

from aionda_tui.base import limits
from aionda_tui.base.errors import AiondaError
from aionda_tui.crypto.factors import Slot
from aionda_tui.protocol.account.passkey import Assertion, Blob, Registration
from aionda_tui.protocol.command import Digest, Record, ShortText


class PasskeyError(AiondaError):
    title = "Passkey"


class UnknownPasskeyError(PasskeyError):
    def __init__(self) -> None:
        super().__init__("This key is not one of your passkeys.")


class CancelledError(PasskeyError):
    def __init__(self) -> None:
        super().__init__("Cancelled.")


class Prompts(Protocol):
    """Called from the thread that talks to the key."""

    @property
    def cancelled(self) -> threading.Event: ...

    def tell(self, text: str) -> None: ...

    def ask_pin(self, problem: str) -> str:
        """`problem` is what was wrong with the last one. An empty answer cancels."""


class Create(Record, tag=True):
    challenge: Blob
    label: ShortText
    verify_user: bool
    """If the key has a PIN or a fingerprint to do it with."""
    exclude: Annotated[list[Blob], Meta(max_length=limits.PASSKEYS)]


class Get(Record, tag=True):
    challenge: Blob
    slots: Annotated[list[Slot], Meta(min_length=1, max_length=limits.PASSKEYS)]


class Created(Record, tag=True):
    registration: Registration
    verifies_user: bool


class Got(Record, tag=True):
    assertion: Assertion
    secret: Digest


class Keys(Protocol):
    def create(self, request: Create, prompts: Prompts) -> Created: ...

    def get(self, request: Get, prompts: Prompts) -> Got: ...
