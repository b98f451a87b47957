import hashlib
import itertools
import uuid

import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey
from cryptography.hazmat.primitives.asymmetric.mldsa import MLDSA65PublicKey
from msgspec.structs import replace

from aionda_tui.base.errors import IntegrityError
from aionda_tui.crypto import kem
from aionda_tui.crypto.aar.identity import Address, DeviceKeys, account_key
from aionda_tui.crypto.factors import DeviceKey
from aionda_tui.crypto.identity.chain import Chain, Step
from aionda_tui.crypto.identity.numbers import safety_number
from aionda_tui.crypto.identity.records import Holder, Record, Role, chat_digest
from aionda_tui.crypto.identity.signatures import Signer
from aionda_tui.crypto.keys import MasterKey
from aionda_tui.crypto.recovery import RecoveryPhrase
from aionda_tui.crypto.vault import Vault

VAULT = Vault(MasterKey(bytes(32)), kem.PrivateKey(bytes(range(96))))


class Device:
    def __init__(self, number):
        self.id, self.signer = str(uuid.UUID(int=number)), Signer(bytes([number]) * 32)
        self.holder = Holder(self.id, Role.DEVICE, self.signer.public)

    def lists(self, chain, *holders):
        return chain.extended(self.id, self.signer, Step(1, holders))

    def removes(self, chain, other):
        return chain.extended(self.id, self.signer, Step(1, removed_devices=[other.id]))

    def chat(self):
        chat_key = account_key(VAULT.chat_account_seed())
        return DeviceKeys.generate(Address("alice", self.id), chat_key).identity


A, B, C, D = map(Device, range(1, 5))
FIRST = Chain.begin("alice", VAULT, A.signer, Step(1, [A.holder, B.holder]))


def both(*chains):
    """The same whichever comes first."""
    results = [
        Chain("alice").merged(record for chain in order for record in chain.records.values())
        for order in itertools.permutations(chains)
    ]
    results += [chains[0].merged(results[0].records.values())]
    assert all(
        (one.heads, one.holders) == (results[0].heads, results[0].holders) for one in results
    )
    return results[0]


def j(*fields):
    return b"".join(len(one).to_bytes(4, "big") + one for one in fields)


def test_the_first_record_is_the_bytes_that_the_reference_gives():
    def holder(one):
        return j(one.id.encode(), b"device", j(*one.signer.public), b"", b"", b"")

    keys, chat_key = A.signer.public, account_key(VAULT.chat_account_seed()).public
    statement = j(
        *(b"aionda-identity-record-v1", b"alice", bytes(8), b"", *VAULT.keypair.public, chat_key),
        *((1).to_bytes(8, "big"), A.id.encode()),
        hashlib.sha256(j(b"aionda-identity-keys-v1", *keys)).digest(),
        *(j(holder(A), holder(B)), b"", b"", b""),
    )
    record = FIRST.records[hashlib.sha256(statement).digest()]
    Ed25519PublicKey.from_public_bytes(keys.ed25519).verify(record.signature.ed25519, statement)
    MLDSA65PublicKey.from_public_bytes(keys.mldsa).verify(record.signature.mldsa, statement)
    Ed25519PublicKey.from_public_bytes(chat_key).verify(record.voucher, statement)


def test_known_answers():
    """Stored chains and compared numbers depend on these. They were taken from this code."""
    phrase = Signer.of_phrase(RecoveryPhrase(["abandon"] * 23 + ["art"]))
    assert [
        phrase.public.fingerprint().hex(),
        FIRST.root.hex(),
        A.removes(FIRST, B).heads[0].hex(),
        safety_number(("alice", FIRST.root), ("bob", bytes(32))),
    ] == [
        "ebf0f8e0c77ee3479d1e582fa320494a42f7316871bc80935a358bc26578f7b5",
        "3617a3dfcf7e6ce5bbe394def5c8b2a1c16073d816573f536074cbb4511071b8",
        "9d8cc5d8db3bd1030e0f7e1fd68ac6c245bc8e38331da13924e16b96e669e1d2",
        "045244776973097537735036481640696637012621692095920789550464",
    ]


@pytest.mark.parametrize("half", ["ed25519", "mldsa"])
def test_both_signatures_must_verify(half):
    for record in A.lists(FIRST, C.holder).records.values():
        wrong = getattr(D.signer.sign(record.body.statement()), half)
        forged = replace(record, signature=record.signature._replace(**{half: wrong}))
        with pytest.raises(IntegrityError):
            (FIRST if record.body.previous else Chain("alice")).merged([forged])


