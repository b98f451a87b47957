import pytest
from msgspec.structs import replace

from aionda_tui.base import limits
from aionda_tui.passkey import access, ceremonies
from aionda_tui.passkey.diagnosis import diagnose
from aionda_tui.passkey.requests import CancelledError, PasskeyError
from tests.support.authenticator import Key, Person


def enrol(usb, key, *, verify_user=True, others=()):
    usb.plug(key)
    return ceremonies.enrol("Key", others, Person(key.pin), "", verify_user=verify_user)[0]


@pytest.mark.parametrize("protocols", [(1,), (2,)])
@pytest.mark.parametrize(
    ("pin", "wanted", "mode"), [(None, True, False), ("1234", True, True), ("1234", False, False)]
)
def test_a_key_gives_the_same_secret_in_the_mode_it_was_added_in(usb, protocols, pin, wanted, mode):
    key = Key(pin, protocols)
    member, person = enrol(usb, key, verify_user=wanted), Person(pin)
    assert member.slot.verifies_user == mode
    assert ceremonies.touch([member.slot], person).key == member.key
    assert (person.told, person.pins_given) == (["Touch your key."], mode)
    assert member.key.reveal() == key.last_secret
    if pin:
        other_mode = replace(member.slot, verifies_user=not mode)
        assert ceremonies.touch([other_mode], person).key != member.key


def test_setting_a_pin_later_changes_nothing_and_always_verifying_is_named(usb):
    member = enrol(usb, key := Key())
    key.pin = "1234"
    assert ceremonies.touch([member.slot], Person()).key == member.key
    key.always_uv = True
    with pytest.raises(PasskeyError, match="always verify"):
        ceremonies.touch([member.slot], Person("1234"))
    assert enrol(usb, key, verify_user=False).slot.verifies_user


def test_each_of_several_keys_is_used_in_its_own_mode_and_a_strangers_gets_no_pin(usb):
    keys = [Key("1234"), Key()]
    members = [enrol(usb, key) for key in keys]
    slots = [one.slot for one in members]
    for key, member in zip(keys, members, strict=True):
        usb.plug(key)
        assert ceremonies.touch(slots, Person("1234"))[:2] == (member.slot, member.key)
    stranger = usb.plug(Key("9999"))
    with pytest.raises(PasskeyError, match="not one of your passkeys"):
        ceremonies.touch(slots, Person("1234"))
    assert stranger.retries == 8
    with pytest.raises(PasskeyError, match="one of your passkeys already"):
        enrol(usb, keys[0], others=slots)


def test_wrong_pins_are_counted_down_to_the_block(usb):
    member = enrol(usb, key := Key("1234"))
    person = Person("0000", "0001", "1234")
    assert ceremonies.touch([member.slot], person).key == member.key
    assert person.told[:2] == [f"Wrong PIN. The key allows {n} more attempts." for n in (7, 6)]
    for complaint in ("Unplug the key", "Unplug the key", "PIN is blocked", "PIN is blocked"):
        usb.plug(key)
        with pytest.raises(PasskeyError, match=complaint):
            ceremonies.touch([member.slot], Person("0000"))


@pytest.mark.parametrize(
    ("flaw", "complaint"),
    [
        ({"user": "leaves"}, "not touched in time"),
        ({"user": "unplugs"}, "was unplugged"),
        ({"hmac_secret": False}, "lacks FIDO2's hmac-secret"),
        ({"u2f_only": True}, "lacks FIDO2's hmac-secret"),
        ({"always_uv": True}, "only once it has a PIN"),
    ],
)
def test_each_failure_has_its_own_words(usb, flaw, complaint):
    vars(key := Key()).update(flaw)
    with pytest.raises(PasskeyError, match=complaint):
        enrol(usb, key)


def test_it_waits_for_exactly_one_key(usb, monkeypatch):
    member = enrol(usb, key := Key())
    usb.plug()
    steps = iter([(key, Key()), (key,), (key,)])
    person = Person(on_told=lambda _: usb.plug(*next(steps)))
    assert ceremonies.touch([member.slot], person).key == member.key
    assert [text[:17] for text in person.told] == [
        "Plug in your key.",
        "More than one key",
        "Touch your key.",
    ]
    usb.plug()
    monkeypatch.setattr(limits, "PASSKEY_PATIENCE", 0)
    with pytest.raises(PasskeyError, match="No key was plugged in"):
        ceremonies.touch([member.slot], Person())


