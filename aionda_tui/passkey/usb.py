"""A key on USB, through python-fido2. Each way in which that can go wrong has its own words."""

import os
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import TypeVar

from fido2 import hid, webauthn
from fido2.client import ClientError, DefaultClientDataCollector, Fido2Client, UserInteraction
from fido2.ctap import CtapError
from fido2.ctap2.base import Ctap2
from fido2.ctap2.extensions import HmacSecretExtension
from fido2.ctap2.pin import ClientPin
from fido2.utils import websafe_encode

from aionda_tui.base import limits
from aionda_tui.base.text import counted
from aionda_tui.crypto.factors import Slot
from aionda_tui.passkey.access import unreadable_keys
from aionda_tui.passkey.requests import (
    CancelledError,
    Create,
    Created,
    Get,
    Got,
    PasskeyError,
    Prompts,
    UnknownPasskeyError,
)
from aionda_tui.protocol.account.passkey import ORIGIN, RELYING_PARTY, Assertion, Registration

T = TypeVar("T")
_POLL = 0.2
_ALGORITHMS = (-7, -8)  # ES256, EdDSA
_PUBLIC_KEY = webauthn.PublicKeyCredentialType.PUBLIC_KEY
_NO_HMAC_SECRET = "This key cannot derive a secret: it lacks FIDO2's hmac-secret. Use a newer key."  # noqa: S105
_NO_KEY = "No key was plugged in. If one is, or you are on SSH, see `aionda doctor`."
_NOT_TOUCHED = "The key was not touched in time."
_UNPLUGGED = "The key was unplugged. Plug it in, and try again."
_REFUSALS = {
    CtapError.ERR.PIN_BLOCKED: "The key's PIN is blocked, and only a reset, which erases the key, "
    "lifts that. Use another passkey or the recovery phrase.",
    CtapError.ERR.PIN_AUTH_BLOCKED: "Three wrong PINs in a row. Unplug the key and plug it in again.",
    CtapError.ERR.CREDENTIAL_EXCLUDED: "This key is one of your passkeys already.",
    CtapError.ERR.OPERATION_DENIED: "The key was not touched, or the request was declined on it.",
    CtapError.ERR.UV_INVALID: "The key did not recognise the fingerprint.",
    CtapError.ERR.PIN_POLICY_VIOLATION: "The key wants its PIN changed first, with its maker's tool.",
    CtapError.ERR.KEEPALIVE_CANCEL: _NOT_TOUCHED,
    CtapError.ERR.ACTION_TIMEOUT: _NOT_TOUCHED,
    CtapError.ERR.USER_ACTION_TIMEOUT: _NOT_TOUCHED,
}
_NOT_THIS_CREDENTIAL = {
    CtapError.ERR.NO_CREDENTIALS,
    # Some keys say these of an id in another maker's format.
    CtapError.ERR.INVALID_CREDENTIAL,
    CtapError.ERR.LIMIT_EXCEEDED,
    CtapError.ERR.REQUEST_TOO_LARGE,
    CtapError.ERR.INVALID_LENGTH,
}


class UsbKeys:
    def create(self, request: Create, prompts: Prompts) -> Created:
        with _one_key(prompts) as ctap:
            can_verify = any(ctap.info.options.get(one) for one in ("clientPin", "uv"))
            verify = bool(ctap.info.options.get("alwaysUv")) or (can_verify and request.verify_user)
            if verify and not can_verify:
                raise PasskeyError("This key works only once it has a PIN. Set one first.")
            options = webauthn.PublicKeyCredentialCreationOptions(
                rp=webauthn.PublicKeyCredentialRpEntity(name="aionda-tui", id=RELYING_PARTY),
                user=webauthn.PublicKeyCredentialUserEntity(name=request.label, id=os.urandom(16)),
                challenge=request.challenge,
                pub_key_cred_params=[
                    webauthn.PublicKeyCredentialParameters(type=_PUBLIC_KEY, alg=one)
                    for one in _ALGORITHMS
                ],
                exclude_credentials=[_descriptor(one) for one in request.exclude],
                # Not discoverable, so it takes none of the key's few places for those.
                authenticator_selection=webauthn.AuthenticatorSelectionCriteria(
                    user_verification=_requirement(verify)
                ),
                extensions={"prf": {}},
            )
            made = _run(ctap, prompts, lambda client, stop: client.make_credential(options, stop))
        response = made.response
        if not (response.attestation_object.auth_data.extensions or {}).get("hmac-secret"):
            raise PasskeyError(_NO_HMAC_SECRET)
        # The maker's attestation would tell the server the model of the key, and is not needed.
        anonymous = webauthn.AttestationObject.create(
            "none", response.attestation_object.auth_data, {}
        )
        registration = Registration(
            credential=made.raw_id,
            client_data=bytes(response.client_data),
            attestation=bytes(anonymous),
        )
        return Created(registration=registration, verifies_user=verify)

    def get(self, request: Get, prompts: Prompts) -> Got:
        with _one_key(prompts) as ctap:
            slots = _candidates(ctap, request.slots)
            verify = slots[0].verifies_user
            salts = {websafe_encode(one.credential): {"first": one.salt} for one in slots}
            if verify and not any(map(ctap.info.options.get, ("clientPin", "uv"))):
                raise PasskeyError("This passkey was added with a PIN, and the key now has none.")
            options = webauthn.PublicKeyCredentialRequestOptions(
                challenge=request.challenge,
                rp_id=RELYING_PARTY,
                allow_credentials=[_descriptor(one.credential) for one in slots],
                user_verification=_requirement(verify),
                extensions={"prf": {"evalByCredential": salts}},
            )
            got = _run(
                ctap,
                prompts,
                lambda client, stop: client.get_assertion(options, stop).get_response(0),
            )
        response, prf = got.response, got.client_extension_results.prf
        if not response.authenticator_data.is_user_present():
            raise PasskeyError("The key answered without being touched, so it is not used.")
        if response.authenticator_data.is_user_verified() != verify:
            raise PasskeyError(
                "This passkey was added without a PIN, and the key now insists on one, which gives"
                " another secret. Turn its “always verify” setting off."
            )
        if not (prf and prf.results):
            raise PasskeyError(_NO_HMAC_SECRET)
        assertion = Assertion(
            credential=got.raw_id,
            client_data=bytes(response.client_data),
            authenticator_data=bytes(response.authenticator_data),
            signature=response.signature,
        )
        return Got(assertion=assertion, secret=prf.results.first)


