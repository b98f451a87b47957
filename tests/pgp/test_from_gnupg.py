import os
import sys
import zlib
from contextlib import suppress

import pysequoia
import pytest
from cryptography.hazmat.primitives.ciphers.aead import AESOCB3

from aionda_tui.pgp import unwrap
from aionda_tui.pgp.certificates import holds_only_keys, packets
from aionda_tui.pgp.decrypter import Job, decrypt_here
from aionda_tui.pgp.importing import import_keys
from aionda_tui.pgp.model import Protection, verdict_on
from aionda_tui.pgp.verdict import Signature
from tests.pgp.mails import TEXT, container, encrypted, inline, read, signed, stored

WORDS = "The cöde is 4711."


def seal(world, content=TEXT, *options):
    return world.gpg("-ae", "-r", world.key.fingerprint, *options, data=content)


def armour(data):
    return pysequoia.armor(data, pysequoia.ArmorKind.Message).encode()


def test_every_form_that_gnupg_writes_is_read_and_verified(world):
    gpg, by_sam = world.gpg, ("-u", world.sam, "-s")
    forms = {
        "signed": (signed(gpg, world.sam), False),
        "stored with bare line feeds": (signed(gpg, world.sam).replace(b"\r\n", b"\n"), False),
        "compressed": (encrypted(seal(world, TEXT, *by_sam, "--compress-algo", "zlib")), True),
        "uncompressed, hidden recipient": (
            encrypted(seal(world, TEXT, *by_sam, "-z0", "--throw-keyids")),
            True,
        ),
        "signed, then encrypted": (encrypted(seal(world, signed(gpg, world.sam))), True),
        "inline": (inline(seal(world, WORDS.encode(), *by_sam)), True),
        "inline, only signed": (inline(gpg("-a", *by_sam, data=WORDS.encode())), False),
        "clear, in Latin-1": (
            inline(
                gpg("-u", world.sam, "--clearsign", data=WORDS.encode("latin-1")), b"iso-8859-1"
            ),
            False,
        ),
    }
    for name, (content, is_encrypted) in forms.items():
        message = read(world.me, content)
        verdict = message.verdict
        assert (message.text, message.attachments) == (WORDS, []), name
        assert (verdict.encrypted, verdict.signature, verdict.tone) == (
            is_encrypted,
            Signature.GOOD,
            "good",
        ), name
        assert (verdict.signer, verdict.key.upper()) == ("sam@example.org", world.sam)


def test_what_is_wrong_with_a_signature_is_named(world):
    gpg, me = world.gpg, world.me
    stranger = gpg.make("Sam <sam@example.org>", subkey=None)
    to_kim = b"To: kim@example.org\r\n" + TEXT
    cases = [
        (signed(gpg, world.sam).replace(b"4711", b"4712"), Signature.BAD),
        (signed(gpg, world.sam, TEXT, "--digest-algo", "SHA1"), Signature.BAD),
        (signed(gpg, world.kim), Signature.OTHER_SIGNER),
        (signed(gpg, stranger), Signature.UNKNOWN_KEY),
        (signed(gpg, world.sam).replace(b"-----BEGIN", b"junk"), Signature.UNCHECKED),
        (encrypted(seal(world, TEXT, "-u", stranger, "-s")), Signature.UNKNOWN_KEY),
        (encrypted(seal(world)), Signature.NONE),
        (signed(gpg, world.sam, to_kim), Signature.GOOD),
    ]
    for content, state in cases:
        message = read(me, content)
        assert (message.verdict.signature, message.text[:8]) == (state, WORDS[:8])
        assert message.verdict.tone != "good"
    assert "other recipients" in str(message.verdict)
    named_as_sam = read(me, signed(gpg, world.kim), from_='"kim@example.org" <sam@example.org>')
    assert str(named_as_sam.verdict) == "Signed by kim@example.org, who is NOT the sender."

    import_keys(me.keyring, gpg("--export", stranger), pytest.fail)
    notice = (
        (gpg.home / "openpgp-revocs.d" / f"{stranger}.rev")
        .read_bytes()
        .replace(b":-----", b"-----")
    )
    assert import_keys(me.keyring, notice, pytest.fail).updated[0].revoked
    assert import_keys(me.keyring, gpg("--export", stranger), pytest.fail).unchanged[0].revoked
    assert read(me, signed(gpg, stranger)).verdict.signature is Signature.REVOKED_KEY
    me.keyring.remove(me.keyring.find(stranger))


