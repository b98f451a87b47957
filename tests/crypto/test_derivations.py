"""Known answers for the derived keys. Whatever is stored depends on them, so none may change.

The values come from release 385ccbb, with the bytes 0 to 31 as the master key.
"""

import hmac
from types import SimpleNamespace

import pytest

from aionda_tui.chat.marks import Marks
from aionda_tui.crypto import archive, factors, kem, sharing
from aionda_tui.crypto.aar.identity import account_key
from aionda_tui.crypto.items import ItemKeys
from aionda_tui.crypto.keys import Key, MasterKey
from aionda_tui.crypto.vault import Vault
from aionda_tui.drive.links import Links
from aionda_tui.mail.backends.reference.aliases import ReferenceAliases
from aionda_tui.store import layout

SECRET = bytes(range(32))
VAULT = Vault(MasterKey(SECRET), kem.PrivateKey(bytes(range(96))))
SESSION = SimpleNamespace(vault=VAULT, store=None)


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
        lambda: ReferenceAliases._key(SimpleNamespace(_session=SESSION), "a@example.org"),
        "",
        "aionda-tui-alias-v1:a@example.org",
        "b638a8806ade019db799e8b99ab4707c595af830806a72d361e331c9c09e1a4e",
    ),
    (
        lambda: factors._members_key(VAULT.master),
        "",
        "aionda-tui-factor-keys-v1",
        "1f29949a08b2f8bb42a7d384e387fb7fd770e51606d70efe5b312e3153ee4e5e",
    ),
    (
        lambda: Key(factors.authority(VAULT.master)._key.private_bytes_raw()),
        "",
        "aionda-tui-vault-authority-v1",
        "9b1a0bde32cbc2fe15d8e4a2c64aae89e9938876f9af0e72edeb3d3ef4c619e9",
    ),
    (
        lambda: ItemKeys(VAULT.master)._slots,
        "",
        "aionda-tui-vault-item-v1 slots",
        "14b7414a8f69cc672a74391c70b11d536d5339ea4cc75a7c09b95faa7968c1e3",
    ),
    (
        lambda: ItemKeys(VAULT.master)._records,
        "",
        "aionda-tui-vault-item-v1 records",
        "3040b6410d851fbbc01635aa2bf27839a93bf401868d30961502a6f9e9401ba5",
    ),
    (
        lambda: account_key(VAULT.master),
        "",
        "AAR-account-key-v1",
        "ed04ee48aa0f8dcc0d3caa40a9a8a131b20bc74bbc29dd846e7e25b087b5b82e",
    ),
    (
        lambda: Marks(SESSION, None)._key,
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
        lambda: Key(bytes(sharing._signing_key(VAULT))),
        "",
        "aionda-drive-signing-v1",
        "149f7f798a05b1f1d14d8c7250bbb50db1bdf5d270f44f43df4ebdf66aed632c",
    ),
    (
        lambda: Links(SimpleNamespace(session=SESSION))._memo_key,
        "",
        "aionda-drive-memo-v1",
        "5d80f8574df613f647234c2558cfd5e8bed3ddb1f1ebee574254e8f9a27c0f5b",
    ),
    (
        lambda: archive._own_key(VAULT, "id"),
        "trashmail-archive-id",
        "trashmail-archive-key-wrap",
        "40dbc23c8b18b800eed3377079da031cf63beff4e715d24166c36ab300ec0f05",
    ),
    (
        lambda: layout._own(Key(SECRET)),
        "",
        "aionda-tui store layout v1",
        "06345fbc2adff507f7241f45a1661a037bc62059f169be3503e9041fb64b7dda",
    ),
    (
        lambda: Key.derive(SECRET, info=b"opaque records"),
        "",
        "opaque records",
        "73647830c0e4b8c1b8ed06df8a3298a6ca8c50a1fcf4773ed864ba1abdbec300",
    ),
    (
        lambda: Key.derive(SECRET, info=b"recovery verifiers"),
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
        ItemKeys(VAULT.master).slot("kind", "id").hex()
        == "8dace0fe89886c759d91a7317a83c144330a032297ab3dbecf58fe5325e4782a"
    )


def test_public_keys_are_the_released_ones():
    assert (
        factors.authority(VAULT.master).public.raw.hex()
        == "5d9f9a6564594fa6ac32c16877534e700cf22f116ac72908be4eee2b24119c72"
    )
    assert (
        account_key(VAULT.master).public.hex()
        == "2977174775948583fb42f958d9f95c204a350c21200314f899c11cce9a125ec4"
    )
    assert (
        sharing.own_verify_key(VAULT).hex()
        == "b26c4f39b07d02050d2aa68e83b55cfc6f8f26314d45f6948c7481f7e026ed51"
    )
