"""§4: OPAQUE (RFC 9807) with ristretto255-SHA512, through opaque-ke.

Messages are unpadded base64url, as @serenity-kit/opaque writes them. Key stretching is Argon2id
with 19456 KiB, t=2, p=1, which the binding fixes; the other side must be set to the same.
"""

import base64
from collections.abc import Iterator
from contextlib import contextmanager

import opaque_snake as ke

from aionda_tui.base.errors import AuthenticationError, IntegrityError
from aionda_tui.crypto.keys import Key
from aionda_tui.crypto.shares import normalize_password

WRONG_CREDENTIALS = "Wrong user name or password."


class Token(Key):
    """The authority of a login. Both sides derive it from the session key; neither issues it."""


class ClientRegistration:
    def __init__(self, password: str) -> None:
        self._password = normalize_password(password)
        request, self._state = ke.OpaqueClient().start_registration(self._password)
        self.request = _encode(request.to_bytes())

    def finish(self, response: str) -> str:
        """The record for the server to keep."""
        with _checked():
            parsed = ke.RegistrationResponse.from_bytes(_decode(response))
            result = ke.OpaqueClient().finish_registration(parsed, self._state, self._password)
        return _encode(result.upload.to_bytes())


class ClientLogin:
    def __init__(self, password: str) -> None:
        self._password = normalize_password(password)
        request, self._state = ke.OpaqueClient().start_login(self._password)
        self.request = _encode(request.to_bytes())

    def finish(self, response: str) -> tuple[str, Token]:
        """The proof for the server. A wrong password shows here, on the client."""
        with _checked():
            parsed = ke.CredentialResponse.from_bytes(_decode(response))
            result = ke.OpaqueClient().finish_login(parsed, self._state, self._password)
        return _encode(result.finalization.to_bytes()), _token(result.session_keys)


class ServerLogin:
    """One attempt. Its state is used up by the first proof, right or wrong."""

    def __init__(
        self, server: ke.OpaqueServer, identifier: str, record: bytes, request: str
    ) -> None:
        self._server = server
        with _checked():
            response, self._state = server.create_credential_response(
                ke.CredentialRequest.from_bytes(_decode(request)),
                identifier,
                ke.PasswordFile.from_bytes(record),
            )
        self.response = _encode(response.to_bytes())

    def finish(self, proof: str) -> Token:
        with _checked():
            parsed = ke.CredentialFinalization.from_bytes(_decode(proof))
            return _token(self._server.finish_login(parsed, self._state))


class Server:
    def __init__(self, setup: bytes) -> None:
        self._server = ke.OpaqueServer(setup)
        self._fake_key = Key.derive(setup, info=b"aionda-tui-opaque-fake-record-v1")
        # Any valid group element whose logarithm nobody keeps will do as the fake client key.
        self._fake_public_key = _decode(ClientRegistration("").request)

    @staticmethod
    def new_setup() -> bytes:
        return ke.OpaqueServer().export_setup()

    def registration_response(self, identifier: str, request: str) -> str:
        with _checked():
            parsed = ke.RegistrationRequest.from_bytes(_decode(request))
            return _encode(self._server.create_registration_response(parsed, identifier).to_bytes())

    def record(self, upload: str) -> bytes:
        with _checked():
            parsed = ke.RegistrationUpload.from_bytes(_decode(upload))
            return self._server.finish_registration(parsed).to_bytes()

    def fake_record(self, username: str) -> bytes:
        """RFC 9807 §6.3.2.2, for an unknown user: public key | masking key | empty envelope."""
        masking_key = b"".join(
            self._fake_key.mac(half + username.encode()) for half in (b"0", b"1")
        )
        return self._fake_public_key + masking_key + bytes(96)

    def start_login(self, identifier: str, record: bytes, request: str) -> ServerLogin:
        return ServerLogin(self._server, identifier, record, request)


def _token(keys: ke.SessionKeys) -> Token:
    return Token.derive(keys.session_key, info=b"aionda-tui-session-token-v1")


@contextmanager
def _checked() -> Iterator[None]:
    try:
        yield
    except ke.AuthenticationError:
        raise AuthenticationError(WRONG_CREDENTIALS) from None
    except (ke.OpaqueError, ValueError):
        raise IntegrityError("An OPAQUE message is not valid.") from None


def _encode(data: bytes) -> str:
    return base64.urlsafe_b64encode(data).rstrip(b"=").decode()


def _decode(text: str) -> bytes:
    return base64.b64decode(text + "=" * (-len(text) % 4), altchars=b"-_", validate=True)
