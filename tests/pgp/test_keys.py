import base64

import pytest

from aionda_tui.base.errors import InputError
from aionda_tui.mime.message import parse_message
from aionda_tui.pgp.importing import armoured, import_keys
from aionda_tui.pgp.model import Protection
from aionda_tui.pgp.offers import offers_in
from tests.pgp.mails import TEXT, container, encrypted, inline, mail, read
from tests.support.gnupg import GnuPG


def test_key_files_as_people_save_them(world):
    text = world.gpg("-a", "--comment", "Grüße", "--export", world.sam).decode()
    for data in (
        text.encode("utf-16"),
        text.encode("cp1252"),
        text.replace("\n", " \t\r\n").encode("utf-8-sig"),
        text.replace("\n", "\r").encode(),
        text.replace("\n", "\n\n  ").encode(),
        f"Über meinen Schlüssel:\n{text}\nBye".encode(),
        text.rstrip().encode(),
        text.replace(" ", "\xa0").encode(),
    ):
        report = import_keys(world.me.keyring, data, pytest.fail)
        assert ([one.label for one in report.unchanged], report.problems) == (
            ["sam@example.org"],
            [],
        )
    report = import_keys(world.me.keyring, f"{text[:200]}\n{text}".encode(), pytest.fail)
    assert (len(report.unchanged), len(report.problems)) == (1, 1)
    with pytest.raises(InputError, match="no OpenPGP key"):
        import_keys(world.me.keyring, b"Hello", pytest.fail)


def test_a_backup_works_in_gnupg_and_a_public_copy_does_not_drop_the_secret(world):
    assert (
        import_keys(world.me.keyring, armoured(world.key).encode(), pytest.fail).unchanged[0].secret
    )
    with GnuPG() as other:
        other("--import", data=armoured(world.key, secret=True).encode())
        assert other("-d", data=world.gpg("-e", "-r", world.key.fingerprint, data=TEXT)) == TEXT
    stored = b"".join(one.read_bytes() for one in world.server.data.rglob("*") if one.is_file())
    assert world.key.secret[60:90] not in stored


def test_subkeys_without_their_primary_key_decrypt(world):
    offline = world.gpg.make("offline@example.org")
    [key] = import_keys(
        world.me.keyring, world.gpg("--export-secret-subkeys", offline), pytest.fail
    ).added
    assert read(world.me, encrypted(world.gpg("-ae", "-r", offline, data=TEXT))).text.endswith(
        "4711."
    )
    world.me.keyring.remove(key)


def test_a_message_only_offers_a_key_and_only_for_its_sender(world):
    gpg, keyring = world.gpg, world.me.keyring
    lee = gpg.make("Lee <lee@example.org>")
    gpg("--quick-add-uid", lee, "Kim <kim@example.org>")
    data = base64.b64encode(gpg("--export", lee)).decode()
    header = f"addr=Lee@example.org; prefer-encrypt=mutual; _x=1; keydata={data}"

    def offers(content=TEXT, sender="lee@example.org", **headers):
        return offers_in(parse_message(mail(content, from_=sender, **headers)), keyring)

    file = container(
        "mixed",
        TEXT,
        b"Content-Type: application/pgp-keys\r\n\r\n" + gpg("-a", "--export-secret-keys", lee),
    )
    for [offer] in (
        offers(autocrypt=header),
        offers(file),
        offers(inline(gpg("-a", "--export", lee))),
    ):
        assert (offer.title, offer.key.secret) == ("A key for lee@example.org", b"")
    assert offers(autocrypt=header, sender="eve@example.org") == []
    assert offers(autocrypt=f"critical=1; {header}") == offers(autocrypt=header[:-200]) == []
    [impostor] = offers(file, sender="kim@example.org")
    assert impostor.title == "A DIFFERENT key for kim@example.org"
    assert keyring.of("lee@example.org") == []

    key = keyring.add(offer.key)
    assert offers(autocrypt=header) == []
    assert [one.fingerprint.upper() for one in keyring.of("kim@example.org")] == [world.kim]
    assert (
        "kim@"
        not in gpg("--show-keys", data=armoured(key, address="lee@example.org").encode()).decode()
    )
    keyring.remove(key)


def test_two_accounts_meet_by_autocrypt_and_learn_of_a_revocation(world):
    me, bob = world.me, world.accounts.sign_up(world.server, "bob")
    key = bob.keyring.generate(bob.senders.sender())

    def arrives(sender, recipient, subject, **fields):
        sender.send(to=recipient.address, subject=subject, **fields)
        recipient.exchange()
        message = recipient.read(recipient.find(subject).id)
        for offer in offers_in(message, recipient.keyring):
            recipient.keyring.add(offer.key)
        return recipient.read(recipient.find(subject).id)

    assert arrives(me, bob, "Knock", protection=Protection.SIGN).verdict.tone == "good"
    answer = arrives(bob, me, "Enter", protection=Protection.ENCRYPT)
    assert (answer.text, str(answer.verdict)) == ("Hi.", f"Encrypted, and signed by {bob.address}.")
    arrives(bob, me, "Lost", text=armoured(bob.keyring.revoke(key)))
    with pytest.raises(InputError, match="revoked"):
        me.send(to=bob.address, protection=Protection.ENCRYPT)
    assert bob.read(bob.find("Enter").id).text == "Hi."
