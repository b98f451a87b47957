import os
from dataclasses import replace

import msgspec
import pytest

from aionda_tui.base.errors import ConnectionFailedError, InputError
from aionda_tui.crypto import challenge, kem
from aionda_tui.crypto.aead import Layout
from aionda_tui.crypto.fields import seal_field
from aionda_tui.mail.compose.draft import Draft, forward, reply
from aionda_tui.mail.compose.outbox import InDoubtError
from aionda_tui.mime.message import Attachment
from aionda_tui.protocol.errors import RefusedError
from aionda_tui.protocol.mail import commands as wire
from aionda_tui.protocol.mail.sealing import DERIVED_KEY
from server_stub.config import Relay
from tests.support.mailboxes import message
from tests.support.proxy import Proxy
from tests.support.servers import RelayPeer, certificate


@pytest.fixture
def relay():
    with RelayPeer() as peer:
        yield peer


@pytest.fixture
def sender(start_server, accounts, relay):
    return accounts.sign_up(start_server(relay=Relay("127.0.0.1", relay.port)))


def status(device, message_id):
    return device.outbox.pending()[message_id].status


def test_a_conversation_between_two_users(alice, bob, accounts):
    file = Attachment("plan.pdf", "application/pdf", bytes(range(256)))
    sent = alice.send(to=bob.address, subject="Grüße", text="Wie geht's?", attachments=[file])
    bob.exchange()
    got = bob.find("Grüße")
    read = bob.library.message(got.id)
    assert (read.text, read.attachments, read.sender.address, got.unread) == (
        "Wie geht's?",
        [file],
        alice.address,
        True,
    )

    bob.outbox.submit(reply(read, got.id, bob.session.identity, to_all=False))
    bob.exchange()
    alice.exchange()
    assert bob.library.summary(got.id).answered
    assert [
        (one.folder, one.subject) for one in alice.library.thread(alice.library.summary(sent))
    ] in ([("sent", "Grüße"), ("inbox", "Re: Grüße")],)
    assert (
        alice.session.call(wire.ReadEmail(email_uuid=sent)).email.wrapped_ephemeral_key
        == DERIVED_KEY
    )
    other = accounts.second_device(alice)
    other.exchange()
    assert other.library.raw(sent) == alice.library.raw(sent)


def test_reply_all_and_forward(alice):
    alice.receive(
        message(
            "AW: Re: Plan",
            "one\n> two",
            to=f"{alice.address}, Kim <kim@x.org>",
            cc="KIM@x.org, lee@x.org",
            reply_to="list@x.org",
        )
    )
    got = alice.find("Plan")
    read = alice.library.message(got.id)
    draft = reply(read, got.id, alice.session.identity, to_all=True)
    assert (draft.to, draft.cc, draft.subject) == (
        "list@x.org",
        "Kim <kim@x.org>, lee@x.org",
        "Re: Plan",
    )
    assert draft.text.endswith("Sam Example wrote:\n> one\n>> two\n")
    assert forward(read).subject == "Fwd: AW: Re: Plan"
    assert "From: Sam Example <sam@example.org>" in forward(read).text


def test_the_relay_gets_outside_recipients_and_no_bcc_header(sender, relay):
    sent = sender.send(
        to=f"a@example.org, {sender.address}",
        cc="b@example.org",
        bcc="hidden@example.org",
        text=".\n",
    )
    [envelope] = relay.received
    assert (envelope.mail_from, envelope.rcpt_tos) == (
        sender.address,
        ["a@example.org", "b@example.org", "hidden@example.org"],
    )
    assert b"hidden" not in envelope.content
    assert sender.library.raw(sender.library.messages("inbox")[0].id) == envelope.content
    assert b"Bcc: hidden@example.org" in sender.library.raw(sent)


@pytest.mark.parametrize(
    ("change", "complaint"),
    [({}, ""), ({"password": "wrong"}, "login"), ({"ca_file": None}, "certificate")],
)
def test_a_relay_with_starttls_and_authentication(
    start_server, accounts, tmp_path, change, complaint
):
    tls = certificate(tmp_path)
    with RelayPeer(tls, (b"relay", b"secret")) as peer:
        config = replace(Relay("127.0.0.1", peer.port, False, "relay", "secret", tls[0]), **change)
        user = accounts.sign_up(start_server(relay=config))
        sent = user.send(to="a@example.org")
    assert len(peer.received) == (not complaint)
    assert complaint in status(user, sent) if complaint else user.subjects("sent") == ["Hello"]


def test_a_temporary_refusal_is_retried_and_nobody_gets_it_twice(sender, relay):
    relay.refuse["b@example.org"] = "451 greylisted"
    sent = sender.send(to=f"a@example.org, b@example.org, {sender.address}")
    assert status(sender, sent) == "Will retry: The relay refused b@example.org: 451 greylisted"
    assert (relay.received, sender.subjects(), sender.subjects("outbox")) == ([], [], ["Hello"])
    assert sender.outbox.seconds_to_next_attempt() > 0
    relay.refuse.clear()
    sender.exchange(thorough=True)
    assert (
        len(relay.received),
        sender.subjects(),
        sender.subjects("sent"),
        sender.outbox.pending(),
    ) == (1, ["Hello"], ["Hello"], {})


def test_a_final_refusal_waits_for_the_user_and_blocks_nothing(alice, bob):
    failed = alice.send(to="nobody@example.test", bcc=bob.address, text="Words")
    outside = alice.send(to="a@example.org")
    alice.send(to=bob.address, subject="Next")
    assert status(alice, failed) == "Not sent: There is no mailbox nobody@example.test."
    assert "no relay" in status(alice, outside)
    bob.exchange()
    assert bob.subjects() == ["Next"]
    draft = alice.drafts.resume(alice.outbox.withdraw(failed))
    assert (draft.to, draft.bcc, draft.text, list(alice.outbox.pending())) == (
        "nobody@example.test",
        bob.address,
        "Words",
        [outside],
    )


