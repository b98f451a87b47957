"""The handshake and the ratchet, with no store and no server."""

import uuid

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule
from msgspec.structs import replace

from aionda_tui.base import limits
from aionda_tui.base.errors import DecryptionError, IntegrityError
from aionda_tui.crypto import kem
from aionda_tui.crypto.aar import session as aar
from aionda_tui.crypto.aar.container import Container
from aionda_tui.crypto.aar.encoding import decode, encode
from aionda_tui.crypto.aar.identity import Address, DeviceKeys, SigningKey, safety_number
from aionda_tui.crypto.aar.prekeys import Bundle, sign_prekey
from aionda_tui.crypto.aar.ratchet import SpentKeyError


class Side:
    """State passes through its stored form at every step."""

    def __init__(self, name, *, one_time=True):
        self.keys = DeviceKeys.generate(Address(name, str(uuid.uuid4())), SigningKey.generate())
        self.signed = kem.PrivateKey.generate()
        self.one_time = kem.PrivateKey.generate() if one_time else None
        signed = sign_prekey(self.keys, self.signed.public)
        self.bundle = Bundle(self.keys.identity, signed, self.one_time and self.one_time.public)
        self.stored = b""

    @property
    def session(self):
        return decode(self.stored, aar.Session)

    def send(self, text):
        session, container = aar.encrypt(self.session, text.encode(), b"context")
        self.stored = encode(session)
        return decode(encode(container), Container)

    def read(self, container, context=b"context"):
        session = self.stored and self.session
        session = session or aar.accept(self.keys, container.initial, self.signed, self.one_time)
        session, plaintext = aar.decrypt(session, container, context)
        self.stored = encode(session)
        return plaintext.decode()

    def stolen(self):
        thief = Side("thief")
        thief.keys, thief.stored = self.keys, self.stored
        return thief


def pair(**options):
    alice, bob = Side("alice"), Side("bob", **options)
    alice.stored = encode(aar.start(alice.keys, bob.bundle))
    return alice, bob


def round_trip(first, second):
    assert second.read(first.send("ping")) == "ping"
    assert first.read(second.send("pong")) == "pong"


@pytest.mark.parametrize(("one_time", "secrets"), [(True, 4), (False, 3)])
def test_a_conversation_takes_a_new_hybrid_key_at_every_turn(one_time, secrets):
    (alice, bob), keys = pair(one_time=one_time), set()
    assert len(alice.session.unanswered.ciphertexts) == secrets
    for step, (sender, reader) in enumerate([(alice, bob), (bob, alice)] * 3, 1):
        container = sender.send(f"turn {step}")
        assert reader.read(container) == f"turn {step}"
        assert (container.header.step, container.initial is None) == (step, step > 1)
        keys |= {*container.header.ratchet_pub, *container.header.encapsulation}
    assert len(keys) == 6 * 4


def test_a_bundle_with_a_swapped_key_is_refused():
    alice, bob, other = Side("alice"), Side("bob"), kem.PrivateKey.generate().public
    identity = bob.bundle.identity
    for forged in (
        replace(bob.bundle, signed=replace(bob.bundle.signed, key=other)),
        replace(bob.bundle, identity=replace(identity, kem_key=other)),
        replace(bob.bundle, identity=replace(identity, address=alice.keys.identity.address)),
    ):
        with pytest.raises(IntegrityError):
            aar.start(alice.keys, forged)


def test_nobody_can_start_a_session_in_anothers_name():
    alice, bob, other = Side("alice"), Side("bob"), Side("other")
    other.stored = encode(aar.start(replace(other.keys, identity=alice.keys.identity), bob.bundle))
    with pytest.raises(DecryptionError):
        bob.read(other.send("It is me, Alice."))


def test_both_identities_are_bound_even_when_the_keys_are_the_same():
    alice, bob = pair()
    first, account = alice.send("hello"), SigningKey.generate()
    claimed = replace(alice.keys.identity, account_key=account.public)
    claimed = replace(claimed, certificate=account.sign(claimed.statement()))
    with pytest.raises(DecryptionError):
        bob.read(replace(first, initial=replace(first.initial, sender=claimed)))
    assert bob.read(first) == "hello"


def test_the_one_time_key_cannot_be_stripped_from_a_handshake():
    alice, bob = pair()
    first, bob.one_time = alice.send("hello"), None
    initial = replace(first.initial, one_time_prekey=b"", ciphertexts=first.initial.ciphertexts[:3])
    with pytest.raises(DecryptionError):
        bob.read(replace(first, initial=initial))


def test_lost_and_late_messages_across_steps_open_once_each():
    alice, bob = pair()
    early = [alice.send(f"early {number}") for number in range(4)]
    assert bob.read(early[1]) == "early 1"
    round_trip(bob, alice)
    for number in (3, 0):
        assert bob.read(early[number]) == f"early {number}"
        with pytest.raises(SpentKeyError):
            bob.read(early[number])
    assert [(one.step, one.msg_number) for one in bob.session.ratchet.skipped] == [(1, 2)]


