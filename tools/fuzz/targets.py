"""The parsers, each with samples to start from. The property tests use the same table.

A target takes any bytes. It returns, or raises an AiondaError: all else is a find.
"""

import gzip
import io
import tempfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import UTC, date, datetime
from functools import cache, partial
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from msgspec.structs import replace

from aionda_tui.archive import query as archive_query
from aionda_tui.archive.export_file import verify_file
from aionda_tui.archive.reading import TrailFilter
from aionda_tui.base.errors import AiondaError, StorageError
from aionda_tui.base.settings_file import parse_settings
from aionda_tui.calendar import ics, occurrences, recurrence
from aionda_tui.chat import events
from aionda_tui.contacts import vcard
from aionda_tui.crypto import aead, compression, kem, keypack, padding
from aionda_tui.crypto.aar import session as aar
from aionda_tui.crypto.aar.container import Container
from aionda_tui.crypto.aar.encoding import decode, encode
from aionda_tui.crypto.aar.identity import Address, DeviceKeys, account_key
from aionda_tui.crypto.aar.prekeys import Bundle, sign_prekey
from aionda_tui.crypto.keys import ContentKey, Key, MasterKey
from aionda_tui.crypto.recovery import RecoveryPhrase
from aionda_tui.mail.compose.drafts import own_entry
from aionda_tui.mail.store.index import MailIndex
from aionda_tui.mail.store.library import Library
from aionda_tui.mail.store.schema import MIGRATIONS
from aionda_tui.mail.transfer import apple, mbox, splitting
from aionda_tui.mail.transfer.outlook import read_msg
from aionda_tui.mime import charsets
from aionda_tui.mime.content_lines import parse_components, read_components
from aionda_tui.mime.html_text import html_to_text
from aionda_tui.mime.links import target_of
from aionda_tui.mime.mailto import parse_mailto
from aionda_tui.mime.message import parse_message
from aionda_tui.mime.outlook import rtf
from aionda_tui.mime.reading import Reading, UnreadableError
from aionda_tui.pgp import certificates, detect
from aionda_tui.protocol.transport import envelope
from aionda_tui.protocol.transport.envelope import Codec, MalformedError
from aionda_tui.store.local import LocalStore
from tools.fuzz import samples


class Target(NamedTuple):
    parse: Callable[[bytes], object]
    samples: Callable[[], Sequence[bytes]]

    def run(self, data: bytes) -> bool:
        """Whether it was accepted."""
        try:
            self.parse(data)
        except StorageError:  # A query that SQLite cannot read is our fault.
            raise
        except AiondaError:
            return False
        return True


def _text(data: bytes) -> str:
    return data.decode(errors="replace")


@cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="aionda-fuzz.")


@cache
def _key() -> kem.PrivateKey:
    return kem.PrivateKey.generate()


def _padding(data: bytes) -> None:
    assert padding.unpad(data) in data
    padded = padding.pad(data)
    assert padding.unpad(padded) == data
    assert len(padded) == padding.bucket(len(padded))


def _compression(data: bytes) -> None:
    assert compression.decompress(compression.compress(data)) == data
    assert len(compression.decompress(data, 4096)) <= max(4096, len(data))


@cache
def _pack() -> tuple[bytes, Key]:
    secret, sent = _key().public.encapsulate()
    return b"\x01" + sent.x25519 + sent.mlkem, secret


def _key_pack(data: bytes) -> None:
    """Anyone can make a pack, so the bytes are also tried inside a valid one."""
    head, secret = _pack()
    with suppress(AiondaError):
        keypack.unwrap(head + aead.encrypt(secret, data, aead.Layout.SERVER), _key())
    keypack.unwrap(data, _key())


def _envelope(data: bytes) -> None:
    """MalformedError is the codec's word to the channel and the server, which both catch it."""
    for codec in Codec:
        with suppress(MalformedError):
            envelope.open_request(codec.decode(data, envelope.Request), _key())
        with suppress(MalformedError):
            envelope.open_response(codec.decode(data, envelope.Response), _key())
        with suppress(MalformedError):
            for key in codec.decode(data, envelope.KeyBatch).keys:
                envelope.seal_request(b"", key, _key().public, bulky=False)


