"""Handing a message to the account's SMTP server, and knowing what became of it.

SMTP cannot tell a repeated message from a new one. So each failure says whether the message surely
stayed here, and the outbox may try again, or whether it may have gone out.
"""

import re
from collections.abc import Callable, Sequence
from functools import partial

from aionda_tui.account.provider import failures
from aionda_tui.account.provider.logging_in import logging_in
from aionda_tui.account.provider.servers import Server, ascii_host
from aionda_tui.account.provider.settings import load_settings
from aionda_tui.account.provider.smtp_connection import SecuredSmtp, log_in_to_smtp
from aionda_tui.account.session import Session
from aionda_tui.base import limits
from aionda_tui.base.errors import AiondaError, AuthenticationError, UnreachableError
from aionda_tui.base.text import clean_line, human_size
from aionda_tui.protocol.errors import ErrorCode, RefusedError

_VERDICT_PATIENCE = 10 * limits.MINUTE  # RFC 5321 §4.5.3.2.6
_CHUNK = 64 * limits.KIB
_REFUSALS_SHOWN = 5
# A server that passes mail straight on says this when the next one hangs up (RFC 3463: X.4.0, X.4.2).
_LOST_ON_THE_WAY = re.compile(rb"4\.4\.[02]\b")


class _UntrustedForNowError(failures.UntrustedServerError, UnreachableError):
    """Tells the outbox that nothing went out, and the user that a check failed."""


def submit(
    session: Session,
    sender: str,
    recipients: Sequence[str],
    raw: bytes,
    before_end: Callable[[], None] = lambda: None,
) -> None:
    """To all of `recipients`, or to none. `raw` goes as it is, so it must have no Bcc header.

    Nothing went out after `UnreachableError`, `AuthenticationError`, or a `RefusedError` with
    DELIVERY_DEFERRED or DELIVERY_REFUSED. After DELIVERY_UNKNOWN it may have.
    Nothing can have gone out until `before_end` has returned.
    """
    with failures.naming(session.profile.address):
        connection = _open(session)
        try:
            data = _with_crlf(raw)
            try:
                _send_envelope(connection, sender, recipients, data)
                _send_text(connection, data)
            except OSError:
                raise RefusedError(
                    ErrorCode.DELIVERY_DEFERRED,
                    f"The connection to the {connection.server} was lost. Nothing was sent.",
                ) from None
            before_end()
            _finish(connection)
        finally:
            connection.hang_up()


def _open(session: Session) -> SecuredSmtp:
    try:
        settings = load_settings(session)
        server = Server.parse("smtp", settings.smtp_url)
        return logging_in(
            session, settings, partial(log_in_to_smtp, server, settings.ca_certificate)
        )
    except (UnreachableError, AuthenticationError):
        raise
    except failures.UntrustedServerError as error:
        raise _UntrustedForNowError(str(error)) from None
    except AiondaError as error:  # The outbox takes any other error for a message in doubt.
        raise RefusedError(ErrorCode.DELIVERY_DEFERRED, str(error)) from None


def _with_crlf(raw: bytes) -> bytes:
    """Servers disagree on where a message with a bare CR or LF ends."""
    data = raw.replace(b"\r\n", b"\n").replace(b"\r", b"\n").replace(b"\n", b"\r\n")
    return data if data.endswith(b"\r\n") else data + b"\r\n"


def _send_envelope(
    connection: SecuredSmtp, sender: str, recipients: Sequence[str], data: bytes
) -> None:
    server = connection.server
    paths = {one: _path(connection, one) for one in recipients}
    if not paths:
        raise _refused("The message has no recipient.")
    origin = _path(connection, sender)
    options = _options(connection, data, "".join([origin, *paths.values()]))
    reply = connection.docmd(" ".join([f"MAIL FROM:{origin}", *options]))
    if reply[0] != 250:
        said = connection.quote(reply)
        raise _declined(f"The {server} did not take mail from {sender}: {said}.", reply[0])
    replies = {one: connection.docmd(f"RCPT TO:{path}") for one, path in paths.items()}
    refusals = {one: reply for one, reply in replies.items() if reply[0] not in (250, 251)}
    if refusals:
        reasons = [f"{one} ({connection.quote(reply)})" for one, reply in refusals.items()]
        if (more := len(reasons) - _REFUSALS_SHOWN) > 0:
            reasons[_REFUSALS_SHOWN:] = [f"and {more} more"]
        raise _declined(
            f"The {server} refused {', '.join(reasons)}. Nothing was sent to anyone.",
            max(code for code, _ in refusals.values()),
        )


