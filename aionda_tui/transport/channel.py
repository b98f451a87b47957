"""§8: the client's side of `/e`. Each call uses a one-time key, and a new key for the reply."""

import hmac
import os
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import closing, suppress
from typing import TypeVar

from aionda_tui.base import limits
from aionda_tui.base.errors import (
    ConnectionFailedError,
    DecryptionError,
    InputError,
    LimitError,
    UnreachableError,
)
from aionda_tui.base.text import clean_line
from aionda_tui.crypto import kem
from aionda_tui.crypto.opaque import Token
from aionda_tui.protocol.command import Command, R, ReplyHead, RequestHead
from aionda_tui.protocol.errors import ErrorCode, RefusedError
from aionda_tui.protocol.transport import envelope
from aionda_tui.protocol.transport.admission import SMALL_REQUEST_BYTES, ProveSession
from aionda_tui.protocol.transport.envelope import (
    Codec,
    KeyBatch,
    KeyRequest,
    MalformedError,
    TransportKey,
)
from aionda_tui.protocol.transport.server_keys import (
    KEY_FILE_PATH,
    KEY_ID_HEADER,
    ServerKeys,
    parse_server_keys,
)
from aionda_tui.transport.endpoint import Endpoint
from aionda_tui.transport.guarded import GuardedHttp
from aionda_tui.transport.guardian import Guardian
from aionda_tui.transport.http import ConnectionDroppedError, Http, read_body

T = TypeVar("T")
_OTHER_REQUEST = "The reply answers another request. Something is intercepting."
_CODEC = Codec.MSGPACK
_BULKY_PATIENCE = 5 * limits.MINUTE  # Sending also waits for the relay.


class _StaleKeysError(ConnectionFailedError):
    """The server no longer has our transport keys, as after a restart."""


_RETRY_AT_ONCE = (_StaleKeysError, ConnectionDroppedError)


