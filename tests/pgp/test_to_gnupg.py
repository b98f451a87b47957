import email
import email.policy
import re
from types import SimpleNamespace

import pytest

from aionda_tui.base.errors import InputError
from aionda_tui.mail.compose.draft import Draft, forward
from aionda_tui.mail.compose.outbox import InDoubtError
from aionda_tui.mail.short_reply import submit_reply
from aionda_tui.mime.message import Attachment, parse_message
from aionda_tui.pgp.importing import import_keys
from aionda_tui.pgp.model import Protection
from tests.pgp.mails import TEXT, encrypted, stored
from tests.support.archives import found

WORDS = "Grüße \nFrom here\n.\n-- \nA"
FILE = Attachment("plan.bin", "application/octet-stream", bytes(range(256)))


def send(world, protection, **fields):
    world.relay.received.clear()
    fields = {"to": "sam@example.org", "text": WORDS, "protection": protection} | fields
    return world.me.send(**fields), world.relay.received


def ciphertext_of(envelope):
    outer = email.message_from_bytes(envelope.original_content)
    assert outer.get_content_type() == "multipart/encrypted"
    return outer.get_payload(1).get_payload().encode()


def test_gnupg_verifies_a_signed_message_even_after_a_relay_strips_blanks(world):
    sent, [envelope] = send(
        world, Protection.SIGN, attachments=[FILE], bcc="kim@example.org", subject=""
    )
    raw = re.sub(rb"[ \t]+\r\n", b"\r\n", envelope.original_content)
    outer = email.message_from_bytes(raw)
    content = raw.split(b"\r\n--" + outer.get_boundary().encode())[1].removeprefix(b"\r\n")
    world.gpg.verify(outer.get_payload(1).get_payload().encode(), content)
    assert f" {world.key.fingerprint.upper()}\n" in world.gpg.status.partition("VALIDSIG")[2]
    assert (outer.get_param("micalg"), raw.isascii(), b"kim@" in raw, b"\nFrom " in raw) == (
        "pgp-sha512",
        True,
        False,
        False,
    )
    assert envelope.rcpt_tos == ["sam@example.org", "kim@example.org"]
    kept = world.me.read(sent)
    assert (kept.text, kept.attachments, kept.verdict.tone) == (WORDS, [FILE], "good")


def test_gnupg_decrypts_and_no_copy_names_a_bcc_but_its_own(world):
    sent, envelopes = send(
        world, Protection.HIDE_SUBJECT, bcc="kim@example.org", subject="Merger", attachments=[FILE]
    )
    assert [one.rcpt_tos for one in envelopes] == [["sam@example.org"], ["kim@example.org"]]
    for envelope in envelopes:
        assert not re.search(rb"Merger|kim@|plan\.bin|here", envelope.original_content)
        plain = world.gpg("-d", data=ciphertext_of(envelope))
        assert "GOODSIG" in world.gpg.status
        slots = {one.lower() for one in re.findall(r"ENC_TO (\w+)", world.gpg.status)}
        readers = {one.label for one in world.me.keyring.all() if slots & set(one.key_ids)}
        assert readers == {world.me.address, *envelope.rcpt_tos}
        inner = email.message_from_bytes(plain, policy=email.policy.default)
        assert (inner["Subject"], inner["Bcc"]) == ("Merger", None)
        assert inner.get_body().get_content().replace("\r\n", "\n") == WORDS + "\n"
        assert next(inner.iter_attachments()).get_content() == FILE.data

    laptop = world.accounts.second_device(world.me)
    laptop.exchange()
    kept = laptop.read(sent)
    assert (kept.subject, kept.text, kept.verdict.tone) == ("Merger", WORDS, "good")
    assert kept.addresses("bcc")[0].address == "kim@example.org"
    assert laptop.begin(sent).protection is Protection.HIDE_SUBJECT