def _path(connection: SecuredSmtp, address: str) -> str:
    if not address.isprintable() or re.search(r"[<> ]", re.sub(r'^"([^"\\]|\\.)*"', "", address)):
        raise _refused(f"{clean_line(address)} is not an address.")
    local, at, domain = address.rpartition("@")
    if local.isascii() and not domain.isascii():
        address = local + at + (ascii_host(domain) or domain)
    if not address.isascii() and not connection.has_extn("smtputf8"):
        raise _refused(
            f"The {connection.server} takes no address outside ASCII, such as {address}: "
            "it has no SMTPUTF8."
        )
    return f"<{address}>"


def _options(connection: SecuredSmtp, data: bytes, addresses: str) -> list[str]:
    """The message is never encoded anew to suit a server, since that would break a signature."""
    server, options = connection.server, []
    if connection.has_extn("size"):
        limit = connection.esmtp_features["size"]
        if re.fullmatch(r"[0-9]{1,20}", limit) and 0 < int(limit) < len(data):
            raise _refused(
                f"The message has {human_size(len(data))}, "
                f"and the {server} takes at most {human_size(int(limit))}."
            )
        options.append(f"SIZE={len(data)}")
    if not data.isascii():
        if not connection.has_extn("8bitmime"):
            raise _refused(f"The message has 8-bit text, and the {server} has no 8BITMIME.")
        options.append("BODY=8BITMIME")
    if not (addresses.isascii() and data.partition(b"\r\n\r\n")[0].isascii()):
        if not connection.has_extn("smtputf8"):
            raise _refused(f"A header has text outside ASCII, and the {server} has no SMTPUTF8.")
        options.append("SMTPUTF8")
    return options


def _send_text(connection: SecuredSmtp, data: bytes) -> None:
    """All but the final dot. Without that a server delivers nothing."""
    reply = connection.docmd("DATA")
    if reply[0] != 354:
        raise _message_declined(connection, reply)
    stuffed = b"." * data.startswith(b".") + data.replace(b"\n.", b"\n..")
    for start in range(0, len(stuffed), _CHUNK):  # The timeout is for each piece.
        connection.send(stuffed[start : start + _CHUNK])


def _finish(connection: SecuredSmtp) -> None:
    try:
        connection.wait_up_to(_VERDICT_PATIENCE)
        code, said = reply = connection.docmd(".")
    except OSError:
        raise _unknown(f"The connection to the {connection.server} was lost at the end.") from None
    if 200 <= code < 300:
        return
    if 400 <= code < 600 and code != 421 and not _LOST_ON_THE_WAY.match(said):
        raise _message_declined(connection, reply)
    raise _unknown(f"The {connection.server} gave no clear answer: {connection.quote(reply)}.")


def _message_declined(connection: SecuredSmtp, reply: tuple[int, bytes]) -> RefusedError:
    text = f"The {connection.server} did not take the message: {connection.quote(reply)}."
    return _declined(text, reply[0])


def _declined(text: str, code: int) -> RefusedError:
    return _refused(text) if code >= 500 else RefusedError(ErrorCode.DELIVERY_DEFERRED, text)


def _refused(text: str) -> RefusedError:
    return RefusedError(ErrorCode.DELIVERY_REFUSED, text)


def _unknown(text: str) -> RefusedError:
    return RefusedError(
        ErrorCode.DELIVERY_UNKNOWN, f"{text} The message may or may not have gone out."
    )