def test_a_thousand_keys_are_skipped_and_no_more():
    alice, bob = pair()
    round_trip(alice, bob)
    sent = [alice.send(str(number)) for number in range(limits.CHAT_SKIPPED_KEYS + 3)]
    with pytest.raises(DecryptionError, match="Too many"):
        bob.read(sent[1001])
    assert [bob.read(sent[1000]), bob.read(sent[1002]), bob.read(sent[1])] == ["1000", "1002", "1"]
    with pytest.raises(SpentKeyError):
        bob.read(sent[0])


def test_any_change_to_a_container_fails_and_changes_nothing():
    alice, bob = pair()
    round_trip(alice, bob)
    good, session, other = alice.send("intact"), bob.session, kem.PrivateKey.generate().public
    headers = [
        {"msg_number": 5},
        {"prev_chain_len": 9},
        {"step": 4},
        {"ratchet_pub": other},
        {"ratchet_pub": kem.PublicKey(bytes(32), other.mlkem)},
        {"encapsulation": other.encapsulate()[1]},
    ]
    for bad in (
        *(replace(good, header=replace(good.header, **change)) for change in headers),
        replace(good, ciphertext=good.ciphertext[:-1]),
        replace(good, ciphertext=b""),
    ):
        with pytest.raises(IntegrityError):
            aar.decrypt(session, bad, b"context")
    with pytest.raises(DecryptionError):
        aar.decrypt(session, good, b"another conversation")
    assert encode(session) == bob.stored
    assert bob.read(good) == "intact"


def test_todays_state_reads_neither_yesterday_nor_past_the_next_round_trip():
    (alice, bob), yesterday = pair(), []
    for _ in range(2):
        yesterday += [alice.send("old"), alice.send("old")]
        assert [bob.read(one) for one in yesterday[-2:]] == ["old", "old"]
        assert alice.read(bob.send("answer")) == "answer"
    assert bob.signed.reveal() not in bob.stored
    thief = bob.stolen()
    for container in yesterday:
        with pytest.raises(DecryptionError):
            thief.read(container)
    exposed = alice.send("exposed")
    assert thief.read(exposed) == bob.read(exposed) == "exposed"
    assert alice.read(bob.send("a new key")) == "a new key"
    healed = alice.send("healed")
    thief.send("so that its step number fits")
    with pytest.raises(DecryptionError):
        thief.read(healed)
    assert bob.read(healed) == "healed"


def test_sizes_come_in_buckets_and_keys_do_not_print():
    alice, _ = pair()
    assert len({len(alice.send("x" * size).ciphertext) for size in (0, 1, 100, 250)}) == 1
    assert repr((alice.session, alice.session.ratchet, alice.keys)) == (
        "(<Session>, <Ratchet>, <DeviceKeys>)"
    )


def test_a_safety_number_is_shared_and_depends_on_names_and_keys():
    alice, bob = ("alice", bytes(32)), ("bob", b"\1" * 32)
    number = safety_number(alice, bob)
    assert (number, len(number), number.isdigit()) == (safety_number(bob, alice), 60, True)
    assert number != safety_number(alice, ("bob", b"\2" * 32))
    assert number != safety_number(alice, ("rob", bob[1]))


class AnyOrder(RuleBasedStateMachine):
    """A network that delays, drops, repeats and damages. Each message opens exactly once."""

    def __init__(self):
        super().__init__()
        self.sides, self.in_flight, self.opened, self.names = pair(), [], [], set()
        assert self.sides[1].read(self.sides[0].send("hello")) == "hello"

    @rule(side=st.integers(0, 1), count=st.integers(1, 3))
    def send(self, side, count):
        for _ in range(count):
            text = str(len(self.names))
            container = self.sides[side].send(text)
            name = (container.header.step, container.header.msg_number)
            assert name not in self.names
            self.names.add(name)
            self.in_flight.append((self.sides[1 - side], container, text))

    @precondition(lambda self: self.in_flight)
    @rule(pick=st.integers(0), fate=st.sampled_from(["arrives", "arrives", "lost", "damaged"]))
    def deliver(self, pick, fate):
        reader, container, text = sent = self.in_flight.pop(pick % len(self.in_flight))
        if fate == "damaged":
            with pytest.raises(DecryptionError):
                reader.read(replace(container, ciphertext=container.ciphertext[::-1]))
        if fate != "lost":
            assert reader.read(container) == text
            self.opened.append(sent)

    @precondition(lambda self: self.opened)
    @rule(pick=st.integers(0), side=st.integers(0, 1))
    def replay_or_reflect(self, pick, side):
        with pytest.raises(DecryptionError):
            self.sides[side].read(self.opened[pick % len(self.opened)][1])

    @invariant()
    def the_sides_are_never_more_than_a_step_apart(self):
        first, second = (side.session.ratchet for side in self.sides)
        assert abs(first.step - second.step) <= 1

    def teardown(self):
        for reader, container, text in reversed(self.in_flight):
            assert reader.read(container) == text


TestAnyOrder = AnyOrder.TestCase
TestAnyOrder.settings = settings(settings.get_profile("steady"), max_examples=40)