@contextmanager
def opened(descriptor: hid.base.HidDescriptor) -> Iterator[Ctap2]:
    """The key, if it can derive secrets. Whatever goes wrong meanwhile becomes a PasskeyError."""
    try:
        connection = hid.open_connection(descriptor)
        try:
            device = hid.CtapHidDevice(descriptor, connection)
            if not device.capabilities & hid.CAPABILITY.CBOR:
                raise PasskeyError(_NO_HMAC_SECRET)
            ctap = Ctap2(device)
            if HmacSecretExtension.NAME not in ctap.info.extensions:
                raise PasskeyError(_NO_HMAC_SECRET)
            yield ctap
        finally:
            with suppress(OSError):
                connection.close()
    except PermissionError:
        raise PasskeyError("There is no access to the key. `aionda doctor` has the fix.") from None
    except (OSError, hid.ConnectionFailure):
        raise PasskeyError(_UNPLUGGED) from None
    except (ClientError, CtapError) as error:
        if (code := _ctap_code(error)) == CtapError.ERR.NO_CREDENTIALS:
            raise UnknownPasskeyError from None
        text = _REFUSALS.get(code, f"The key refused the request ({code.name}).")
        raise PasskeyError(text) from None
    except (ValueError, TypeError, KeyError):
        raise PasskeyError("The key's answer is not valid CTAP2.") from None


@contextmanager
def _one_key(prompts: Prompts) -> Iterator[Ctap2]:
    deadline, told = time.monotonic() + limits.PASSKEY_PATIENCE, ""
    while len(found := hid.list_descriptors()) != 1:
        if found:
            state = "More than one key is plugged in. Unplug all but the one to use."
        elif unreadable_keys():
            state = (
                "A key is plugged in, but there is no access to it. `aionda doctor` has the fix."
            )
        else:
            state = "Plug in your key."
        if time.monotonic() > deadline:
            raise PasskeyError(state if found or unreadable_keys() else _NO_KEY)
        if state != told:
            prompts.tell(told := state)
        if prompts.cancelled.wait(_POLL):
            raise CancelledError
    with opened(found[0]) as ctap:
        yield ctap


def _candidates(ctap: Ctap2, slots: list[Slot]) -> list[Slot]:
    """Asked silently and first, so that no PIN is tried on the wrong key. All are of one mode."""
    longest = ctap.info.max_cred_id_length or 1023
    fitting = [slot for slot in slots if len(slot.credential) <= longest]
    for slot in fitting:
        allowed: list[Mapping[str, object]] = [{"type": "public-key", "id": slot.credential}]
        try:
            ctap.get_assertion(RELYING_PARTY, bytes(32), allowed, options={"up": False})
        except CtapError as error:
            if error.code == CtapError.ERR.PUAT_REQUIRED:  # It tells nothing without its PIN.
                return [one for one in fitting if one.verifies_user] or fitting
            if error.code not in _NOT_THIS_CREDENTIAL:
                raise
        else:
            return [slot]
    raise UnknownPasskeyError


class _Interaction(UserInteraction):
    def __init__(self, prompts: Prompts) -> None:
        self._prompts = prompts
        self.problem = ""

    def prompt_up(self) -> None:
        self._prompts.tell("Touch your key.")

    def request_pin(self, permissions: ClientPin.PERMISSION, rp_id: str | None) -> str:  # noqa: ARG002
        if pin := self._prompts.ask_pin(self.problem):
            return pin
        raise CancelledError


def _run(ctap: Ctap2, prompts: Prompts, step: Callable[[Fido2Client, threading.Event], T]) -> T:
    """Again for as long as the PIN is wrong. The key itself ends the wait for a touch."""
    interaction = _Interaction(prompts)
    client = Fido2Client(
        ctap.device, DefaultClientDataCollector(ORIGIN), interaction, [HmacSecretExtension()]
    )
    while True:
        try:
            return step(client, prompts.cancelled)
        except (ClientError, CtapError) as error:
            if prompts.cancelled.is_set():
                raise CancelledError from None
            if _ctap_code(error) != CtapError.ERR.PIN_INVALID:
                raise
        left = ClientPin(ctap).get_pin_retries()[0]
        interaction.problem = f"Wrong PIN. The key allows {counted(left, 'more attempt')}."


def _ctap_code(error: ClientError | CtapError) -> CtapError.ERR:
    cause = error.cause if isinstance(error, ClientError) else error
    code = cause.code if isinstance(cause, CtapError) else None
    return code if isinstance(code, CtapError.ERR) else CtapError.ERR.OTHER


def _descriptor(credential: bytes) -> webauthn.PublicKeyCredentialDescriptor:
    return webauthn.PublicKeyCredentialDescriptor(type=_PUBLIC_KEY, id=credential)


def _requirement(verify: bool) -> webauthn.UserVerificationRequirement:
    requirement = webauthn.UserVerificationRequirement
    return requirement.REQUIRED if verify else requirement.DISCOURAGED