def _envelopes() -> list[bytes]:
    public = _key().public
    key = envelope.TransportKey(uuid="id", x25519_pub=public.x25519, mlkem_pub=public.mlkem)
    records = (
        envelope.seal_request(b"{}", key, public, bulky=False),
        envelope.seal_response(b"{}", public, bulky=False),
        envelope.KeyBatch(success=True, session_id="id", keys=[key]),
    )
    return [codec.encode(one) for codec in Codec for one in records]


@cache
def _chat() -> tuple[DeviceKeys, aar.Session, list[bytes]]:
    """The receiver, its session after the first container, and what the sender has made."""
    sender, receiver = (
        DeviceKeys.generate(Address(name, samples.UUID), account_key(MasterKey.generate()))
        for name in ("alice", "bob")
    )
    session = aar.start(sender, Bundle(receiver.identity, sign_prekey(receiver, _key().public)))
    session, first = aar.encrypt(session, b"first", b"")
    theirs, _ = aar.decrypt(aar.accept(receiver, first.initial, _key(), None), first, b"")
    _, second = aar.encrypt(session, b"second", b"")
    return receiver, theirs, [encode(first), encode(replace(second, initial=None))]


def _container(data: bytes) -> None:
    receiver, session, _ = _chat()
    container = decode(data, Container)
    if container.initial:
        session = aar.accept(receiver, container.initial, _key(), None)
    assert aar.decrypt(session, container, b"")[1] in (b"first", b"second")


def _chat_event(data: bytes) -> None:
    event = decode(data, events.Event)
    assert decode(encode(event), events.Event) == event


def _chat_events() -> list[bytes]:
    target = samples.UUID
    contents = (events.Text("Hi", target, "Hello"), events.React(target, "+"), events.Leave(1))
    return [encode(events.Event(1, target, target, "alice", 1, one)) for one in contents]


def _mime(data: bytes) -> None:
    message = parse_message(data, prefer_html=len(data) % 2 == 0)
    for shown in (message.subject, message.text, *(one.name for one in message.attachments)):
        assert "\x1b" not in shown
        shown.encode()
    for link in message.links()[:5]:
        target_of(link, message)


def _html(data: bytes) -> None:
    html_to_text(_text(data), {}).encode()


@cache
def _library() -> Library:
    store = LocalStore(Path(_scratch().name, "store.db"), Key.generate())
    store.migrate("mail", MIGRATIONS)
    MailIndex(store).add(own_entry(raw, "inbox") for raw in samples.MESSAGES)
    return Library(store)


def _search(data: bytes) -> None:
    _library().search(_text(data), 5, typing=len(data) % 2 == 0)


def _archive_search(data: bytes) -> None:
    with suppress(AiondaError):
        TrailFilter.parse(_text(data))
    archive_query.Query(_text(data))


def _export(data: bytes) -> None:
    (path := Path(_scratch().name, "export.json")).write_bytes(data)
    verify_file(path)[1].facts()


def _exports() -> list[bytes]:
    return [
        one.read_bytes() for one in Path(__file__).parents[2].glob("tests/fixtures/*/export.json")
    ]


def _mbox(data: bytes) -> None:
    for raw, day in splitting.split_mbox(io.BytesIO(data)):
        headers = parse_message(raw).headers
        mbox.is_expunged(headers)
        mbox.folders_in_headers(headers)
        mbox.without_bookkeeping(raw)
        entry = mbox.mbox_entry(raw, day or datetime.now(UTC), mbox.flags_in_headers(headers))
        assert len(list(splitting.split_mbox(io.BytesIO(entry)))) <= 1


def _mmdf(data: bytes) -> None:
    assert all(raw in data for raw, _ in splitting.split_mmdf(io.BytesIO(data)))


def _emlx(data: bytes) -> None:
    path = Path(_scratch().name, "Messages", "1.partial.emlx")
    parse_message(apple.with_attachments(apple.read_emlx(data).raw, path)[0])


def _wrapped(media_type: str, data: bytes) -> None:
    _mime(f"Content-Type: {media_type}\n\n".encode() + data)


