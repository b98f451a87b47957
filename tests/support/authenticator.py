"""A software FIDO2 key, from the USB packets up: CTAPHID, CTAP 2.1, both PIN protocols, hmac-secret.

Only the HID connection is replaced, so fido2's own client and CTAP code run as they would with
hardware. Of fido2 this uses the CBOR codec alone.
"""

import hashlib
import hmac
import os
import struct
import threading
import time

from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from cryptography.hazmat.primitives.kdf.hkdf import HKDF
from fido2 import cbor
from fido2.hid.base import CtapHidConnection, HidDescriptor

INIT, CBOR, CANCEL, KEEPALIVE = 0x86, 0x90, 0x91, 0xBB
UP, UV, AT, ED = 0x01, 0x04, 0x40, 0x80
EXCLUDED, CANCELLED, NO_CREDENTIALS, USER_TIMEOUT = 0x19, 0x2D, 0x2E, 0x2F
PIN_INVALID, PIN_BLOCKED, AUTH_INVALID, AUTH_BLOCKED, PIN_REQUIRED = 0x31, 0x32, 0x33, 0x34, 0x36
DENIED, UV_BLOCKED, UV_INVALID = 0x27, 0x3C, 0x3F


class RefusalError(Exception):
    pass


def sha256(data):
    return hashlib.sha256(data).digest()


def cose(key, algorithm):
    point = key.public_key().public_numbers()
    return {1: 2, 3: algorithm, -1: 1, -2: point.x.to_bytes(32), -3: point.y.to_bytes(32)}


class PinChannel:
    """CTAP 2.1 §6.5.6 and §6.5.7."""

    def __init__(self, version, own, peer):
        x, y = int.from_bytes(peer[-2]), int.from_bytes(peer[-3])
        z = own.exchange(ec.ECDH(), ec.EllipticCurvePublicNumbers(x, y, own.curve).public_key())
        self.version = version
        self.mac_key, self.aes_key = (
            HKDF(hashes.SHA256(), 32, bytes(32), info).derive(z) if version == 2 else sha256(z)
            for info in (b"CTAP2 HMAC key", b"CTAP2 AES key")
        )

    def encrypt(self, data):
        iv = os.urandom(16) if self.version == 2 else b""
        cipher = Cipher(algorithms.AES(self.aes_key), modes.CBC(iv or bytes(16)))
        return iv + cipher.encryptor().update(data)

    def decrypt(self, data):
        iv, data = (data[:16], data[16:]) if self.version == 2 else (bytes(16), data)
        return Cipher(algorithms.AES(self.aes_key), modes.CBC(iv)).decryptor().update(data)


def check_mac(version, key, message, mac):
    if hmac.digest(key, message, "sha256")[: 16 * version] != mac:
        raise RefusalError(AUTH_INVALID)


