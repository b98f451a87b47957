"""8BITMIME (RFC 6152), SMTPUTF8 (RFC 6531) and the postmaster (RFC 5321), out and in."""

import email
import email.policy
import smtplib
from contextlib import ExitStack, closing
from dataclasses import replace

import pytest

from aionda_tui.base.errors import InputError
from aionda_tui.crypto.recovery import RecoveryPhrase
from aionda_tui.mail.compose.draft import reply
from aionda_tui.mail.sendmail import queue_message
from aionda_tui.mail.service import Mail
from aionda_tui.mime.addresses import parse_typed_addresses
from server_stub.config import Relay
from tests.support.commands import Aionda, server_process
from tests.support.mailboxes import message
from tests.support.pilot import using
from tests.support.servers import RelayPeer

WIDE = ["jörg@example.org", "用户@example.org", "अजय@example.org"]


@pytest.fixture
def behind_relay(start_server, accounts):
    with ExitStack() as stack:

        def start(*lacks):
            relay = stack.enter_context(RelayPeer(lacks=lacks))
            return accounts.sign_up(start_server(relay=Relay("127.0.0.1", relay.port))), relay

        yield start


def send_raw(user, text):
    queued = queue_message(user, text.encode(), ["kim@example.org", user.address])
    user.exchange()
    return user.outbox.pending().get(queued)


def test_eight_bit_text_is_declared_and_arrives_unchanged(behind_relay):
    user, relay = behind_relay("SMTPUTF8")
    assert send_raw(user, "Subject: Grüße\n\nGrüße\n") is None
    [sent] = relay.received
    assert "BODY=8BITMIME" in sent.mail_options
    assert sent.content.endswith("\r\n\r\nGrüße\r\n".encode())


def test_a_relay_without_8bitmime_gets_only_seven_bit_mail(behind_relay):
    user, relay = behind_relay("8BITMIME", "SMTPUTF8")
    assert send_raw(user, "Subject: Hello\n\nGrüße\n").status == (
        "Not sent: Nothing was sent to anyone: the message has 8-bit text,"
        " and the server's relay has no 8BITMIME."
    )
    assert (relay.received, user.subjects()) == ([], [])
    user.send(to="Jörg <j@münchen.example>", subject="Grüße", text="Grüße")
    assert [one.rcpt_tos for one in relay.received] == [["j@xn--mnchen-3ya.example"]]


def test_addresses_in_any_script_go_where_there_is_smtputf8(behind_relay):
    user, relay = behind_relay()
    user.send(to=f"Jörg <{WIDE[0]}>", cc=WIDE[1], bcc=WIDE[2])
    user.send(to="kim@example.org", bcc=WIDE[0])
    user.send(to="kim@example.org", subject="Grüße")
    assert [(one.rcpt_tos, one.smtp_utf8) for one in relay.received] == [
        (WIDE, True),
        (["kim@example.org", WIDE[0]], True),
        (["kim@example.org"], False),
    ]
    read = email.message_from_string(relay.received[0].content.decode(), policy=email.policy.SMTP)
    assert (read["to"], read["cc"], read["bcc"]) == (f"Jörg <{WIDE[0]}>", WIDE[1], None)


def test_without_smtputf8_nobody_gets_the_message(behind_relay):
    user, relay = behind_relay("SMTPUTF8")
    for wide in (WIDE[0], user.address.replace("@", "+grüße@")):
        sent = user.send(to=f"kim@example.org, {user.address}", cc=wide)
        assert user.outbox.pending()[sent].status == (
            f"Not sent: Nothing was sent to anyone: the address {wide} is not ASCII,"
            " and the server's relay has no SMTPUTF8."
        )
    assert (relay.received, user.subjects()) == ([], [])


async def test_the_composer_and_the_command_send_to_such_an_address(behind_relay, tmp_path):
    user, relay = behind_relay()
    async with using(user.session) as person:
        await person.type(f"m{WIDE[0]}")
        await person.press("ctrl+s")
        await person.sees(WIDE[0])
        await person.press("enter")
        await person.until(lambda: relay.received)
    aionda = Aionda(tmp_path / "home")
    aionda.sign_up("lee", user.server.url, user.server.key_file)
    aionda("mail", "send", "--to", "用户@例子.example", "--subject", "Hi", stdin=b"Text")
    assert [one.rcpt_tos for one in relay.received] == [WIDE[:1], ["用户@xn--fsqu00a.example"]]


@pytest.mark.parametrize(
    "local", ["a\u202eb", "a\xa0b", "a\u200bb", "张三\uff0clisi", "a\ufffd", "ö.", "ö" * 125]
)
def test_what_a_bad_paste_leaves_in_an_address_is_never_sent(local):
    try:
        [found] = parse_typed_addresses(f"<{local}@example.org>")
    except InputError:
        return
    assert found.address == "ab@example.org"  # The invisible character was dropped.


def test_inbound_mail_with_such_addresses_arrives_and_can_be_answered(start_server, accounts):
    with RelayPeer() as relay:
        server = start_server(relay=Relay("127.0.0.1", relay.port))
        server.stop()
        server.config = replace(server.config, domain="xn--bcher-kva.example")
        user = accounts.sign_up(server.start())
        to = f"{user.session.profile.username}+grüße@bücher.example"
        raw = f"From: Jörg <{WIDE[0]}>\r\nTo: {to}\r\nSubject: Grüße\r\n\r\nText\r\n".encode()
        with server.smtp() as smtp:
            smtp.sendmail(WIDE[0], [to], raw, ["SMTPUTF8", "BODY=8BITMIME"])
        user.exchange()
        got = user.find("Grüße").id
        assert user.library.raw(got) == raw
        user.outbox.submit(reply(user.read(got), got, user.session.identity, to_all=False))
        user.exchange()
    assert relay.received[0].rcpt_tos == WIDE[:1]


def test_the_postmasters_mail_goes_to_the_named_account(start_server, accounts):
    server = start_server()
    operator, other = accounts.sign_up(server), accounts.sign_up(server)
    for refused in ("Postmaster", "postmaster@example.test"):
        with pytest.raises(smtplib.SMTPRecipientsRefused, match="No such user"):
            server.deliver(refused, message())
    server.stop()
    server.config = replace(server.config, postmaster=operator.session.profile.username)
    server.start()
    for to in ("Postmaster", "POSTMASTER", "PostMaster@Example.TEST", "postmaster+x@example.test"):
        server.deliver(to, message(to))
    other.send(to="Postmaster@example.test")
    assert (operator.exchange().received, other.subjects()) == (5, [])
    with pytest.raises(smtplib.SMTPRecipientsRefused, match="own users only"):
        server.deliver("postmaster@example.org", message())


def test_without_the_option_an_account_called_postmaster_gets_it(start_server, accounts):
    server = start_server()
    session = accounts.enrolment(server, "postmaster").sign_up(RecoveryPhrase.generate())
    with closing(session):
        server.deliver("Postmaster", message())
        assert Mail(session).exchange().received == 1


def test_the_operator_is_told_when_the_named_account_is_missing(tmp_path):
    with server_process(tmp_path / "data", tmp_path / "log", "--postmaster", "Kim"):
        pass
    assert "there is no account kim" in (tmp_path / "log").read_text()