def test_without_a_usable_key_nothing_goes_out(world):
    gpg, me, long_ago = world.gpg, world.me, ("--faked-system-time", "20200101T000000!")
    lapsed = gpg.make("lapsed@example.org", *long_ago, subkey=None)
    gpg(*long_ago, "--quick-add-key", lapsed, "cv25519", "encr", "1y")
    signs = gpg.make("signs@example.org", subkey=None)
    import_keys(me.keyring, gpg("--export", lapsed, signs), pytest.fail)
    everyone = "new@example.org, lapsed@example.org, signs@example.org"
    with pytest.raises(
        InputError, match=r"new@example.org, lapsed@\S+ \(expired\), signs@\S+ \(only signs\)"
    ):
        send(world, Protection.ENCRYPT, bcc=everyone)
    with pytest.raises(InputError, match="no valid OpenPGP key for other@"):
        send(world, Protection.SIGN, sender="other@example.test")
    assert (me.outbox.pending(), world.relay.received) == ({}, [])


def test_an_answer_to_encrypted_mail_stays_encrypted_through_drafts_and_the_outbox(world):
    me = world.me
    original = stored(me, encrypted(world.gpg("-ae", "-r", world.key.fingerprint, data=TEXT)))
    assert forward(me.read(original)).protection is Protection.ENCRYPT
    draft = me.drafts.resume(me.drafts.close(me.begin(original)))
    again = me.drafts.resume(me.outbox.withdraw(me.outbox.submit(draft, hold=600)))
    assert (again.protection, "> The cöde is 4711." in again.text) == (Protection.ENCRYPT, True)

    world.relay.received.clear()
    answer = SimpleNamespace(to="sam@example.org", subject="Yes", text="Accepted", attachment=FILE)
    submit_reply(me, original, lambda _: answer)
    me.exchange()
    [envelope] = world.relay.received
    assert b"Accepted" in world.gpg("-d", data=ciphertext_of(envelope))


def test_a_draft_that_was_open_at_a_kill_or_has_an_unreadable_mark_stays_encrypted(world):
    me = world.me
    draft = Draft(subject="Killed", text="Secret", protection=Protection.ENCRYPT)
    me.drafts.save(draft)
    assert me.drafts.recover() == 1
    assert me.drafts.resume(me.find("Killed").id).protection is Protection.ENCRYPT
    draft.to = "a" * 70_000  # Past what is read of a header.
    assert me.drafts.resume(me.drafts.close(draft)).protection.encrypts
    assert (Protection.marked(""), Protection.marked("later").encrypts) == (Protection.NONE, True)


def test_the_company_archive_gets_no_more_of_a_draft_than_would_travel_in_clear(world):
    boss = found(world.accounts.sign_up(world.server, "boss"))
    for one in (Protection.SIGN, Protection.ENCRYPT, Protection.HIDE_SUBJECT):
        draft = Draft(subject=one.value, text="Merger", attachments=[FILE], protection=one)
        boss.device.drafts.close(draft)
    boss.device.exchange()
    reader = boss.reader
    copies = [reader.read(number, "EXPORT_EMAIL").raw for number in range(3)]
    assert [
        (parse_message(one).subject, b"Merger" in one, b"plan.bin" in one) for one in copies
    ] == [
        ("sign", True, True),
        ("encrypt", False, False),
        ("...", False, False),
    ]
    assert [one.subject for one in reader.search("merger").items] == ["sign"]


def test_a_refused_bcc_does_not_make_the_others_get_it_twice(world):
    world.relay.refuse["kim@example.org"] = "550 No"
    sent, envelopes = send(world, Protection.ENCRYPT, bcc="kim@example.org")
    assert world.me.outbox.pending()[sent].status.startswith("Not sent to everyone")
    with pytest.raises(InDoubtError, match="some of its recipients"):
        world.me.outbox.withdraw(sent)
    world.relay.refuse.clear()
    world.me.outbox.retry(sent)
    world.me.exchange()
    assert [one.rcpt_tos for one in envelopes] == [["sam@example.org"], ["kim@example.org"]]
