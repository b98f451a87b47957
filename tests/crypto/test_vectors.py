import itertools

import pytest

from aionda_tui.base.errors import DecryptionError
from aionda_tui.crypto import kem, keypack, recovery, shamir, shares
from aionda_tui.crypto.aead import Layout
from aionda_tui.crypto.fields import open_field
from aionda_tui.crypto.keys import FactorKey, Key
from aionda_tui.crypto.shamir import Factor, Share
from aionda_tui.crypto.vault import open_hosted_master_key
from tests.support import vectors
from tests.support.vectors import Email, HybridKem, McpEnvelope, PasswordKeys


@pytest.fixture(params=["mlkem_seed", "mlkem_expanded_private"])
def private_key(request):
    return kem.PrivateKey(HybridKem.x25519_private + getattr(HybridKem, request.param))


def test_public_keys(private_key):
    assert private_key.public == (HybridKem.x25519_public, HybridKem.mlkem_public)


def test_shared_secret(private_key):
    received = kem.Encapsulation(HybridKem.x25519_ciphertext, HybridKem.mlkem_ciphertext)
    assert private_key.decapsulate(received).reveal() == HybridKem.shared_secret


def test_key_pack_and_subject(private_key):
    key = keypack.unwrap(Email.wrapped_ephemeral_key, private_key)
    assert key.reveal() == Email.content_key
    assert open_field(key, Email.encrypted_subject, Layout.SERVER).decode() == Email.subject


@pytest.mark.parametrize("kdf", shares.PasswordKdf)
def test_password_keys(kdf):
    key = shares.password_key(PasswordKeys.password_utf8, PasswordKeys.salt, kdf)
    assert key.reveal() == getattr(PasswordKeys, kdf)


def test_recovery_share_key():
    assert (
        recovery.share_key(vectors.RecoveryHash.normalized).reveal()
        == vectors.RecoveryHash.expected
    )


@pytest.mark.parametrize("vector", [vectors.ShareV1, vectors.ShareV2])
def test_both_share_formats_are_read(vector):
    share = shares.unwrap_share(vector.encrypted, Factor.PASSWORD, FactorKey(vector.derived_key))
    assert share.y.reveal() == vector.share


def test_shares_are_written_as_v2():
    vector = vectors.ShareV2
    assert (
        shares.wrap_share(Share(Factor.PASSWORD, Key(vector.share)), FactorKey(vector.derived_key))
        == vector.encrypted
    )


@pytest.mark.parametrize("order", list(itertools.permutations(Factor)))
def test_any_two_shares_give_the_secret_and_the_third(order):
    first, second, third = (Share(x, Key(vectors.Shamir.shares[x])) for x in order)
    assert shamir.combine(first, second).reveal() == vectors.Shamir.secret
    assert shamir.complete(first, second, third.x) == third


def test_hosted_master_key_is_bound_to_its_key_uuid():
    secret, wrapped = McpEnvelope.vault_key_utf8, McpEnvelope.wrapped_master_key
    assert (
        open_hosted_master_key(secret, McpEnvelope.key_uuid.upper(), wrapped).reveal()
        == McpEnvelope.master_key
    )
    with pytest.raises(DecryptionError):
        open_hosted_master_key(secret, "another", wrapped)
