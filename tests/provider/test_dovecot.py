"""Logging in and sending, against Dovecot's IMAP and submission servers."""

import re
import socket

import pytest

from aionda_tui.account.provider.check import check_settings
from aionda_tui.account.provider.credentials import CannotSendError
from aionda_tui.account.provider.imap_connection import open_imap
from aionda_tui.account.provider.submission import submit
from aionda_tui.base.errors import (
    AuthenticationError,
    InputError,
    IntegrityError,
    UnreachableError,
)
from aionda_tui.protocol.errors import ErrorCode, RefusedError
from tests.support.dovecot import IMAP_PASSWORD, USER
from tests.support.servers import free_port

MESSAGE = b"From: sam@old.example\r\nSubject: Hello\r\n\r\nHi.\r\n"


def refusal(session, recipients=("kim@example.org",), raw=MESSAGE):
    with pytest.raises(RefusedError) as raised:
        submit(session, USER, recipients, raw)
    assert session.profile.address in str(raised.value)
    return raised.value.code, str(raised.value)


@pytest.mark.parametrize("starttls", [False, True])
def test_an_account_logs_in_over_tls_with_a_password_outside_ascii(account, imap, smtp, starttls):
    urls = {"imap_url": f"imap://127.0.0.1:{imap.port}", "smtp_url": smtp.starttls_url}
    session = account(**urls if starttls else {})
    with open_imap(session) as client:
        assert client.socket().version().startswith("TLS")
        assert client.has_capability("MOVE")  # Dovecot names it only after the login.
        assert client.select_folder("INBOX")[b"EXISTS"] == 0
    submit(session, USER, ["kim@example.org", "lee@example.org"], MESSAGE)
    [sent] = smtp.received
    assert (sent.mail_from, sent.rcpt_tos) == (USER, ["kim@example.org", "lee@example.org"])
    assert sent.content.endswith(MESSAGE)
    assert sent.content.startswith(b"Received: from [127.0.0.1] ")
    assert socket.gethostname().encode() not in sent.content.split()


def test_bare_line_ends_and_dots_arrive_as_the_lines_they_were(account, smtp):
    submit(account(), USER, ["kim@example.org"], "A: b\n\n.\n..two\r.\rGrüße".encode())
    [sent] = smtp.received
    assert sent.content.endswith("A: b\r\n\r\n.\r\n..two\r\n.\r\nGrüße\r\n".encode())
    assert "BODY=8BITMIME" in sent.mail_options


def test_one_refused_recipient_means_that_nobody_gets_it(account, smtp):
    smtp.relay.refuse = {"gone@example.org": "550 5.1.1 No such user"}
    code, text = refusal(account(), ["kim@example.org", "gone@example.org"])
    assert code == ErrorCode.DELIVERY_REFUSED
    assert re.search(r"refused gone@example.org \(550 .*No such user\)", text)
    assert "kim@" not in text
    smtp.relay.refuse = {"gone@example.org": "450 4.2.0 Greylisted"}
    assert refusal(account(), ["gone@example.org"])[0] == ErrorCode.DELIVERY_DEFERRED
    assert not smtp.received


def test_a_relay_that_hangs_up_behind_the_server_leaves_delivery_unknown(account, smtp):
    smtp.relay.hang_up = True
    assert refusal(account())[0] == ErrorCode.DELIVERY_UNKNOWN
    assert len(smtp.received) == 1


def test_what_the_server_cannot_carry_is_refused_with_the_reason(account, smtp):
    session = account()
    for recipients, raw, reason in (
        (["kim@example.org"], MESSAGE + b"line\r\n" * 40_000, "takes at most 100 KB"),
        (["jörg@example.org"], MESSAGE, "SMTPUTF8"),
        (["kim@example.org"], "Subject: Grüße\r\n\r\n".encode(), "SMTPUTF8"),
        (["kim@example.org>\r\nRCPT TO:<lee@example.org"], MESSAGE, "not an address"),
        (["kim@example.org> NOTIFY=NEVER"], MESSAGE, "not an address"),
        ([], MESSAGE, "no recipient"),
    ):
        code, text = refusal(session, recipients, raw)
        assert code == ErrorCode.DELIVERY_REFUSED
        assert reason in text
    assert not smtp.received
    submit(session, USER, ["kim@straße.example"], MESSAGE)
    assert smtp.received[0].rcpt_tos == ["kim@xn--strae-oqa.example"]


def test_settings_are_checked_against_both_servers(settings, imap, smtp):
    check_settings(USER, settings())
    for changes, kind, words in (
        ({"password": "wröng"}, AuthenticationError, "IMAP server .* refused the user name or"),
        ({"ca_certificate": ""}, IntegrityError, "not trusted.* No password was sent"),
        ({"ca_certificate": "text"}, InputError, "no PEM certificate"),
        ({"imap_url": f"imaps://localhost:{imap.tls_port}"}, IntegrityError, "another host"),
        ({"smtp_url": f"smtp://localhost:{smtp.port}"}, IntegrityError, "SMTP .* another host"),
        ({"imap_url": f"imaps://127.0.0.1:{imap.port}"}, UnreachableError, "with imap://"),
        ({"smtp_url": f"smtps://127.0.0.1:{free_port()}"}, CannotSendError, "SMTP .* refused"),
        ({"smtp_url": f"smtp://127.0.0.1:{imap.port}"}, UnreachableError, "does not speak SMTP"),
        ({"smtp_url": f"smtps://kim@127.0.0.1:{smtp.tls_port}"}, AuthenticationError, "SMTP"),
        ({"password_command": "exit 4"}, AuthenticationError, "command failed with status 4"),
        ({"token_command": "echo token"}, AuthenticationError, "does not take OAuth tokens"),
    ):
        with pytest.raises(kind, match=f"^{USER}: .*{words}") as raised:
            check_settings(USER, settings(**changes))
        assert "wröng" not in str(raised.value)
        assert IMAP_PASSWORD not in str(raised.value)


def test_a_bad_certificate_tells_the_outbox_that_nothing_went_out(account):
    with pytest.raises(UnreachableError, match="not trusted") as raised:
        submit(account(ca_certificate=""), USER, ["kim@example.org"], MESSAGE)
    assert raised.value.exit_status == 3


def test_the_password_command_runs_once_while_its_password_works(account, tmp_path, capfd):
    (tmp_path / "secret").write_text("stale\n")
    command = f"echo noise >&2; echo >> {tmp_path}/runs; cat {tmp_path}/secret"
    session = account(password="", password_command=command)
    with pytest.raises(AuthenticationError):
        open_imap(session)
    (tmp_path / "secret").write_text(f"{IMAP_PASSWORD}\nurl: mail.old.example\n")
    open_imap(session).logout()
    submit(session, USER, ["kim@example.org"], MESSAGE)
    assert (tmp_path / "runs").read_text() == "\n\n"
    assert "noise" not in capfd.readouterr().err