def test_every_wait_can_be_cancelled(usb):
    member = enrol(usb, key := Key("1234"))
    key.user = "waits"
    for plugged, pin in [((), ""), ((key,), ""), ((key,), "1234")]:
        usb.plug(*plugged)
        person = Person(pin)
        person.on_told = lambda _, person=person: person.cancelled.set()
        with pytest.raises(CancelledError):
            ceremonies.touch([member.slot], person)
    assert key.cancels.is_set()  # It has stopped blinking.


def test_no_access_is_told_from_no_key(usb, monkeypatch, tmp_path):
    assert diagnose() == [(None, "No key is plugged in.", "")]
    for name, descriptor in [("hidraw0", "05010906"), ("hidraw1", "06d0f10901")]:
        (access.HIDRAW_CLASS / name / "device").mkdir(parents=True)
        path = access.HIDRAW_CLASS / name / "device/report_descriptor"
        path.write_bytes(bytes.fromhex(descriptor))
    monkeypatch.setattr(access, "DEVICES", tmp_path / "dev")
    [finding] = diagnose()
    assert (finding.ok, "hidraw1" in finding.text, "udev" in finding.fix) == (False, True, True)
    monkeypatch.setattr(limits, "PASSKEY_PATIENCE", 0)
    with pytest.raises(PasskeyError, match="no access"):
        ceremonies.enrol("Key", [], Person(), "", verify_user=True)
    usb.plug(Key("1234"), Key(hmac_secret=False))
    assert [one.ok for one in diagnose()] == [True, False, None, False]


@pytest.mark.parametrize("habit", [{"unknown": 0x22}, {"always_uv": True, "secretive": True}])
def test_a_key_with_other_habits_is_found_behind_another_passkey(usb, habit):
    vars(key := Key("1234")).update(habit)
    members = [enrol(usb, Key("9999")), enrol(usb, key)]
    assert ceremonies.touch([one.slot for one in members], Person("1234")).key == members[1].key
    with pytest.raises(PasskeyError, match="not one of your passkeys"):
        ceremonies.touch([members[0].slot], Person("1234"))


def key_with(pin="1234", protocols=(2, 1), **habits):
    vars(key := Key(pin, protocols)).update(habits)
    return key


@pytest.mark.parametrize("wanted", [True, False])
def test_a_passkey_that_is_hidden_at_protection_level_3_is_found_again(usb, wanted):
    other = enrol(usb, Key("9999"))
    member, person = enrol(usb, key_with(protection=3), verify_user=wanted), Person("1234")
    assert ceremonies.touch([other.slot, member.slot], person)[:2] == (member.slot, member.key)
    assert (member.slot.verifies_user, person.pins_given) == (True, 1)
    assert "shows no passkey of yours yet" in person.told[0]
    with pytest.raises(PasskeyError, match="not one of your passkeys"):
        ceremonies.touch([other.slot], Person("1234"))


def test_protection_asks_for_a_pin_only_where_it_could_help(usb):
    member, person = enrol(usb, key_with(protection=2), verify_user=False), Person()
    assert ceremonies.touch([member.slot], person).key == member.key
    usb.plug(key_with(protection=3))
    with pytest.raises(PasskeyError, match="not one of your passkeys"):
        ceremonies.touch([member.slot], person)
    assert person.pins_given == 0
    with pytest.raises(PasskeyError, match="only once it has a PIN"):
        enrol(usb, key_with(None, protection=3))


@pytest.mark.parametrize("protocols", [(1,), (2,)])
@pytest.mark.parametrize(("misses", "pins"), [(0, 0), (1, 0), (2, 1)])
def test_a_fingerprint_gets_another_try_and_then_the_pin(usb, protocols, misses, pins):
    member = enrol(usb, key := key_with(protocols=protocols, fingers=[]))
    key.fingers, person = [False] * misses, Person("1234")
    assert ceremonies.touch([member.slot], person).key == member.key
    advice = [text.rpartition("fingerprint. ")[2] for text in person.told if "fingerprint" in text]
    assert (advice, person.pins_given) == (["Try again.", "Use its PIN."][:misses], pins)


def test_a_blocked_sensor_leads_to_the_pin_and_without_one_says_so(usb):
    member = enrol(usb, key := key_with(fingers=[], protection=3))
    key.uv_retries, person = 0, Person("0000", "1234")
    assert ceremonies.touch([member.slot], person).key == member.key
    key.pin = None
    for key.uv_retries in (0, 5):
        key.fingers = [False] * 2
        with pytest.raises(PasskeyError, match="no PIN to use"):
            ceremonies.touch([member.slot], Person())
