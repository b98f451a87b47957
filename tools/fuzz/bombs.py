"""python -m tools.fuzz.bombs: small inputs that ask for much, under limits that the kernel holds."""

import resource
import sys
import time
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from aionda_tui.base.errors import AiondaError
from aionda_tui.base.limits import MIB
from aionda_tui.crypto import aead, kem, keypack
from aionda_tui.crypto.compression import decompress
from aionda_tui.protocol.transport import envelope
from aionda_tui.protocol.transport.envelope import Codec, MalformedError
from tools.fuzz import outlook, samples
from tools.fuzz.targets import TARGETS

_MORE_MEMORY = 400 * MIB
_MORE_SECONDS = 20
_DEPTH = 100_000

Case = tuple[str, Callable[[], object], bool]
"""A name, the work, and whether it must be refused. What is not refused must merely end."""


def _gzip_bomb() -> bytes:
    """4 GiB of zeros in 4 MB. After a full flush, each block is the same."""
    deflater = zlib.compressobj(9, wbits=31)
    first, block = (deflater.compress(bytes(MIB)) + deflater.flush(zlib.Z_FULL_FLUSH) for _ in "12")
    return first + block * 4095


def _gzip_cases() -> Iterator[Case]:
    bomb, key = _gzip_bomb(), kem.PrivateKey.generate()
    secret, sent = key.public.encapsulate()
    sealed = aead.encrypt(secret, bomb, aead.Layout.SERVER)
    request = envelope.Request(
        encrypted_payload=sealed,
        key_uuid="id",
        x25519_ciphertext=sent.x25519,
        mlkem_ciphertext=sent.mlkem,
        response_x25519_pub=b"",
        response_mlkem_pub=b"",
    )
    pack = b"\x01" + sent.x25519 + sent.mlkem + sealed
    yield "gzip in a field or a reply", partial(decompress, bomb), True
    yield "gzip in a request", partial(envelope.open_request, request, key), True
    yield "gzip in a key pack", partial(keypack.unwrap, pack, key), True


def _nesting_cases() -> Iterator[Case]:
    json = b'{"x":' + b"[" * _DEPTH + b"]" * _DEPTH + b"}"
    msgpack = b"\x81\xa1x" + b"\x91" * _DEPTH + b"\0"
    parts = b"".join(
        b"Content-Type: multipart/mixed; boundary=%d_\n\n--%d_\n" % (n, n) for n in range(5000)
    )
    yield "nested JSON", partial(Codec.JSON.decode, json, envelope.Request), True
    yield "nested MessagePack", partial(Codec.MSGPACK.decode, msgpack, envelope.Request), True
    for name, what, data, is_refused in (
        ("chat-container", "nested", msgpack, True),
        ("chat-event", "four billion items", b"\x81\xa7between\xdd\xff\xff\xff\xff", True),
        ("export", "nested", json, True),
        ("mime", "nested parts", parts, True),
        ("mime", "nested messages", b"Content-Type: message/rfc822\n\n" * 5000, False),
        ("mime", "nested comments", b"From: " + b"(" * _DEPTH + b"\n\n", False),
        ("html", "nested blocks", b"<div><blockquote><ul><li>" * (_DEPTH // 4) + b"x", False),
        ("html", "nested tables", b"<table><tr><td>" * 1000 + b"x", False),
        ("search", "nested", b"(" * _DEPTH + b"x" + b")" * _DEPTH, False),
        ("search", "many terms", b"-a b is:unread " * 5000, False),
        ("archive-search", "many terms", b'-("a" ' * 5000, False),
        ("settings", "nested", b"a = " + b"[" * 20_000, False),
        ("vcard", "nested", b"BEGIN:VCARD\n" * 5000 + b"END:VCARD\n" * 5000, False),
        ("icalendar", "nested", b"BEGIN:VCALENDAR\n" + b"BEGIN:VEVENT\n" * 5000, False),
    ):
        yield f"{name}, {what}", partial(TARGETS[name].parse, data), is_refused


def _mail_format_cases() -> Iterator[Case]:
    nested = outlook.tnef({})
    for _ in range(200):
        nested = outlook.tnef({}, outlook.tnef_enclosing(nested))
    endless = outlook.tnef({}) + outlook.tnef_attribute(1, 0x69004, b"\xff" * 4 + bytes(MIB))
    circle = samples.MSG[:-512] + bytes(512)  # Every chain of sectors leads to the first.
    selectors = b"<style>" + b"div " * 20 + b"div ~ b, " + b"* * *, " * 2000 + b"b{display:none}"
    spans = b"<table>" + b"<tr><td colspan=1000 rowspan=0>a<td>b" * 2000
    guesses = b"Subject: " + b"=?x?q?=E9=E8?=a" * 4000 + b"\n\n"
    lengths = b"From a\nX-A: b\nContent-Length: 40000000\n\n\n" * 1000
    for name, what, data, is_refused in (
        ("tnef", "nested", nested, False),
        ("tnef", "four billion recipients", endless, False),
        ("msg", "sectors in a circle", circle, True),
        ("rtf", "nested", b"{\\rtf1" + b"{" * _DEPTH, False),
        ("smime", "empty pieces", samples.SMIME[:-30] + b"\4\0" * MIB, False),
        ("uuencode", "many files", samples.UUENCODED * 5000, False),
        ("html", "backtracking selectors", selectors + b"</style>" + b"<div>" * 1000, False),
        ("html", "nested style rules", b"<style>a{" + b"(" * 20_000, False),
        ("html", "wide spans", spans, False),
        ("mime", "many guesses", guesses, False),
        ("mbox", "wrong lengths", lengths, False),
    ):
        yield f"{name}, {what}", partial(TARGETS[name].parse, data), is_refused


def main() -> int:
    cases, failed = [*_gzip_cases(), *_nesting_cases(), *_mail_format_cases()], False
    for target in TARGETS.values():
        target.run(b"")  # So that what it loads is not counted.
    mapped = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (mapped + _MORE_MEMORY,) * 2)
    resource.setrlimit(resource.RLIMIT_CPU, (int(time.process_time()) + _MORE_SECONDS,) * 2)
    for name, work, must_refuse in cases:
        print(name, end=": ", flush=True)
        began, outcome = time.process_time(), "read"
        try:
            work()
        except (AiondaError, MalformedError) as error:
            outcome = f"refused ({type(error).__name__})"
        print(f"{outcome} in {time.process_time() - began:.3f} s")
        failed |= must_refuse and outcome == "read"
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
