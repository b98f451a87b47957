"""§15.2: verifying WebAuthn registrations and assertions, with python-fido2."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from aionda_tui.base.database import Database
from aionda_tui.crypto.factors import Slot
from aionda_tui.protocol.account.passkey import ORIGIN, RELYING_PARTY, Assertion, Registration
from aionda_tui.protocol.errors import ErrorCode, RefusedError

if TYPE_CHECKING:
    from fido2.server import Fido2Server


class Passkeys:
    def __init__(self, db: Database) -> None:
        self._db = db

    def register(self, account: int, slot: Slot, challenge: str, made: Registration) -> None:
        from fido2 import webauthn

        with _verifying() as verifier:
            _, state = verifier.authenticate_begin(challenge=challenge.encode())
            response = webauthn.AuthenticatorAttestationResponse(
                client_data=webauthn.CollectedClientData(made.client_data),
                attestation_object=webauthn.AttestationObject(made.attestation),
            )
            data = verifier.register_complete(
                state, webauthn.RegistrationResponse(raw_id=made.credential, response=response)
            )
        if not data.credential_data or data.credential_data.credential_id != slot.credential:
            raise _not_valid()
        self._db.run(
            "INSERT INTO passkeys VALUES (?, ?, ?, ?)",
            *(account, slot.id, bytes(data.credential_data), data.counter),
        )

    def verify(self, account: int, slots: list[Slot], challenge: str, made: Assertion) -> None:
        from fido2 import webauthn

        slot = next((one for one in slots if one.credential == made.credential), None)
        with self._db.transaction():
            one = "account = ? AND slot = ?"
            row = slot and self._db.row(
                f"SELECT credential, counter FROM passkeys WHERE {one}", account, slot.id
            )
            if not slot or not row:
                raise _not_valid()
            with _verifying() as verifier:
                required = webauthn.UserVerificationRequirement.REQUIRED
                _, state = verifier.authenticate_begin(
                    challenge=challenge.encode(),
                    user_verification=required if slot.verifies_user else None,
                )
                response = webauthn.AuthenticatorAssertionResponse(
                    client_data=webauthn.CollectedClientData(made.client_data),
                    authenticator_data=webauthn.AuthenticatorData(made.authenticator_data),
                    signature=made.signature,
                )
                verifier.authenticate_complete(
                    state,
                    [webauthn.AttestedCredentialData(row[0])],
                    webauthn.AuthenticationResponse(raw_id=made.credential, response=response),
                )
            counter = response.authenticator_data.counter
            if row[1] and counter <= row[1]:  # A key that does not count always says 0.
                raise RefusedError(
                    ErrorCode.FORBIDDEN, "The passkey's counter went back. It may have been copied."
                )
            self._db.run(f"UPDATE passkeys SET counter = ? WHERE {one}", counter, account, slot.id)

    def remove(self, account: int, slot: Slot) -> None:
        self._db.run("DELETE FROM passkeys WHERE account = ? AND slot = ?", account, slot.id)


@contextmanager
def _verifying() -> Iterator["Fido2Server"]:
    from fido2.server import Fido2Server, reject_cross_origin
    from fido2.webauthn import PublicKeyCredentialRpEntity

    try:
        yield Fido2Server(
            PublicKeyCredentialRpEntity(name="aionda-tui", id=RELYING_PARTY),
            verify_origin=lambda origin: origin == ORIGIN,
            verify_top_origin=reject_cross_origin,
        )
    except Exception:  # noqa: BLE001 - its parsers raise whatever malformed bytes lead to
        raise _not_valid() from None


def _not_valid() -> RefusedError:
    return RefusedError(ErrorCode.FORBIDDEN, "The passkey's answer is not valid.")