def _rtf(data: bytes) -> None:
    with suppress(UnreadableError):
        html_to_text(rtf.to_html(data, Reading()), {}).encode()


def _msg(data: bytes) -> None:
    _mime(read_msg(data)[0])


def _charset(data: bytes) -> None:
    for label in ("", "iso-2022-jp", "euc-jp", "big5", "gbk", "euc-kr"):
        charsets.decode(data, label).encode()


def _vcard(data: bytes) -> None:
    for card in read_components(data):
        if not card.flaw:
            vcard.normalise(card)
            vcard.details(card)
            vcard.change(card, vcard.fields_of(card)._replace(name="Another"))
            assert len(parse_components(str(card))) == 1


def _icalendar(data: bytes) -> None:
    found = list(ics.read_events(read_components(data), lambda *_: None))
    occurrences.agenda(found, date(2026, 3, 20), date(2026, 4, 5), UTC)
    ics.write_events(found)


def _repeat_rule(data: bytes) -> None:
    start, end = (datetime.fromisoformat(one) for one in ("2026-01-31 09:00", "2026-05-01"))
    times = list(
        islice(recurrence.expand(recurrence.parse_rule(_text(data)), start, start, end), 50)
    )
    assert times == sorted(set(times))
    assert all(start < one <= end for one in times)


def _phrase(data: bytes) -> None:
    phrase = RecoveryPhrase.parse(_text(data))
    assert RecoveryPhrase.parse(phrase.reveal_in_columns()).reveal() == phrase.reveal()


def _phrases() -> list[bytes]:
    words = ["abandon"] * 23 + ["art"]
    return [" ".join(words).encode(), RecoveryPhrase(words).reveal_in_columns().encode()]


def _armour(data: bytes) -> None:
    message = parse_message(data)
    if detect.may_be_protected(message):
        detect.find(data, message)
    for file in (data, *detect.key_files(message)):
        for block in certificates.key_blocks(file):
            with certificates.refusing("Damaged."):
                certificates.packets(block)


TARGETS = {
    "padding": Target(_padding, lambda: [padding.pad(b"text"), b""]),
    "compression": Target(_compression, lambda: [gzip.compress(b"text" * 9), b"x\x9c\3\0\0\0\0\1"]),
    "key-pack": Target(_key_pack, lambda: [keypack.wrap(ContentKey.generate(), _key().public)]),
    "envelope": Target(_envelope, _envelopes),
    "chat-container": Target(_container, lambda: _chat()[2]),
    "chat-event": Target(_chat_event, _chat_events),
    "mime": Target(_mime, lambda: samples.MESSAGES),
    "html": Target(_html, lambda: [samples.HTML, samples.STYLED_HTML]),
    "charset": Target(_charset, lambda: samples.CHARSETS),
    "tnef": Target(partial(_wrapped, "application/ms-tnef"), lambda: [samples.TNEF]),
    "rtf": Target(_rtf, lambda: samples.RTF),
    "msg": Target(_msg, lambda: [samples.MSG]),
    "smime": Target(partial(_wrapped, "application/pkcs7-mime"), lambda: [samples.SMIME]),
    "uuencode": Target(partial(_wrapped, "text/plain"), lambda: [samples.UUENCODED]),
    "mmdf": Target(_mmdf, lambda: [samples.MMDF]),
    "emlx": Target(_emlx, lambda: [samples.EMLX]),
    "search": Target(_search, lambda: samples.QUERIES),
    "archive-search": Target(_archive_search, lambda: samples.ARCHIVE_QUERIES),
    "export": Target(_export, _exports),
    "mbox": Target(_mbox, lambda: [samples.MBOX]),
    "vcard": Target(_vcard, lambda: samples.CARDS),
    "icalendar": Target(_icalendar, lambda: [samples.CALENDAR]),
    "repeat-rule": Target(_repeat_rule, lambda: samples.RULES),
    "mailto": Target(lambda data: parse_mailto(_text(data)), lambda: [samples.MAILTO]),
    "phrase": Target(_phrase, _phrases),
    "settings": Target(parse_settings, lambda: [samples.SETTINGS]),
    "pgp-armour": Target(_armour, lambda: samples.ARMOUR),
}