class Key:
    """`user` is what happens when it blinks: "touches", "waits", "leaves" or "unplugs".

    `protection` is the credProtect level that it gives to every credential, asked or not (§12.1).
    With `fingers` it has a sensor. They say whether each next one is recognised, and later ones are.
    """

    def __init__(self, pin=None, protocols=(2, 1), hmac_secret=True):
        self.pin, self.protocols, self.hmac_secret = pin, list(protocols), hmac_secret
        self.user, self.always_uv, self.steady, self.u2f_only = "touches", False, True, False
        self.secretive, self.unknown = False, NO_CREDENTIALS
        self.protection, self.fingers, self.uv_retries = None, None, 5
        self.credentials, self.relying_parties = {}, set()
        self.counter = self.touches = self.wrong_in_a_row = 0
        self.retries, self.token = 8, os.urandom(32)
        self.agreement = ec.generate_private_key(ec.SECP256R1())
        self.cancels = threading.Event()

    def run(self, request):
        """Yields while it waits for a touch, and returns the answer."""
        given = cbor.decode(request[1:]) if request[1:] else {}
        if request[0] == 4:
            return self.info()
        if request[0] == 6:
            return (yield from self.uv_token(given)) if given[2] == 6 else self.client_pin(given)
        return (yield from {1: self.make_credential, 2: self.get_assertion}[request[0]](given))

    def info(self):
        modern = 2 in self.protocols
        options = {"clientPin": bool(self.pin), "pinUvAuthToken": modern}
        options |= {"makeCredUvNotRqd": modern and not self.always_uv, "alwaysUv": self.always_uv}
        versions = ["FIDO_2_0", *["FIDO_2_1"] * modern]
        options |= {"uv": True} if self.fingers is not None else {}
        extensions = ["hmac-secret"] * self.hmac_secret + ["credProtect"] * bool(self.protection)
        return {1: versions, 2: extensions, 3: bytes(16), 4: options, 6: self.protocols}

    def client_pin(self, given):
        if given[2] == 1:
            return {3: self.retries}
        if given[2] == 2:
            return {1: cose(self.agreement, -25)}
        if not self.retries or self.wrong_in_a_row >= 3:
            raise RefusalError(AUTH_BLOCKED if self.retries else PIN_BLOCKED)
        channel = PinChannel(given[1], self.agreement, given[3])
        if channel.decrypt(given[6]) != sha256(self.pin.encode())[:16]:
            self.retries, self.wrong_in_a_row = self.retries - 1, self.wrong_in_a_row + 1
            self.agreement = ec.generate_private_key(ec.SECP256R1())
            again = PIN_INVALID if self.wrong_in_a_row < 3 else AUTH_BLOCKED
            raise RefusalError(again if self.retries else PIN_BLOCKED)
        self.retries, self.wrong_in_a_row, self.token = 8, 0, os.urandom(32)
        return {2: channel.encrypt(self.token)}

    def read_finger(self):
        yield from self.touch()
        recognised = self.fingers.pop(0) if self.fingers else True
        self.uv_retries = 5 if recognised else self.uv_retries - 1
        return recognised

    def uv_token(self, given):
        """§6.5.5.7.3."""
        if not self.uv_retries or not (yield from self.read_finger()):
            raise RefusalError(UV_INVALID if self.uv_retries else UV_BLOCKED)
        self.token = os.urandom(32)
        return {2: PinChannel(given[1], self.agreement, given[3]).encrypt(self.token)}

    def verified(self, client_hash, mac, version, needed, options):
        if mac is None and options.get("uv"):  # The older way, with no token (§6.2.2, step 6).
            if not (yield from self.read_finger()):
                raise RefusalError(PIN_REQUIRED if self.pin else DENIED)
            return UV
        if mac is not None:
            check_mac(version, self.token, client_hash, mac)
        elif needed:
            raise RefusalError(PIN_REQUIRED)
        return UV * (mac is not None)

    def touch(self):
        yield
        while self.user == "waits":
            time.sleep(0.01)
            yield
        if self.user == "unplugs":
            raise OSError(19, "No such device")
        if self.user == "leaves":
            raise RefusalError(USER_TIMEOUT)
        self.touches += 1

    def data(self, relying_party, flags, extensions, attested=b""):
        self.relying_parties.add(relying_party)
        self.counter += 1
        head = struct.pack(">BI", flags | ED * bool(extensions), self.counter)
        tail = cbor.encode(extensions) if extensions else b""
        return sha256(relying_party.encode()) + head + attested + tail

    def known(self, party, listed, verified):
        hidden = self.protection == 3 and not verified
        return [one for one in listed if (party, one["id"]) in self.credentials and not hidden]

    def make_credential(self, given):
        needed = self.pin and not self.info()[4]["makeCredUvNotRqd"]
        party, options = given[2]["id"], given.get(7, {})
        verified = yield from self.verified(given[1], given.get(8), given.get(9), needed, options)
        yield from self.touch()
        if self.known(party, given.get(5, []), verified):
            raise RefusalError(EXCLUDED)
        name, key = os.urandom(48), ec.generate_private_key(ec.SECP256R1())
        self.credentials[party, name] = key, {0: os.urandom(32), UV: os.urandom(32)}
        attested = bytes(16) + len(name).to_bytes(2) + name + cbor.encode(cose(key, -7))
        extensions = {"hmac-secret": True} if given.get(6, {}).get("hmac-secret") else {}
        return {1: "none", 2: self.data(party, UP | AT | verified, extensions, attested), 3: {}}

    def get_assertion(self, given):
        party, present = given[1], given.get(5, {}).get("up", True)
        needed = self.always_uv and (present or self.secretive)
        verified = yield from self.verified(
            given[2], given.get(6), given.get(7), needed, given.get(5, {})
        )
        known = self.known(party, given[3], verified)
        if not known:
            raise RefusalError(self.unknown)
        if present:
            yield from self.touch()
        (key, randoms), extensions = self.credentials[party, known[0]["id"]], {}
        if asked := given.get(4, {}).get("hmac-secret"):
            channel = PinChannel(asked.get(4, 1), self.agreement, asked[1])
            check_mac(channel.version, channel.mac_key, asked[2], asked[3])
            random = randoms[verified] if self.steady else os.urandom(32)
            self.last_secret = hmac.digest(random, channel.decrypt(asked[2]), "sha256")
            extensions["hmac-secret"] = channel.encrypt(self.last_secret)
        data = self.data(party, UP * present | verified, extensions)
        return {1: known[0], 2: data, 3: key.sign(data + given[2], ec.ECDSA(hashes.SHA256()))}


