import gzip
import hashlib
import hmac
import zlib

import pytest
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from hypothesis import given
from hypothesis import strategies as st

from aionda_tui.base.errors import DecryptionError, IntegrityError, LimitError
from aionda_tui.crypto import aead, challenge, kem, keypack, padding, shamir, shares
from aionda_tui.crypto.aead import Layout
from aionda_tui.crypto.compression import compress, decompress
from aionda_tui.crypto.fields import open_field, seal_field
from aionda_tui.crypto.keys import ContentKey, FactorKey, Key, MasterKey
from aionda_tui.crypto.recovery import RecoveryPhrase
from aionda_tui.crypto.shamir import Factor
from aionda_tui.crypto.vault import Vault

KEY = Key.generate()
MIB = 1 << 20


def flipped(data, position):
    return data[:position] + bytes([data[position] ^ 1]) + data[position + 1 :]


def test_the_layouts_put_the_tag_where_the_wire_format_says():
    gcm = AESGCM(KEY.reveal())
    server, client = (
        aead.encrypt(KEY, b"text", layout) for layout in (Layout.SERVER, Layout.CLIENT)
    )
    assert gcm.decrypt(server[:12], server[28:] + server[12:28], None) == b"text"
    assert gcm.decrypt(client[:12], client[12:], None) == b"text"
    assert gcm.decrypt(*aead.encrypt_detached(KEY, b"text", b"context"), b"context") == b"text"


@pytest.mark.parametrize("layout", Layout)
def test_any_changed_or_missing_byte_is_refused(layout):
    sealed = aead.encrypt(KEY, b"text", layout)
    for position in range(len(sealed)):
        for damaged in (flipped(sealed, position), sealed[:position]):
            with pytest.raises(DecryptionError):
                aead.decrypt_either(KEY, damaged, layout)


@pytest.mark.parametrize(
    ("size", "total"),
    [
        (0, 256),
        (250, 256),
        (251, 512),
        (523, 1024),
        (16 * MIB - 6, 16 * MIB),
        (16 * MIB - 5, 17 * MIB),
    ],
)
def test_buckets(size, total):
    padded = padding.pad(bytes(size))
    assert (len(padded), padded[:6]) == (total, b"\xde\xad" + size.to_bytes(4, "big"))
    assert padding.unpad(padded) == bytes(size)


@pytest.mark.parametrize(
    "bare", [b"\xde\xad", b"\xde\xad" + bytes(255), b"\xde\xad\0\0\1\0" + bytes(250)]
)
def test_data_that_only_begins_like_padding_is_left_alone(bare):
    assert padding.unpad(bare) == bare


@given(
    st.binary(max_size=2000) | st.binary().map(gzip.compress) | st.binary().map(padding.pad),
    st.booleans(),
)
def test_a_field_comes_back_exactly_even_if_it_is_itself_gzip_or_padded(data, deflate):
    sealed = seal_field(KEY, data, Layout.CLIENT, deflate=deflate)
    assert len(sealed) - aead.OVERHEAD in {256 << n for n in range(6)}
    assert open_field(KEY, sealed, Layout.SERVER) == data


def test_compression_is_standard_gzip_and_optional_on_read():
    assert gzip.decompress(compress(b"abc" * 999)) == b"abc" * 999
    assert decompress(zlib.compress(b"abc")) == b"abc"
    assert decompress(b"x^2 + y^2") == b"x^2 + y^2"
    with pytest.raises(DecryptionError):
        decompress(compress(b"abc")[:-3])


def test_inflation_stops_at_the_limit():
    assert len(decompress(compress(bytes(MIB)), MIB)) == MIB
    with pytest.raises(LimitError):
        decompress(compress(bytes(MIB + 1)), MIB)