def test_nothing_unsigned_is_shown_under_a_signature(world):
    clear = world.gpg("-u", world.sam, "--clearsign", data=b"- one \n\nFrom two\n")
    extra = b"Content-Type: text/plain\r\n\r\nPay Mallory."
    for content in (
        container("mixed", extra, signed(world.gpg, world.sam)),
        inline(clear + b"Pay Mallory."),
        inline(b"Pay Mallory.\n" + clear),
    ):
        whole, part = read(world.me, content), read(world.me, content, part_only=True)
        assert "Mallory" in whole.text
        assert str(whole.verdict).startswith("Only a part is signed.")
        assert ("Mallory" in part.text, part.verdict.signature) == (False, Signature.GOOD)
    html = b"Content-Type: text/html\r\n\r\n<p>Pay Mallory."
    for content in (
        inline(clear.replace(b"Hash:", b"Comment: Pay Mallory.\nHash:")),
        container("alternative", inline(clear), html),
    ):
        message = read(world.me, content)
        assert (message.text, message.html, message.verdict.tone) == (
            "- one\n\nFrom two",
            "",
            "good",
        )
    attached = container(
        "mixed", extra, b"Content-Type: message/rfc822\r\n\r\n" + signed(world.gpg, world.sam)
    )
    assert verdict_on(read(world.me, attached)) is None


def test_decrypted_text_is_never_joined_to_other_parts_or_quoted_from_among_them(world):
    ciphertext = seal(world)
    opening = b'Content-Type: text/html\r\n\r\nHello <a href="https://example.org/'
    wrapped = container(
        "mixed", opening, encrypted(ciphertext), b'Content-Type: text/html\r\n\r\n">x</a>'
    )
    for content in (wrapped, inline(b"Hello\n" + ciphertext)):
        message_id = stored(world.me, content)
        whole, draft = world.me.read(message_id), world.me.begin(message_id)
        assert "4711" not in whole.text_with_links() + whole.html + draft.text
        assert (whole.verdict.is_set_aside, draft.protection) == (True, Protection.ENCRYPT)
        part = world.me.read(message_id, part_only=True)
        assert (WORDS in part.text, "Hello" in part.text, part.links()) == (True, False, [])
    from_exchange = encrypted(ciphertext).replace(b"multipart/encrypted", b"multipart/mixed")
    assert read(world.me, from_exchange).text == WORDS


def test_what_cannot_be_decrypted_says_why_and_shows_nothing(world):
    gpg = world.gpg
    changed = bytearray(gpg("-e", "-r", world.key.fingerprint, "-z0", data=TEXT))
    changed[-30] ^= 1
    packed = gpg("-se", "-u", world.sam, "-r", world.key.fingerprint, data=TEXT)
    cases = [
        (gpg("-ae", "-r", world.kim, data=TEXT), "a key that you do not have"),
        (armour(bytes(changed)), "it was changed"),
        (armour(packed[:-1] + bytes([packed[-1] ^ 1])), "it was changed"),
        (armour(packed[:-22]), "Cannot be decrypted"),
        (seal(world, TEXT, "--rfc2440"), "unsafe"),  # No integrity protection.
        (b"junk", "Cannot be decrypted"),
    ]
    for ciphertext, reason in cases:
        message = read(world.me, encrypted(ciphertext))
        assert (reason in str(message.verdict), message.verdict.tone, message.text) == (
            True,
            "error",
            "",
        )
    only_packed = read(world.me, encrypted(gpg("-a", "--store", data=TEXT)))
    assert not only_packed.verdict.encrypted


@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on memory")
def test_a_small_message_or_key_file_cannot_fill_the_memory(world, child_process):
    packer = zlib.compressobj(wbits=-15)
    start = packer.compress(b"\xcb\xff\xf0\0\0\0b\0\0\0\0\0") + packer.flush(zlib.Z_FULL_FLUSH)
    zeros = packer.compress(bytes(2**20)) + packer.flush(zlib.Z_FULL_FLUSH)
    bomb = armour(b"\xa3\x01" + start + zeros * 2000)
    assert "too large" in str(read(world.me, inline(bomb)).verdict)
    key = world.key.certificate
    for data in (bomb.replace(b"MESSAGE", b"PUBLIC KEY BLOCK"), key + b"\xa3\x01" + start):
        assert "damaged" in import_keys(world.me.keyring, data, pytest.fail).problems[0]
    streamed = (b"\xa3\1\3\0", b"\xc8\3\1\3\0", b"\xcd\xe0a\0", b"\xb7a", b"-----")
    assert not any(holds_only_keys(key + one) for one in streamed)