class Channel:
    """Safe to use from several threads."""

    def __init__(
        self, endpoint: Endpoint, guardian: Guardian, clock: Callable[[], float] = time.time
    ) -> None:
        self.http = GuardedHttp(endpoint, guardian)
        self.guardian = guardian
        self._clock = clock
        self._lock = threading.Lock()
        self._session = ""
        self._proven = ""  # The session, once the server has seen it carry a login.
        self._keys: list[tuple[float, TransportKey]] = []

    def call(self, command: Command[R], token: Token | None = None, request_id: str = "") -> R:
        """Run a command. It may be sent more than once, always under the same request id."""
        request_id = request_id or os.urandom(16).hex()
        try:
            return self._exchange(command, token, request_id)
        except _RETRY_AT_ONCE:
            pass
        try:
            with suppress(*_RETRY_AT_ONCE):
                return self._exchange(command, token, request_id)
            return self._exchange(command, token, request_id)
        except UnreachableError as error:  # The first attempt may have arrived.
            raise ConnectionFailedError(str(error)) from None

    def _exchange(self, command: Command[R], token: Token | None, request_id: str) -> R:
        reply_key = kem.PrivateKey.generate()
        head = RequestHead(
            cmd=command.command_name(),
            token=token.reveal() if token else b"",
            request_id=request_id,
            nonce=os.urandom(16),
            # The reply keys travel outside the ciphertext, where a proxy could swap in its own.
            reply_keys_sha256=reply_key.public.fingerprint(),
        )
        payload = _CODEC.flatten(head, command)
        if len(payload) > limits.INFLATED_BYTES:
            raise LimitError("The request is too large for the server.")
        session, key = self._take_key()
        if token and len(payload) > SMALL_REQUEST_BYTES // 2 and session != self._proven:
            self._prove(token)
        request = envelope.seal_request(payload, key, reply_key.public, bulky=command.bulky)
        patience = _BULKY_PATIENCE if command.bulky else limits.MINUTE
        try:
            body = self._post("/e", session, _CODEC.encode(request), patience)
        except _StaleKeysError:
            with self._lock:
                self._keys.clear()
            raise
        try:
            payload = envelope.open_response(self._decode(body, envelope.Response), reply_key)
        except DecryptionError:
            raise self.guardian.alarm(_OTHER_REQUEST) from None
        outcome = self._decode(payload, ReplyHead)
        # A proxy can have the server sign and encrypt, to our reply keys, the answer to a request
        # of the proxy's own. It cannot know the nonce.
        if not hmac.compare_digest(outcome.nonce, head.nonce):
            raise self.guardian.alarm(_OTHER_REQUEST)
        if token and outcome.success:
            self._proven = session
        if not outcome.success:
            raise RefusedError(outcome.error_code, clean_line(outcome.message)[:500])
        return self._decode(payload, command.reply_type())

    def _prove(self, token: Token) -> None:
        """The server has little room for the large requests of strangers."""
        try:
            self._exchange(ProveSession(), token, "")
        except RefusedError as error:
            if error.code != ErrorCode.UNKNOWN_COMMAND:
                raise

    def _take_key(self) -> tuple[str, TransportKey]:
        with self._lock:
            now = self._clock()
            self._keys = [(expiry, key) for expiry, key in self._keys if expiry > now]
            if len(self._keys) < limits.KEY_REFILL_BELOW:
                body = self._post(
                    "/?api=1&cmd=get_encryption_keys", self._session, _CODEC.encode(KeyRequest())
                )
                batch = self._decode(body, KeyBatch)
                if batch.session_id != self._session:
                    self._session, self._keys = batch.session_id, []
                expiry = now + limits.KEY_LIFETIME - limits.SIGNATURE_AGE
                self._keys += [(expiry, key) for key in batch.keys]
            return self._session, self._keys.pop(0)[1]

    def _post(self, path: str, session: str, body: bytes, patience: float = limits.MINUTE) -> bytes:
        headers = {"Content-Type": _CODEC.value} | (
            {envelope.SESSION_HEADER: session} if session else {}
        )
        with self.http.stream("POST", path, headers, body, patience) as response:
            reply = read_body(response)
        self.http.check(response.headers, reply)
        if response.is_success:
            return reply
        # A plaintext refusal is tied to no request and could be a replay. So it is never a
        # command's result: at most it makes us try again or stop.
        try:
            code = Codec.JSON.decode(reply, ReplyHead).error_code
        except MalformedError:
            code = ErrorCode.INTERNAL
        if code == ErrorCode.TRANSPORT_KEY:
            raise _StaleKeysError("The server does not accept its own transport keys.")
        if code == ErrorCode.REPLY_KEYS:
            raise self.guardian.alarm("The request was altered on its way to the server.")
        raise ConnectionFailedError(
            f"The server could not take the request (HTTP {response.status_code})."
        )

    def _decode(self, data: bytes, kind: type[T]) -> T:
        try:
            return _CODEC.decode(data, kind)
        except MalformedError:
            raise self.guardian.alarm(
                "The server's reply is not the encrypted reply that was expected."
            ) from None

    def close(self) -> None:
        self.http.close()


def offered_keys(endpoint: Endpoint) -> tuple[ServerKeys, Mapping[str, str], bytes]:
    """A server's key file, and the reply that brought it. Neither is checked."""
    with closing(Http(endpoint)) as http:
        response, body = http.get(KEY_FILE_PATH)
    if not response.is_success or not response.headers.get(KEY_ID_HEADER):
        raise InputError(f"{endpoint.url} is not an aionda-server. Check the address.")
    return parse_server_keys(body), response.headers, body


def offered_server_key(endpoint: Endpoint) -> ServerKeys:
    """The key that a server signs with. It proves nothing until the user confirms its fingerprint."""
    offered, headers, body = offered_keys(endpoint)
    Guardian(offered).check(headers, body)
    # Pin only the key whose fingerprint the user will see.
    key_id = headers[KEY_ID_HEADER]
    return ServerKeys(keys={key_id: offered.keys[key_id]}, current_key_id=key_id)