class Connection(CtapHidConnection):
    """CTAP 2.1 §11.2: messages in packets of 64 bytes."""

    def __init__(self, key):
        self.key, self.waiting, self.running = key, [], None

    def write_packet(self, packet):
        assert len(packet) == 64
        self.channel, first = packet[:4], packet[4]
        if first == CANCEL:
            if self.running:
                self.key.cancels.set()
                self.answer(CBOR, bytes([CANCELLED]))
            return
        if first & 0x80:
            self.command, self.size, self.request = first, int.from_bytes(packet[5:7]), packet[7:]
        else:
            self.request += packet[5:]
        if len(self.request) >= self.size and self.command == INIT:
            capabilities = 0 if self.key.u2f_only else 4
            self.answer(INIT, self.request[:8] + os.urandom(4) + bytes([2, 1, 0, 0, capabilities]))
        elif len(self.request) >= self.size:
            self.running = self.key.run(self.request[: self.size])

    def read_packet(self):
        if not self.waiting:
            try:
                next(self.running)
                return (self.channel + bytes([KEEPALIVE, 0, 1, 2])).ljust(64, b"\0")
            except StopIteration as end:
                self.answer(CBOR, b"\0" + cbor.encode(end.value))
            except RefusalError as refusal:
                self.answer(CBOR, bytes(refusal.args))
        return self.waiting.pop(0)

    def answer(self, command, data):
        packets = [bytes([command]) + len(data).to_bytes(2) + data[:57]]
        packets += [
            bytes([n]) + data[at : at + 59] for n, at in enumerate(range(57, len(data), 59))
        ]
        self.running = None
        self.waiting = [(self.channel + one).ljust(64, b"\0") for one in packets]

    def close(self):
        pass


class Usb:
    def __init__(self, monkeypatch):
        self.keys = []
        monkeypatch.setattr("fido2.hid.list_descriptors", self._descriptors)
        monkeypatch.setattr("fido2.hid.open_connection", lambda found: Connection(found.path))

    def plug(self, *keys):
        """These, and no others. Gives the first."""
        self.keys = keys
        for key in keys:
            key.wrong_in_a_row = 0
        return keys[0] if keys else None

    def _descriptors(self):
        return [HidDescriptor(key, 1, 1, 64, 64, "Soft Key", None) for key in self.keys]


class Person:
    """Answers a key's prompts with these PINs, the last one again and again, and notes what is said."""

    def __init__(self, *pins, on_told=lambda text: None):
        self.pins, self.told, self.on_told = list(pins), [], on_told
        self.cancelled, self.pins_given = threading.Event(), 0

    def tell(self, text):
        self.told.append(text)
        self.on_told(text)

    def ask_pin(self, problem):
        self.told += [problem] * bool(problem)
        self.pins_given += 1
        return self.pins.pop(0) if len(self.pins) > 1 else self.pins[0]
