"""What goes wrong between an account and its servers, in words that hold no secret."""

import base64
import socket
import ssl
from collections.abc import Iterator
from contextlib import contextmanager

from aionda_tui.account.provider.credentials import Credentials, LoginError
from aionda_tui.account.provider.known import provider_of_server
from aionda_tui.account.provider.sasl import mechanisms
from aionda_tui.account.provider.servers import Server
from aionda_tui.base.errors import AiondaError, IntegrityError, UnreachableError, about
from aionda_tui.base.text import clean_line
from aionda_tui.transport.issuers import describe_objection

_LONGEST_QUOTE = 300


class UntrustedServerError(IntegrityError):
    """TLS is missing or cannot be verified. The server has been told nothing."""

    title = "The connection is not secure"


@contextmanager
def naming(address: str) -> Iterator[None]:
    """Every error that leaves the block says which account it is about."""
    try:
        yield
    except AiondaError as error:
        error.args = (about(address, str(error)),)
        raise


@contextmanager
def connecting_to(server: Server) -> Iterator[None]:
    try:
        yield
    except ssl.SSLCertVerificationError as error:
        raise UntrustedServerError(
            f"The TLS certificate of the {server} {describe_objection(error)} No password was sent."
        ) from None
    except (ssl.SSLEOFError, ssl.SSLZeroReturnError):
        raise UnreachableError(f"The connection to the {server} failed: it hung up.") from None
    except ssl.SSLError as error:
        hint = f" If it uses STARTTLS, begin its address with {server.service}://."
        raise UnreachableError(
            f"TLS with the {server} failed ({error.reason or 'it hung up'})."
            + hint * (not server.starttls)
        ) from None
    except socket.gaierror:
        raise UnreachableError(
            f"The {server} was not found. Check its name, and the network."
        ) from None
    except OSError as error:
        reason = error.strerror or "it hung up, or did not answer in time"
        expects_tls = server.starttls and server.port in (993, 465)
        hint = f" On that port, begin its address with {server.service}s://." * expects_tls
        raise UnreachableError(f"The connection to the {server} failed: {reason}.{hint}") from None


def without_starttls(server: Server) -> UntrustedServerError:
    return UntrustedServerError(
        f"The {server} does not start TLS, so no password was sent. "
        f"Something may be intercepting. Try {server.service}s:// in its address."
    )


def login_refused(server: Server, credentials: Credentials, said: str) -> LoginError:
    what = "token" if credentials.is_token else "password"
    text = f"The {server} refused the user name or {what}: {quote(said, server, credentials)}."
    return LoginError(text + _advice(server, credentials))


def no_way_to_log_in(server: Server, credentials: Credentials) -> LoginError:
    what = "OAuth tokens" if credentials.is_token else "passwords"
    return LoginError(
        f"The {server} does not take {what} in a way that this program knows."
        + _advice(server, credentials)
    )


def quote(said: str | bytes, server: Server, credentials: Credentials | None = None) -> str:
    """A server's words, made safe to show. Some servers repeat what they were sent."""
    text = said.decode(errors="replace") if isinstance(said, bytes) else said
    for secret in _spellings(server, credentials) if credentials else ():
        text = text.replace(secret, "…")
    return clean_line(text)[:_LONGEST_QUOTE].rstrip(". ") or "it gave no reason"


def _spellings(server: Server, credentials: Credentials) -> list[str]:
    answers = [answer for one in mechanisms(server, credentials) for answer in one.answers]
    secret = credentials.secret
    as_python = repr(secret.encode(errors="surrogateescape"))[2:-1]  # As imaplib words its errors.
    spellings = {secret, as_python, *(base64.b64encode(one).decode() for one in answers)}
    return sorted(filter(None, spellings), key=len, reverse=True)


def _advice(server: Server, credentials: Credentials) -> str:
    provider = provider_of_server(server.host)
    return f" {provider.advice}" if provider and not credentials.is_token else ""
