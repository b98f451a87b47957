"""A key on USB, through python-fido2. Each way in which that can go wrong has its own words."""

import os
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress

from fido2 import hid, webauthn
from fido2.client import ClientError
from fido2.ctap import CtapError
from fido2.ctap2.base import Ctap2
from fido2.ctap2.extensions import HmacSecretExtension
from fido2.utils import websafe_encode

from aionda_tui.base import limits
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
from aionda_tui.passkey.verification import ctap_code, run_verifying
from aionda_tui.protocol.account.passkey import RELYING_PARTY, Assertion, Registration

_POLL = 0.2
_CRED_PROTECT = "credProtect"
_ALGORITHMS = (-7, -8)  # ES256, EdDSA
_PUBLIC_KEY = webauthn.PublicKeyCredentialType.PUBLIC_KEY
_NO_HMAC_SECRET = "This key cannot derive a secret: it lacks FIDO2's hmac-secret. Use a newer key."  # noqa: S105
_NO_KEY = "No key was plugged in. If one is, or you are on SSH, see `aionda doctor`."
_NEEDS_PIN = "This key works only once it has a PIN. Set one first."
_NOT_TOUCHED = "The key was not touched in time."
_UNPLUGGED = "The key was unplugged. Plug it in, and try again."
_REFUSALS = {
    CtapError.ERR.PIN_BLOCKED: "The key's PIN is blocked, and only a reset, which erases the key, "
    "lifts that. Use another passkey or the recovery phrase.",
    CtapError.ERR.PIN_AUTH_BLOCKED: "Three wrong PINs in a row. Unplug the key and plug it in again.",
    CtapError.ERR.CREDENTIAL_EXCLUDED: "This key is one of your passkeys already.",
    CtapError.ERR.OPERATION_DENIED: "The key was not touched, or the request was declined on it.",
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
            can_verify = _can_verify(ctap)
            verify = bool(ctap.info.options.get("alwaysUv")) or (can_verify and request.verify_user)
            if verify and not can_verify:
                raise PasskeyError(_NEEDS_PIN)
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
            made = run_verifying(
                ctap, prompts, lambda client, stop: client.make_credential(options, stop)
            )
            if not verify and _ask_silently(ctap, made.raw_id) != CtapError.ERR.SUCCESS:
                if not can_verify:
                    raise PasskeyError(_NEEDS_PIN)
                verify = True  # The key hides it from a user that it has not verified.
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
            slots = _candidates(ctap, request.slots, prompts)
            verify = slots[0].verifies_user
            salts = {websafe_encode(one.credential): {"first": one.salt} for one in slots}
            if verify and not _can_verify(ctap):
                raise PasskeyError("This passkey was added with a PIN, and the key now has none.")
            options = webauthn.PublicKeyCredentialRequestOptions(
                challenge=request.challenge,
                rp_id=RELYING_PARTY,
                allow_credentials=[_descriptor(one.credential) for one in slots],
                user_verification=_requirement(verify),
                extensions={"prf": {"evalByCredential": salts}},
            )
            got = run_verifying(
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
        if (code := ctap_code(error)) == CtapError.ERR.NO_CREDENTIALS:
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


def _candidates(ctap: Ctap2, slots: list[Slot], prompts: Prompts) -> list[Slot]:
    """Asked silently and first, so that no PIN is tried on the wrong key. All are of one mode."""
    longest = ctap.info.max_cred_id_length or 1023
    fitting, maybe_hidden = [slot for slot in slots if len(slot.credential) <= longest], []
    for slot in fitting:
        answer = _ask_silently(ctap, slot.credential)
        if answer == CtapError.ERR.SUCCESS:
            return [slot]
        if answer == CtapError.ERR.PUAT_REQUIRED:  # It tells nothing without its PIN.
            return [one for one in fitting if one.verifies_user] or fitting
        if answer == CtapError.ERR.NO_CREDENTIALS and slot.verifies_user:
            maybe_hidden.append(slot)
    # At credProtect level 3 a key denies having a credential until it has verified its user
    # (CTAP 2.1, 12.1). Some keys use that level without being asked to.
    if maybe_hidden and _CRED_PROTECT in ctap.info.extensions and _can_verify(ctap):
        prompts.tell("This key shows no passkey of yours yet. It may once it has verified you.")
        return maybe_hidden
    raise UnknownPasskeyError


def _ask_silently(ctap: Ctap2, credential: bytes) -> int:
    """The status with which the key answers when there is no touch and no PIN."""
    allowed: list[Mapping[str, object]] = [{"type": "public-key", "id": credential}]
    try:
        ctap.get_assertion(RELYING_PARTY, bytes(32), allowed, options={"up": False})
    except CtapError as error:
        if error.code not in (*_NOT_THIS_CREDENTIAL, CtapError.ERR.PUAT_REQUIRED):
            raise
        return error.code
    return CtapError.ERR.SUCCESS


def _can_verify(ctap: Ctap2) -> bool:
    return any(map(ctap.info.options.get, ("clientPin", "uv")))


def _descriptor(credential: bytes) -> webauthn.PublicKeyCredentialDescriptor:
    return webauthn.PublicKeyCredentialDescriptor(type=_PUBLIC_KEY, id=credential)


def _requirement(verify: bool) -> webauthn.UserVerificationRequirement:
    requirement = webauthn.UserVerificationRequirement
    return requirement.REQUIRED if verify else requirement.DISCOURAGED
