"""Inbound SMTP, for this server's own users only. 250 means that the ciphertext is on disk."""

import asyncio
import logging
import ssl

from aiosmtpd.smtp import SMTP, Envelope, Session

from aionda_tui.base import limits
from aionda_tui.base.errors import LimitError, crash_report
from aionda_tui.mime.addresses import with_ascii_domain
from aionda_tui.mime.message import parse_message
from aionda_tui.protocol.mail.outside import names_local_sender
from server_stub.config import POSTMASTER
from server_stub.mail.delivery import AddressEndedError, deliver, resolve, seal_copies
from server_stub.services import Services

_log = logging.getLogger("aionda.smtp")
_NO_SUCH_USER = "550 5.1.1 No such user"


class _Protocol(SMTP):
    # Real mail breaks the 998-byte rule, and no message is refused for being malformed.
    line_length_limit = limits.MESSAGE_BYTES


def smtp_protocol(services: Services, tls: ssl.SSLContext | None) -> SMTP:
    # aiosmtpd logs addresses at INFO and every line of a message at DEBUG.
    logging.getLogger("mail.log").disabled = True
    return _Protocol(
        _Handler(services),
        hostname=services.config.domain,
        ident="ESMTP",
        data_size_limit=limits.MESSAGE_BYTES,
        enable_SMTPUTF8=True,
        tls_context=tls,
        auth_exclude_mechanism=("LOGIN", "PLAIN"),
    )


class _Handler:
    """aiosmtpd finds these hooks by name."""

    def __init__(self, services: Services) -> None:
        self._services = services

    async def handle_RCPT(  # noqa: N802
        self,
        _server: SMTP,
        _session: Session,
        envelope: Envelope,
        address: str,
        _options: list[str],
    ) -> str:
        if address.lower() == POSTMASTER:  # The one address that needs no domain (RFC 5321, 4.5.1).
            address = f"{POSTMASTER}@{self._services.config.domain}"
        address = with_ascii_domain(address)
        if not self._services.accounts.is_local(address):
            return "550 5.7.1 This server takes mail for its own users only"
        # An address that has ended gets the answer of one that never was.
        if not await asyncio.to_thread(resolve, self._services, address, envelope.mail_from or ""):
            return _NO_SUCH_USER
        if len(envelope.rcpt_tos) >= limits.RECIPIENTS:
            return "452 4.5.3 Too many recipients"
        envelope.rcpt_tos.append(address)
        return "250 2.1.5 OK"

    async def handle_DATA(self, _server: SMTP, _session: Session, envelope: Envelope) -> str:  # noqa: N802
        try:
            await asyncio.to_thread(self._accept, envelope)
        except AddressEndedError:
            # One answer must do for all recipients. On the sender's retry, RCPT tells them apart.
            alone = len(envelope.rcpt_tos) == 1
            return _NO_SUCH_USER if alone else "451 4.2.1 A recipient has changed, try again"
        except LimitError as error:
            return f"552 5.3.4 {error}"
        except Exception as error:  # noqa: BLE001 - the sender must keep the message and retry
            return await self.handle_exception(error)
        return "250 2.0.0 Stored encrypted"

    async def handle_exception(self, error: Exception) -> str:
        if not isinstance(error.__cause__ or error, OSError):  # A failed TLS handshake is no bug.
            _log.error("%s", crash_report(error))
        return "451 4.3.0 Local error, try again later"

    def _accept(self, envelope: Envelope) -> None:
        services, sender = self._services, envelope.mail_from or ""
        recipients = [resolve(services, address, sender) for address in envelope.rcpt_tos]
        if None in recipients:
            raise AddressEndedError
        raw = envelope.original_content or b""
        message = parse_message(raw)
        is_suspect = names_local_sender(message, services.accounts.is_local)
        copies = seal_copies(
            services, raw, message, filter(None, recipients), sender, from_outside=is_suspect
        )
        for account, event in deliver(services, copies):
            services.events.publish(account, event)