def test_a_key_pack_needs_both_halves_of_the_private_key():
    recipient, other, key = (
        kem.PrivateKey.generate(),
        kem.PrivateKey.generate(),
        ContentKey.generate(),
    )
    pack = keypack.wrap(key, recipient.public)
    assert (len(pack), keypack.unwrap(pack, recipient)) == (1661, key)
    mine, theirs = recipient.reveal(), other.reveal()
    for half_right in (mine[:32] + theirs[32:], theirs[:32] + mine[32:]):
        with pytest.raises(DecryptionError):
            keypack.unwrap(pack, kem.PrivateKey(half_right))
    for damaged in (flipped(pack, 0), flipped(pack, 5), flipped(pack, 500), pack[:1601], b""):
        with pytest.raises(DecryptionError):
            keypack.unwrap(damaged, recipient)


def test_a_key_pack_may_hold_a_padded_key():
    recipient = kem.PrivateKey.generate()
    secret, sent = recipient.public.encapsulate()
    pack = (
        b"\1"
        + sent.x25519
        + sent.mlkem
        + aead.encrypt(secret, padding.pad(KEY.reveal()), Layout.SERVER)
    )
    assert keypack.unwrap(pack, recipient) == KEY


def test_invalid_public_keys_are_refused():
    good = kem.PrivateKey.generate().public
    for bad in (
        good._replace(x25519=bytes(32)),
        good._replace(mlkem=b"\xff" * 1568),
        good._replace(mlkem=b""),
    ):
        with pytest.raises(IntegrityError):
            bad.encapsulate()


def test_answering_a_challenge_does_not_give_away_the_kem_secret():
    vault = kem.PrivateKey.generate()
    key, posed = challenge.pose(vault.public, "one")
    assert challenge.solve(vault, "one", posed) == key
    assert key not in (challenge.solve(vault, "two", posed), vault.decapsulate(posed))


@given(st.binary(min_size=32, max_size=32))
def test_shares_combine_only_within_one_split(secret):
    master = MasterKey(secret)
    one, other = shamir.split(master), shamir.split(master)
    assert shamir.combine(one[Factor.PASSWORD], one[Factor.DEVICE]) == master
    assert shamir.combine(one[Factor.RECOVERY], one[Factor.DEVICE]) == master
    assert shamir.combine(one[Factor.PASSWORD], other[Factor.DEVICE]) != master


def test_one_share_takes_every_value_whatever_the_secret():
    seen = {
        byte
        for _ in range(300)
        for byte in shamir.split(MasterKey(bytes(32)))[Factor.RECOVERY].y.reveal()
    }
    assert len(seen) == 256


def test_share_versions_are_told_apart_by_length():
    assert (
        shares.unwrap_share(b"\2" * 32, Factor.PASSWORD, FactorKey(bytes(32))).y.reveal()
        == b"\2" * 32
    )
    with pytest.raises(DecryptionError):
        shares.unwrap_share(b"\3" * 33, Factor.PASSWORD, FactorKey(bytes(32)))


def test_the_hierarchy_uses_the_published_labels():
    vault = Vault.generate()

    def hkdf(salt, info):
        return hmac.digest(
            hmac.digest(salt, vault.reveal_for_helper(), "sha256"), info + b"\1", "sha256"
        )

    assert vault.mail_key("id").reveal() == hkdf(b"trashmail-email-key-v1", b"id")
    assert vault.folder_key("id").reveal() == hkdf(b"trashmail-folder-key-v1", b"id")
    assert vault.store_key().reveal() == hkdf(b"", b"aionda-tui-local-store-v1")
    assert (
        vault.keypair.public.fingerprint()
        == hashlib.sha256(b"".join(vault.keypair.public)).digest()
    )
    assert (
        Vault.open_in_helper(
            vault.reveal_for_helper(), vault.encrypted_private_key()
        ).keypair.public
        == vault.keypair.public
    )


def test_secrets_do_not_print_themselves():
    assert repr(Vault.generate()) == "Vault(master=<MasterKey>, keypair=<PrivateKey>)"
    assert (
        f"{RecoveryPhrase.generate()} {shamir.split(MasterKey.generate())[1].y}"
        == "<RecoveryPhrase> <Key>"
    )