@pytest.mark.parametrize(
    "change",
    [
        {"user": "bob"},
        {"sequence": 5},
        {"previous": (bytes(32),)},
        {"previous": (), "sequence": 0},
        {"chat_key": bytes(32)},
        {"vault_key": kem.PublicKey(b"other", b"key")},
        {"signer": B.id},
        {"signer_keys": bytes(32)},
        {"listed": (C.holder, C.holder)},
    ],
    ids=lambda change: " ".join(change),
)
def test_a_signed_record_that_does_not_fit_is_refused(change):
    body = replace(A.lists(FIRST, C.holder).unseen_by(FIRST.heads)[0].body, **change)
    with pytest.raises(IntegrityError):
        FIRST.merged([Record(body, A.signer.sign(body.statement()))])


def test_the_first_record_needs_the_chat_key_and_later_ones_a_listed_signer():
    with pytest.raises(IntegrityError):
        Chain("alice").merged([replace(FIRST.records[FIRST.root], voucher=bytes(64))])
    with pytest.raises(IntegrityError):
        C.lists(FIRST, C.holder)
    with pytest.raises(IntegrityError):
        B.lists(A.removes(FIRST, B), C.holder)


def test_two_devices_appending_at_once_both_count_and_the_next_record_joins_them():
    forked = both(A.lists(FIRST, C.holder), B.lists(FIRST, D.holder))
    joined = C.removes(forked, A)
    assert (len(forked.heads), len(joined.heads)) == (2, 1)
    assert joined.holders.keys() == {B.id, C.id, D.id}


def test_a_removal_wins_over_all_that_the_removed_device_signs_on_a_branch():
    branch = C.lists(B.lists(FIRST, C.holder), D.holder)
    merged = both(A.removes(FIRST, B), branch)
    assert merged.holders.keys() == {A.id}
    assert not any(merged.admits(one.chat()) for one in (B, C, D))
    assert A.lists(merged, B.holder).holders.keys() == {A.id}
    assert both(A.removes(FIRST, B), B.removes(branch, A)).holders == {}


def test_what_a_device_signed_before_its_removal_stands():
    assert A.removes(B.lists(FIRST, C.holder), B).holders.keys() == {A.id, C.id}


def test_a_branch_cannot_sign_under_the_id_of_a_device_that_was_listed_later():
    false = replace(C.holder, keys=B.signer.public)
    branch = B.lists(FIRST, false).extended(C.id, B.signer, Step(1, [D.holder]))
    merged = both(A.removes(A.lists(FIRST, C.holder), B), branch)
    assert merged.holders == {A.id: A.holder, C.id: C.holder}


def test_no_device_changes_anothers_keys_or_chat_identity():
    for false in (replace(A.holder, keys=B.signer.public), replace(A.holder, chat=bytes(32))):
        assert B.lists(FIRST, false).holders[A.id] == A.holder


def test_a_device_without_keys_lists_its_first_with_its_device_key():
    key = DeviceKey.generate().signing_key()
    full = replace(C.holder, earlier_key=key.public.raw)
    chain = A.lists(FIRST, replace(full, keys=None))
    for wrong in (None, DeviceKey.generate().signing_key()):
        with pytest.raises(IntegrityError):
            chain.extended(C.id, C.signer, Step(1, [full]), wrong)
    assert chain.extended(C.id, C.signer, Step(1, [full]), key).holders[C.id] == full


def test_the_chat_key_alone_admits_a_device_only_until_one_is_removed():
    assert FIRST.admits(C.chat())
    assert not FIRST.admits(C.chat(), only_listed=True)
    assert not A.removes(FIRST, B).admits(C.chat())


def test_voiding_a_devices_records_does_not_free_its_id_for_other_chat_keys():
    true, weak = C.chat(), Holder(C.id, Role.DEVICE)
    chain = C.lists(
        D.lists(A.lists(FIRST, D.holder, weak), C.holder), replace(C.holder, chat=chat_digest(true))
    )
    assert (chain.admits(true), chain.admits(C.chat())) == (True, False)
    voided = both(chain, B.removes(FIRST, D))
    assert voided.holders[C.id] == weak
    assert not voided.admits(C.chat())
