"""§8.2: the `/e` envelope, both directions, as JSON or as MessagePack."""

from enum import Enum
from typing import Annotated, Any, TypeVar

import msgspec

from aionda_tui.base import limits
from aionda_tui.crypto import kem
from aionda_tui.crypto.aead import Layout
from aionda_tui.crypto.fields import open_field, seal_field
from aionda_tui.protocol.command import Record, ShortText

SESSION_HEADER = "X-TrashMail-Session"
T = TypeVar("T")


class MalformedError(ValueError):
    """Bytes that do not decode to the expected record. It never quotes them."""


class Codec(Enum):
    """The payload inside an envelope uses the same codec as the envelope."""

    JSON = "application/json"
    MSGPACK = "application/msgpack"

    def encode(self, value: object) -> bytes:
        return msgspec.json.encode(value) if self is Codec.JSON else msgspec.msgpack.encode(value)

    def decode(self, data: bytes, kind: type[T]) -> T:
        try:
            if self is Codec.JSON:
                return msgspec.json.decode(data, type=kind)
            return msgspec.msgpack.decode(data, type=kind)
        except (ValueError, msgspec.MsgspecError, RecursionError):
            raise MalformedError(kind.__name__) from None

    def flatten(self, *records: Record) -> bytes:
        """One object with the fields of all."""
        fields: dict[str, Any] = {}
        for record in records:
            fields |= msgspec.to_builtins(record, builtin_types=(bytes,))
        return self.encode(fields)


class KeyRequest(Record):
    count: Annotated[int, msgspec.Meta(ge=1)] = limits.KEY_BATCH


class TransportKey(Record):
    uuid: str
    x25519_pub: bytes
    mlkem_pub: bytes


class KeyBatch(Record):
    success: bool
    session_id: Annotated[str, msgspec.Meta(pattern=r"\A[!-~]{1,128}\Z")]
    keys: Annotated[list[TransportKey], msgspec.Meta(min_length=1)]


class Request(Record):
    encrypted_payload: bytes
    key_uuid: ShortText
    x25519_ciphertext: bytes
    mlkem_ciphertext: bytes
    response_x25519_pub: bytes
    response_mlkem_pub: bytes

    @property
    def reply_key(self) -> kem.PublicKey:
        return kem.PublicKey(self.response_x25519_pub, self.response_mlkem_pub)


class Response(Record):
    encrypted_response: bytes
    response_x25519_ciphertext: bytes
    response_mlkem_ciphertext: bytes


def seal_request(
    payload: bytes, key: TransportKey, reply_key: kem.PublicKey, *, bulky: bool
) -> Request:
    secret, sent = kem.PublicKey(key.x25519_pub, key.mlkem_pub).encapsulate()
    return Request(
        encrypted_payload=seal_field(secret, payload, Layout.SERVER, deflate=not bulky),
        key_uuid=key.uuid,
        x25519_ciphertext=sent.x25519,
        mlkem_ciphertext=sent.mlkem,
        response_x25519_pub=reply_key.x25519,
        response_mlkem_pub=reply_key.mlkem,
    )


def open_request(request: Request, key: kem.PrivateKey) -> bytes:
    secret = key.decapsulate(kem.Encapsulation(request.x25519_ciphertext, request.mlkem_ciphertext))
    limit = max(limits.MIB, limits.REQUEST_INFLATION * len(request.encrypted_payload))
    return open_field(
        secret, request.encrypted_payload, Layout.SERVER, min(limit, limits.INFLATED_BYTES)
    )


def seal_response(payload: bytes, reply_key: kem.PublicKey, *, bulky: bool) -> Response:
    secret, sent = reply_key.encapsulate()
    return Response(
        encrypted_response=seal_field(secret, payload, Layout.SERVER, deflate=not bulky),
        response_x25519_ciphertext=sent.x25519,
        response_mlkem_ciphertext=sent.mlkem,
    )


def open_response(response: Response, key: kem.PrivateKey) -> bytes:
    received = kem.Encapsulation(
        response.response_x25519_ciphertext, response.response_mlkem_ciphertext
    )
    return open_field(key.decapsulate(received), response.encrypted_response, Layout.SERVER)
