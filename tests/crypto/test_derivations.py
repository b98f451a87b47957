"""Known answers for the derived keys. Whatever is stored depends on them, so none may change.

The values come from release 385ccbb, with the bytes 0 to 31 as the master key.
"""

import hmac

import pytest

from aionda_tui.base.errors import DecryptionError
from aionda_tui.crypto import aead, archive, at_rest, factors, kem, sharing
from aionda_tui.crypto.aar.identity import account_key
from aionda_tui.crypto.items import ItemKeys
from aionda_tui.crypto.keys import Key, MasterKey
from aionda_tui.crypto.vault import Vault

SECRET = bytes(range(32))
VAULT = Vault(MasterKey(SECRET), kem.PrivateKey(bytes(range(96))))


def hkdf(salt, info):
    """RFC 5869, for one block of output."""
    return hmac.digest(
        hmac.digest(salt.encode(), SECRET, "sha256"), info.encode() + b"\1", "sha256"
    )


# The key, its salt, its info, and the answer.
KEYS = [
    (
        lambda: VAULT.mail_key("id"),
        "trashmail-email-key-v1",
        "id",
        "01c6e9158ea2e4d1c2c4136f87f50fe5951ca78d58f77ee9e9c17d7d43812cef",
    ),
    (
        lambda: VAULT.folder_key("id"),
        "trashmail-folder-key-v1",
        "id",
        "210e2fcc0a7b6f19450c796b66d70463a9a9552fb1aa80c35ec078439569b919",
    ),
    (
        lambda: VAULT.store_key(),
        "",
        "aionda-tui-local-store-v1",
        "0ef32ca5e2b21ae1e0a860694d0c68eba397b0fd6ce0283ccaf69b531e995772",
    ),
    (
        lambda: VAULT.alias_note_key("a@example.org"),
        "",
        "aionda-tui-alias-v1:a@example.org",
        "b638a8806ade019db799e8b99ab4707c595af830806a72d361e331c9c09e1a4e",
    ),
    (
        lambda: VAULT.factor_list_key(),
        "",
        "aionda-tui-factor-keys-v1",
        "1f29949a08b2f8bb42a7d384e387fb7fd770e51606d70efe5b312e3153ee4e5e",
    ),
    (
        lambda: VAULT.authority_seed(),
        "",
        "aionda-tui-vault-authority-v1",
        "9b1a0bde32cbc2fe15d8e4a2c64aae89e9938876f9af0e72edeb3d3ef4c619e9",
    ),
    (
        lambda: VAULT.item_slots_key(),
        "",
        "aionda-tui-vault-item-v1 slots",
        "14b7414a8f69cc672a74391c70b11d536d5339ea4cc75a7c09b95faa7968c1e3",
    ),
    (
        lambda: VAULT.item_records_key(),
        "",
        "aionda-tui-vault-item-v1 records",
        "3040b6410d851fbbc01635aa2bf27839a93bf401868d30961502a6f9e9401ba5",
    ),
    (
        lambda: VAULT.chat_account_seed(),
        "",
        "AAR-account-key-v1",
        "ed04ee48aa0f8dcc0d3caa40a9a8a131b20bc74bbc29dd846e7e25b087b5b82e",
    ),
    (
        lambda: VAULT.room_note_key(),
        "",
        "AAR-room-note-v1",
        "5dd2d534e7b8005894e6a2af2b8de84ef2e1d1d8fb22e80948bed1fd77243e28",
    ),
    (
        lambda: sharing.own_wrapping_key(VAULT),
        "",
        "aionda-drive-own-v1",
        "d5c5894cf21e88062a502b7a2566f261fc44908edc4a193611d3bc2ef0588917",
    ),
    (
        lambda: VAULT.drive_signing_seed(),
        "",
        "aionda-drive-signing-v1",
        "149f7f798a05b1f1d14d8c7250bbb50db1bdf5d270f44f43df4ebdf66aed632c",
    ),
    (
        lambda: VAULT.link_memo_key(),
        "",
        "aionda-drive-memo-v1",
        "5d80f8574df613f647234c2558cfd5e8bed3ddb1f1ebee574254e8f9a27c0f5b",
    ),
    (
        lambda: VAULT.archive_wrapping_key("id"),
        "trashmail-archive-id",
        "trashmail-archive-key-wrap",
        "40dbc23c8b18b800eed3377079da031cf63beff4e715d24166c36ab300ec0f05",
    ),
    (
        lambda: at_rest.layout_key(Key(SECRET)),
        "",
        "aionda-tui store layout v1",
        "06345fbc2adff507f7241f45a1661a037bc62059f169be3503e9041fb64b7dda",
    ),
    (
        lambda: at_rest.login_record_key(SECRET),
        "",
        "opaque records",
        "73647830c0e4b8c1b8ed06df8a3298a6ca8c50a1fcf4773ed864ba1abdbec300",
    ),
    (
        lambda: at_rest.verifier_key(SECRET),
        "",
        "recovery verifiers",
        "ad7545744c921489d50940da14881c21056cfee93b2b08afa665f655ee0adfe8",
    ),
]


