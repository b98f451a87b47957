"""Having a key verify its user: by fingerprint if it can, and otherwise by PIN (CTAP 2.1, 6.5.5.7)."""

import threading
from collections.abc import Callable
from typing import TypeVar

from fido2.client import ClientError, DefaultClientDataCollector, Fido2Client, UserInteraction
from fido2.ctap import CtapError
from fido2.ctap2.base import Ctap2
from fido2.ctap2.extensions import HmacSecretExtension
from fido2.ctap2.pin import ClientPin

from aionda_tui.base.text import counted
from aionda_tui.passkey.requests import CancelledError, PasskeyError, Prompts
from aionda_tui.protocol.account.passkey import ORIGIN

T = TypeVar("T")
_FINGERPRINT_TRIES = 2
_NOT_RECOGNISED = "The key did not recognise the fingerprint."


class _Interaction(UserInteraction):
    def __init__(self, prompts: Prompts, *, has_pin: bool) -> None:
        self._prompts = prompts
        self._has_pin = has_pin
        self.problem = ""
        self.misses = 0
        self.reads_finger = False

    def prompt_up(self) -> None:
        if not (self.reads_finger and self.misses):  # That would cover the news of the miss.
            self._prompts.tell("Touch your key.")

    def request_uv(self, permissions: ClientPin.PERMISSION, rp_id: str | None) -> bool:  # noqa: ARG002
        self.reads_finger = self.misses < _FINGERPRINT_TRIES
        if self.reads_finger and self.misses:
            self._prompts.tell(f"{_NOT_RECOGNISED} Try again.")
        elif not self.reads_finger and not self._has_pin:
            raise PasskeyError(f"{_NOT_RECOGNISED} It has no PIN to use in its place.")
        return self.reads_finger

    def request_pin(self, permissions: ClientPin.PERMISSION, rp_id: str | None) -> str:  # noqa: ARG002
        self.reads_finger = False
        problem = self.problem or f"{_NOT_RECOGNISED} Use its PIN." * bool(self.misses)
        if pin := self._prompts.ask_pin(problem):
            return pin
        raise CancelledError


def run_verifying(
    ctap: Ctap2, prompts: Prompts, step: Callable[[Fido2Client, threading.Event], T]
) -> T:
    """Again for as long as the PIN is wrong. The key itself ends the wait for a touch."""
    interaction = _Interaction(prompts, has_pin=bool(ctap.info.options.get("clientPin")))
    client = Fido2Client(
        ctap.device, DefaultClientDataCollector(ORIGIN), interaction, [HmacSecretExtension()]
    )
    while True:
        try:
            return step(client, prompts.cancelled)
        except (ClientError, CtapError) as error:
            if prompts.cancelled.is_set():
                raise CancelledError from None
            if interaction.reads_finger and _is_a_miss(ctap, error):
                interaction.misses += 1
            elif ctap_code(error) == CtapError.ERR.PIN_INVALID:
                left = counted(ClientPin(ctap).get_pin_retries()[0], "more attempt")
                interaction.problem = f"Wrong PIN. The key allows {left}."
            else:
                raise


def _is_a_miss(ctap: Ctap2, error: ClientError | CtapError) -> bool:
    misses = [CtapError.ERR.UV_INVALID]
    if not ClientPin.is_token_supported(ctap.info):  # Older keys have no status of its own for it.
        misses += [CtapError.ERR.OPERATION_DENIED, CtapError.ERR.PUAT_REQUIRED]
    # This is how fido2 reports a blocked sensor on a key that has no PIN to turn to.
    is_blocked = error.code == ClientError.ERR.CONFIGURATION_UNSUPPORTED and isinstance(
        getattr(error, "cause", None), str
    )
    return is_blocked or ctap_code(error) in misses


def ctap_code(error: ClientError | CtapError) -> CtapError.ERR:
    cause = error.cause if isinstance(error, ClientError) else error
    code = cause.code if isinstance(cause, CtapError) else None
    return code if isinstance(code, CtapError.ERR) else CtapError.ERR.OTHER