def test_when_the_relays_answer_is_lost_the_outbox_says_so(sender, relay):
    relay.hang_up = True
    sent = sender.send(to="a@example.org")
    sender.exchange(thorough=True)
    assert "may or may not" in status(sender, sent)
    assert len(relay.received) == 1
    relay.hang_up = False
    sender.outbox.retry(sent)
    sender.exchange()
    assert (len(relay.received), sender.subjects("sent")) == (2, ["Hello"])


def test_mail_written_offline_goes_out_later(sender, relay):
    sender.server.stop()
    with pytest.raises(ConnectionFailedError):
        sender.send(to="a@example.org")
    sender.server.start()
    sender.exchange(thorough=True)
    assert (len(relay.received), sender.subjects("sent")) == (1, ["Hello"])


def test_when_the_servers_answer_is_lost_the_retry_sends_nothing(server, accounts, bob):
    with Proxy(server.url) as proxy:
        user = accounts.sign_up(server, url=proxy.url)
        user.exchange()
        proxy.on_reply = lambda _: bob.exchange().received or bob.subjects()
        with pytest.raises(ConnectionFailedError):
            user.send(to=bob.address)
        [pending] = user.outbox.pending()
        with pytest.raises(InDoubtError):
            user.outbox.withdraw(pending)
        proxy.on_reply = lambda _: None
        user.exchange(thorough=True)
    bob.exchange()
    assert (bob.subjects(), user.subjects("sent")) == (["Hello"], ["Hello"])


@pytest.mark.parametrize(
    "headers",
    [
        "From: {other}",
        "From: {me}, {other}",
        "From: {me}\r\nfrom: {other}",
        "From: {me}\r\nSender: {other}",
        "From: <{other}> <{me}>",
        "From: {me}\r\nX: y\rFrom: {other}",
        "From: {me}\r\nFrom : {other}",
        "Subject: no sender",
    ],
)
def test_mail_goes_out_only_from_ones_own_address(alice, headers):
    raw = headers.format(me=alice.address, other="boss@example.test").encode() + b"\r\n\r\nx\r\n"
    with pytest.raises(RefusedError, match=r"own addresses|malformed"):
        alice.backend.send("request", raw, [alice.address])
    assert alice.exchange().received == 0


def test_a_challenge_takes_the_vault_key_and_works_once(alice, bob):
    def command(keypair):
        posed = alice.session.call(wire.GetSendChallenge())
        key = challenge.solve(
            keypair,
            posed.challenge_id,
            kem.Encapsulation(posed.x25519_ciphertext, posed.mlkem_ciphertext),
        )
        submission = wire.Submission(
            recipients=[alice.address], message=message(from_=alice.address)
        )
        return wire.SendEmail(
            challenge_id=posed.challenge_id,
            encrypted_submission=seal_field(key, msgspec.msgpack.encode(submission), Layout.CLIENT),
        )

    good = command(alice.session.vault.keypair)
    alice.session.call(good)
    for caller, refused in [
        (alice, good),
        (alice, command(kem.PrivateKey.generate())),
        (bob, command(alice.session.vault.keypair)),
    ]:
        with pytest.raises(RefusedError):
            caller.session.call(refused)
    assert alice.exchange().received == 1


def test_a_draft_syncs_as_typed_and_is_replaced_not_multiplied(alice, accounts):
    draft = Draft(
        to="half an addr",
        cc="ok@example.org",
        subject="Später",
        text="\n\n> quote",
        references=["a@b"],
    )
    draft.attachments.append(Attachment("a.txt", "text/plain", b"x"))
    with pytest.raises(InputError, match="not a mail address"):
        alice.outbox.submit(draft)
    alice.drafts.close(alice.drafts.resume(alice.drafts.close(draft)))
    alice.exchange()
    other = accounts.second_device(alice)
    other.exchange()
    [listed] = other.library.messages("drafts")
    assert (
        msgspec.structs.replace(other.drafts.resume(listed.id), id=draft.id, replaces="") == draft
    )


@pytest.mark.parametrize("fault", ["too large", "dropped"])
def test_what_cannot_go_out_does_not_keep_mail_from_coming_in(server, accounts, fault):
    with Proxy(server.url) as proxy:
        user = accounts.sign_up(server, url=proxy.url)

        def refuse_large(reply):
            if len(proxy.traffic[-2].body) > 100_000:
                reply.status, reply.headers = 413, {}
                return fault == "dropped"
            return False

        proxy.on_reply = refuse_large
        draft = Draft(to="a@example.org", attachments=[Attachment("a", "a/b", os.urandom(200_000))])
        user.outbox.submit(draft)
        user.drafts.close(draft)
        report = user.receive(message("Incoming"))
    assert (user.subjects(), len(user.outbox.pending()), len(report.problems)) == (
        ["Incoming"],
        1,
        1,
    )


def test_if_storing_fails_after_relaying_only_the_local_copy_is_retried(sender, relay):
    sender.server.db.run(
        "CREATE TRIGGER full BEFORE INSERT ON mail BEGIN SELECT raise(ABORT, 'disk full'); END"
    )
    sender.send(to=f"a@example.org, {sender.address}")
    sender.server.db.run("DROP TRIGGER full")
    sender.exchange(thorough=True)
    assert (len(relay.received), sender.subjects(), sender.subjects("sent")) == (
        1,
        ["Hello"],
        ["Hello"],
    )