@pytest.mark.parametrize(
    ("derive", "salt", "info", "answer"), KEYS, ids=[row[1] or row[2] for row in KEYS]
)
def test_a_key_is_the_released_one(derive, salt, info, answer):
    key = derive()
    assert key.reveal() == bytes.fromhex(answer) == hkdf(salt, info)
    assert repr(key) == f"<{type(key).__name__}>"


def test_tags_and_ids_are_the_released_ones():
    name_tag = sharing.name_tag(VAULT, "id", "name")
    assert name_tag.hex() == "e16d5c5ea7f2d8cf22b6438a67c0d31c9537aa5698e1e48aab3c20377c24ce38"
    assert name_tag == hmac.digest(hkdf("", "aionda-drive-name-v1|id"), b"name", "sha256")
    consent = archive.consent(VAULT, "charter", b"nonce")
    assert consent.hex() == "52f82721b80076f1e6080b4d413c5d5b6180dca203abdc9c69c7c6f6467b730f"
    assert consent == hmac.digest(hkdf("", "aionda-archive-consent-v1|charter"), b"nonce", "sha256")
    assert VAULT.import_uuid(b"message") == "578a41ba-9b63-407b-83cf-474afe4e36c4"
    assert (
        ItemKeys(VAULT).slot("kind", "id").hex()
        == "8dace0fe89886c759d91a7317a83c144330a032297ab3dbecf58fe5325e4782a"
    )


def test_public_keys_are_the_released_ones():
    assert (
        factors.authority(VAULT).public.raw.hex()
        == "5d9f9a6564594fa6ac32c16877534e700cf22f116ac72908be4eee2b24119c72"
    )
    assert (
        account_key(VAULT.chat_account_seed()).public.hex()
        == "2977174775948583fb42f958d9f95c204a350c21200314f899c11cce9a125ec4"
    )
    assert (
        sharing.own_verify_key(VAULT).hex()
        == "b26c4f39b07d02050d2aa68e83b55cfc6f8f26314d45f6948c7481f7e026ed51"
    )


def test_records_directly_under_the_master_key_keep_their_form():
    name = bytes.fromhex("796b6edd75917338d53c7e566da87c8d11db5eab4901021227975724734316a9f27ef115")
    assert VAULT.open_folder_name(name) == b"Receipts"
    assert VAULT.open_hosted_field(name, aead.Layout.CLIENT) == b"Receipts"
    draft = map(bytes.fromhex, ("6e27f3087324f21f72af4303", "27cdc468412edf091deb5c45292203ab453e"))
    assert VAULT.open_hosted_record(*draft) == b"{}"

    key, layout = Key(SECRET), aead.Layout.SERVER
    padded = aead.decrypt(key, VAULT.seal_folder_name("Receipts"), layout)
    assert (len(padded), padded[:14]) == (256, b"\xde\xad\0\0\0\x08Receipts")
    assert aead.decrypt(key, VAULT.seal_hosted_folder_name("Receipts"), layout) == b"Receipts"
    assert aead.decrypt_detached(key, *VAULT.seal_hosted_draft(b"{}")) == b"{}"


@pytest.mark.parametrize(
    "opened",
    [
        VAULT.open_folder_name,
        lambda sealed: VAULT.open_hosted_field(sealed, aead.Layout.CLIENT),
        lambda sealed: VAULT.open_hosted_record(sealed[:12], sealed[28:] + sealed[12:28]),
    ],
    ids=["folder name", "field", "draft"],
)
def test_the_private_key_cannot_be_passed_off_as_another_record(opened):
    with pytest.raises(DecryptionError, match="not mail"):
        opened(VAULT.encrypted_private_key())


def test_vaults_are_equal_only_with_the_same_master_key():
    assert Vault.open_in_helper(VAULT.reveal_for_helper(), VAULT.encrypted_private_key()) == VAULT
    assert Vault(MasterKey.generate(), VAULT.keypair) != VAULT