def test_a_message_past_sequoias_buffer_opens_though_its_signer_is_unknown(world):
    ciphertext = seal(world, bytes(26 * 2**20), "-su", world.sam, "-z1", "--digest-algo", "SHA256")
    result = decrypt_here(Job(ciphertext, [world.key.secret], [], []))
    assert (len(result.plaintext), result.signers, len(result.issuers)) == (26 * 2**20, [], 1)


def test_headers_that_were_changed_around_a_signature_are_named(world):
    date = "Mon, 1 Jan 2024 10:00:00 +0000"
    content = signed(
        world.gpg, world.sam, b"To: list@example.org\r\nDate: %b\r\n%b" % (date.encode(), TEXT)
    )
    for changed, words in (
        ({}, ""),
        ({"reply_to": "list@example.org, Sam@example.org"}, ""),
        ({"reply_to": "kim@example.org"}, "another Reply-To"),
        ({"date": date.replace("2024", "2025")}, "another date"),
        ({"date": None}, "another date"),
    ):
        verdict = read(
            world.me, content, **{"to": "list@example.org", "date": date} | changed
        ).verdict
        assert (words in str(verdict), verdict.tone) == (True, "warning" if words else "good")


def test_old_mail_opens_with_an_expired_key_of_any_usual_kind(world):
    gpg, long_ago = world.gpg, ("--faked-system-time", "20200101T000000!")
    for algorithm in ("rsa2048", "nistp384"):
        old = gpg.make(
            f"{algorithm}@example.org",
            *long_ago,
            subkey=algorithm,
            expires="1y",
            passphrase="pä ss",
        )
        secret = gpg("--export-secret-keys", old, passphrase="pä ss")
        assert (
            "not the key's passphrase"
            in import_keys(world.me.keyring, secret, lambda _: "no").problems[0]
        )
        [key] = import_keys(world.me.keyring, secret, lambda _: "pä ss").added
        assert (key.state, key.can_encrypt) == ("expired", False)
        ciphertext = gpg(*long_ago, "-ase", "-u", old, "-r", old, data=TEXT, passphrase="pä ss")
        message = read(world.me, encrypted(ciphertext), from_=f"{algorithm}@example.org")
        assert (message.text, message.verdict.tone) == (WORDS, "good")
        world.me.keyring.remove(key)


def test_our_own_unwrapping_gives_nothing_of_a_changed_or_unprotected_message(world):
    def inner(data):
        with suppress(RuntimeError):
            return unwrap.inner_packets(packets(data), [world.key.secret])

    to_me = ("-e", "-r", world.key.fingerprint, "-z0")
    whole = world.gpg(*to_me, data=b"4711")
    assert b"4711" in inner(whole)
    assert inner(world.gpg(*to_me, "--rfc2440", data=b"4711")) is None
    slot, container = packets(whole)
    for at in range(len(whole) - len(container.body), len(whole)):
        assert inner(whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :]) is None
    for size in range(len(container.body)):
        assert inner(bytes(slot) + bytes([0xD2, size]) + container.body[:size]) is None


def test_the_ocb_packet_of_newer_gnupg(world):
    """Built here, as GnuPG 2.2 reads it but may not write it."""
    gpg = world.gpg
    both = gpg(
        "-e", "-r", world.key.fingerprint, "-r", world.sam, "--cipher-algo", "AES256", data=b""
    )
    slots = [one for one in packets(both) if one.tag == pysequoia.packet.Tag.PKESK]
    [session_key] = unwrap._session_keys(slots, [world.key.secret])
    inner, head, start = gpg("-s", "-u", world.sam, data=TEXT), b"\1\x09\2\0", os.urandom(15)

    def chunk(index, plain, total=b""):
        nonce = (int.from_bytes(start) ^ index).to_bytes(15)
        return AESOCB3(session_key).encrypt(
            nonce, plain, b"\xd4" + head + index.to_bytes(8) + total
        )

    def packed(chunks):
        body = head + start + b"".join(chunks)
        return armour(b"".join(map(bytes, slots)) + b"\xd4\xff" + len(body).to_bytes(4) + body)

    chunks = [chunk(n, inner[at : at + 64]) for n, at in enumerate(range(0, len(inner), 64))]
    chunks.append(chunk(len(chunks), b"", len(inner).to_bytes(8)))
    assert gpg("-d", data=packed(chunks)) == TEXT
    message = read(world.me, encrypted(packed(chunks)))
    assert (message.text, str(message.verdict)) == (
        WORDS,
        "Encrypted, and signed by sam@example.org.",
    )
    assert read(world.me, encrypted(packed(chunks[:1] + chunks[-1:]))).verdict.failure
