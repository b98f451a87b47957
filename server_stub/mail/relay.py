"""Outbound SMTP through the operator's relay: to every recipient, or to none."""

import smtplib
import ssl
from collections.abc import Sequence
from contextlib import closing, suppress

from aionda_tui.base.network import is_loopback
from aionda_tui.base.text import clean_line
from aionda_tui.mime.message import parse_message
from aionda_tui.protocol.errors import ErrorCode, RefusedError
from server_stub.config import Relay

_TIMEOUT = 120
UNKNOWN_OUTCOME = "The relay's answer was lost, so the message may or may not have gone out."


def relay_message(
    relay: Relay, domain: str, sender: str, recipients: Sequence[str], raw: bytes
) -> None:
    """The error's code tells whether to give up, to try later, or that nobody can know."""
    try:
        client = _connect(relay, domain)
    except ssl.SSLCertVerificationError:
        raise _deferred("The relay's TLS certificate is not trusted. Tell the operator.") from None
    except OSError:
        raise _deferred("The relay cannot be reached.") from None
    with closing(client):
        try:
            _secure(client, relay)
            _expect(client.mail(sender, _options(client, recipients, raw)), "the sender")
            for recipient in recipients:
                _expect(client.rcpt(recipient), recipient)
        except smtplib.SMTPAuthenticationError:
            raise _deferred("The relay refused this server's login. Tell the operator.") from None
        except ssl.SSLCertVerificationError:
            raise _deferred(
                "The relay's TLS certificate is not trusted. Tell the operator."
            ) from None
        except (OSError, UnicodeError):
            raise _deferred("The conversation with the relay broke off.") from None
        try:
            answer = client.data(raw)
        except smtplib.SMTPDataError as error:
            answer = (max(error.smtp_code, 400), b"DATA refused")
        except OSError:
            raise RefusedError(ErrorCode.DELIVERY_UNKNOWN, UNKNOWN_OUTCOME) from None
        if answer[0] // 100 not in (2, 4, 5):
            raise RefusedError(ErrorCode.DELIVERY_UNKNOWN, UNKNOWN_OUTCOME)
        _expect(answer, "the message")
        with suppress(OSError):
            client.quit()


def _connect(relay: Relay, domain: str) -> smtplib.SMTP:
    if relay.implicit_tls:
        return smtplib.SMTP_SSL(
            relay.host, relay.port, domain, timeout=_TIMEOUT, context=_tls(relay)
        )
    return smtplib.SMTP(relay.host, relay.port, domain, timeout=_TIMEOUT)


def _secure(client: smtplib.SMTP, relay: Relay) -> None:
    client.ehlo_or_helo_if_needed()
    if not relay.implicit_tls:
        if client.has_extn("starttls"):
            client.starttls(context=_tls(relay))
            client.ehlo()
        elif not is_loopback(relay.host):
            raise _deferred(
                "The relay does not offer STARTTLS, so nothing was sent. Tell the operator."
            )
    if relay.username:
        client.login(relay.username, relay.password)


def _options(client: smtplib.SMTP, recipients: Sequence[str], raw: bytes) -> list[str]:
    """RFC 6152 and 6531. A message is never encoded anew to suit the relay: that breaks signatures."""
    options, head = [], raw.partition(b"\r\n\r\n")[0]
    wide = [one for one in (*recipients, *_named_in(head)) if not one.isascii()]
    if client.has_extn("smtputf8") and (wide or not head.isascii()):
        options.append("SMTPUTF8")
    elif wide:
        raise _refused(f"the address {clean_line(wide[0])[:80]} is not ASCII", "SMTPUTF8")
    if not raw.isascii():
        if not client.has_extn("8bitmime"):
            raise _refused("the message has 8-bit text", "8BITMIME")
        options.append("BODY=8BITMIME")
    return options


def _named_in(head: bytes) -> list[str]:
    if head.isascii():
        return []
    message = parse_message(head + b"\r\n\r\n")
    return [one.address for name in ("to", "cc", "reply-to") for one in message.addresses(name)]


def _refused(reason: str, extension: str) -> RefusedError:
    return RefusedError(
        ErrorCode.DELIVERY_REFUSED,
        f"Nothing was sent to anyone: {reason}, and the server's relay has no {extension}.",
    )


def _tls(relay: Relay) -> ssl.SSLContext:
    return ssl.create_default_context(cafile=relay.ca_file)


def _expect(answer: tuple[int, bytes], subject: str) -> None:
    code, text = answer
    if not 200 <= code < 300:
        reason = clean_line(text.decode(errors="replace"))[:200]
        outcome = ErrorCode.DELIVERY_REFUSED if code >= 500 else ErrorCode.DELIVERY_DEFERRED
        raise RefusedError(outcome, f"The relay refused {subject}: {code} {reason}")


def _deferred(message: str) -> RefusedError:
    return RefusedError(ErrorCode.DELIVERY_DEFERRED, message)
