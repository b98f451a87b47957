"""A client written from docs/reference/protocol.md alone. It imports nothing of the product."""

import base64
import gzip
import json
import os

import httpx
import pytest
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import mlkem, x25519
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from cryptography.hazmat.primitives.kdf.hkdf import HKDF


def text(data):
    return base64.b64encode(data).decode()


def cipher(classical, quantum):
    return AESGCM(
        HKDF(hashes.SHA256(), 32, None, b"trashmail-hybrid-kem-v1").derive(classical + quantum)
    )


class Client:
    def __init__(self, server):
        self._url, self._keys = server.url, json.loads(server.key_file.read_text())["keys"]
        batch = self.request("POST", "/?api=1&cmd=get_encryption_keys", json={"count": 3}).json()
        assert batch["success"] is True
        self.session, self.keys = batch["session_id"], batch["keys"]

    def request(self, method, path, **options):
        reply = httpx.request(method, self._url + path, trust_env=False, **options)
        key = serialization.load_der_public_key(
            base64.b64decode(self._keys[reply.headers["X-Aionda-Key-Id"]]["public_key"])
        )
        signed = reply.content + b"|" + reply.headers["X-Aionda-Timestamp"].encode()
        key.verify(base64.b64decode(reply.headers["X-Aionda-Signature"]), signed)
        return reply

    def call(self, payload, key=None, session=None, padded=True):
        key = key or self.keys.pop()
        ephemeral, reply_x, reply_q = (
            x25519.X25519PrivateKey.generate(),
            x25519.X25519PrivateKey.generate(),
            mlkem.MLKEM1024PrivateKey.generate(),
        )
        quantum, ciphertext = mlkem.MLKEM1024PublicKey.from_public_bytes(
            base64.b64decode(key["mlkem_pub"])
        ).encapsulate()
        classical = ephemeral.exchange(
            x25519.X25519PublicKey.from_public_bytes(base64.b64decode(key["x25519_pub"]))
        )
        data = gzip.compress(
            payload if isinstance(payload, bytes) else json.dumps(payload).encode(), 1
        )
        if padded:
            data = (b"\xde\xad" + len(data).to_bytes(4, "big") + data).ljust(256, b"?")
        nonce = os.urandom(12)
        sealed = cipher(classical, quantum).encrypt(nonce, data, None)
        envelope = {
            "encrypted_payload": text(nonce + sealed[-16:] + sealed[:-16]),
            "key_uuid": key["uuid"],
            "x25519_ciphertext": text(ephemeral.public_key().public_bytes_raw()),
            "mlkem_ciphertext": text(ciphertext),
            "response_x25519_pub": text(reply_x.public_key().public_bytes_raw()),
            "response_mlkem_pub": text(reply_q.public_key().public_bytes_raw()),
        }
        reply = self.request(
            "POST", "/e", json=envelope, headers={"X-TrashMail-Session": session or self.session}
        )
        if reply.is_error:
            return reply.json()
        fields = {name: base64.b64decode(value) for name, value in reply.json().items()}
        classical = reply_x.exchange(
            x25519.X25519PublicKey.from_public_bytes(fields["response_x25519_ciphertext"])
        )
        body = fields["encrypted_response"]
        plain = cipher(classical, reply_q.decapsulate(fields["response_mlkem_ciphertext"])).decrypt(
            body[:12], body[28:] + body[12:28], None
        )
        assert (plain[:2], len(plain).bit_count()) == (b"\xde\xad", 1)
        return json.loads(gzip.decompress(plain[6 : 6 + int.from_bytes(plain[2:6], "big")]))


@pytest.mark.parametrize("padded", [True, False])
def test_ping(server, padded):
    reply = Client(server).call({"cmd": "ping"}, padded=padded)
    assert (reply["success"], reply["domain"]) == (True, "example.test")


def test_the_whitepapers_route_gives_twenty_keys(server):
    assert len(Client(server).request("GET", "/get_encryption_keys").json()["keys"]) == 20


def test_a_key_works_once_and_only_for_its_session(server):
    client, other = Client(server), Client(server)
    key = client.keys[0]
    assert other.call({"cmd": "ping"}, key)["error_code"] == 1004
    assert client.call({"cmd": "ping"}, key)["success"]
    assert client.call({"cmd": "ping"}, key)["error_code"] == 1004


def test_a_key_expires_after_a_day(start_server):
    server = start_server()
    client = Client(server)
    server.skew = 24 * 3600 - 120
    assert client.call({"cmd": "ping"})["success"]
    server.skew = 24 * 3600 + 1
    assert client.call({"cmd": "ping"})["error_code"] == 1004


@pytest.mark.parametrize(
    ("payload", "code"),
    [
        ({"cmd": "nonsense"}, 1002),
        ({"cmd": "get_vault"}, 61),
        ({"cmd": "get_vault", "token": text(bytes(32))}, 1005),
        ({"cmd": "opaque_login_init", "username": "A B", "startLoginRequest": ""}, 1001),
        ({"cmd": "opaque_login_init", "username": "kim", "startLoginRequest": "é!"}, 1001),
        (b"[" * 100_000, 1001),
    ],
    ids=range(6),
)
def test_a_bad_payload_gets_an_error_code(server, payload, code):
    reply = Client(server).call(payload, padded=False)
    assert (reply["success"], reply["error_code"]) == (False, code)


def test_a_gzip_bomb_is_refused(server):
    assert Client(server).call(bytes(20 << 20), padded=False)["error_code"] == 1003


@pytest.mark.parametrize(
    ("method", "path", "body", "status"),
    [
        ("POST", "/e", b"{", 400),
        ("GET", "/e", b"", 405),
        ("GET", "/missing", b"", 404),
        ("GET", "/events", b"", 401),
        ("POST", "/?api=1&cmd=ping", b"", 404),
        ("POST", "/?api=1&cmd=get_encryption_keys", b'{"count": -1}', 400),
        ("POST", "/?api=1&cmd=get_encryption_keys", b" " * 5000, 413),
    ],
    ids=range(7),
)
def test_errors_are_signed_too(server, method, path, body, status):
    assert Client(server).request(method, path, content=body).status_code == status
