"""A connection to an IMAP server: through the proxy, over verified TLS, and logged in.

An account uses `open_imap`. Code without an account, such as the one-time import, uses
`log_in_to_imap`, or gets just a proxied socket from `aionda_tui.transport.sockets.open_socket`.
"""

import imaplib
import re
import socket
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial

from imapclient import IMAPClient

from aionda_tui.account.provider import failures, sasl
from aionda_tui.account.provider.credentials import Credentials, LoginError
from aionda_tui.account.provider.logging_in import logging_in
from aionda_tui.account.provider.servers import Server
from aionda_tui.account.provider.settings import load_settings
from aionda_tui.account.session import Session
from aionda_tui.base.errors import UnreachableError
from aionda_tui.transport.sockets import Dial, open_socket
from aionda_tui.transport.tls import verifying_context

_CONNECT_PATIENCE = 20
_PATIENCE = 60
# RFC 5530's codes for "not now", and the words of servers that use none.
_TRY_LATER = re.compile(
    r"\[(UNAVAILABLE|INUSE|LIMIT|SERVERBUG|OVERQUOTA|THROTTLED)\]|too many .*connections", re.I
)


def open_imap(session: Session) -> IMAPClient:
    """The caller closes it. Every error names the account.

    Raises `LoginError` (an `AuthenticationError`), `UntrustedServerError` (an `IntegrityError`),
    or `UnreachableError`, which includes a server that is busy or has too many connections.
    """
    with failures.naming(session.profile.address):
        settings = load_settings(session)
        server = Server.parse("imap", settings.imap_url)
        return logging_in(
            session, settings, partial(log_in_to_imap, server, settings.ca_certificate)
        )


def log_in_to_imap(server: Server, ca_certificate: str, credentials: Credentials) -> IMAPClient:
    with _talking_to(server, credentials), ExitStack() as on_failure:
        connection = SecuredImap(server, ca_certificate)
        on_failure.callback(connection.hang_up)
        connection.sock.settimeout(_PATIENCE)
        if connection.state != "AUTH":
            connection.log_in(credentials)
        client = _Client(connection, server.user or credentials.user)
        on_failure.pop_all()
        return client


def check_mailbox(server: Server, ca_certificate: str, credentials: Credentials) -> None:
    """Exchange accepts a login for a mailbox that it may not open, and refuses the next command."""
    client = log_in_to_imap(server, ca_certificate, credentials)
    try:
        with _talking_to(server, credentials):
            try:
                client.list_folders(pattern="INBOX")
            except imaplib.IMAP4.abort:
                raise
            except imaplib.IMAP4.error as error:
                said = failures.quote(_words(error), server, credentials)
                raise LoginError(
                    f"The {server} took the login, but does not open the mailbox ({said}). "
                    "Check that you signed in as this address, and that IMAP is turned on for it."
                ) from None
    finally:
        with suppress(OSError):
            client.shutdown()


class SecuredImap(imaplib.IMAP4):
    """Greeted, and past TLS. It has said nothing yet about who is calling."""

    def __init__(self, server: Server, ca_certificate: str, dial: Dial = open_socket) -> None:
        self._server, self._ca_certificate, self._dial = server, ca_certificate, dial
        super().__init__(server.host, server.port)
        try:
            if server.starttls:
                self._upgrade()
        except BaseException:
            self.hang_up()
            raise

    def _create_socket(self, _timeout: float | None) -> socket.socket:
        return self._server.connect(self._ca_certificate, _CONNECT_PATIENCE, self._dial)

    def _upgrade(self) -> None:
        # A PREAUTH greeting rules STARTTLS out, so it is one more way to strip it.
        if self.state == "NONAUTH" and "STARTTLS" in self.capabilities:
            try:
                self.starttls(verifying_context(self._ca_certificate))
            except self.abort:
                raise
            except self.error:
                raise failures.without_starttls(self._server) from None
            self.untagged_responses.clear()  # Anyone on the way could have written them.
        elif not self._server.may_go_without_tls:
            raise failures.without_starttls(self._server)

    def log_in(self, credentials: Credentials) -> None:
        server = self._server
        offered = [one[5:] for one in self.capabilities if one.startswith("AUTH=")]
        mechanism = sasl.choose(server, credentials, offered)
        if not mechanism and (credentials.is_token or "LOGINDISABLED" in self.capabilities):
            raise failures.no_way_to_log_in(server, credentials)
        self.untagged_responses.pop("CAPABILITY", None)  # They change with the login.
        try:
            if mechanism:
                answers = iter(mechanism.answers)
                self.authenticate(mechanism.name, lambda _: next(answers, None))
            else:
                self._log_in_by_command(server.user or credentials.user, credentials.secret)
        except self.abort:
            raise
        except self.error as error:
            if _TRY_LATER.search(str(error)):
                raise
            raise failures.login_refused(server, credentials, _words(error)) from None

    def _log_in_by_command(self, user: str, password: str) -> None:
        """A password outside ASCII may not be quoted, so it goes as a literal."""
        arguments = [self._quote(user).encode(errors="surrogateescape")]
        if password.isascii():
            arguments.append(self._quote(password).encode())
        else:
            self.literal = password.encode(errors="surrogateescape")  # type: ignore[assignment]
        status, said = self._simple_command("LOGIN", *arguments)
        if status != "OK":
            raise self.error(said[-1])
        self.state = "AUTH"

    def hang_up(self) -> None:
        """Without LOGOUT, which a stalled server would never answer."""
        with suppress(OSError):
            self.shutdown()


class _Client(IMAPClient):  # type: ignore[misc]
    """Takes over a connection that is ready, so the library's log never sees the login."""

    def __init__(self, connection: SecuredImap, user: str) -> None:
        self._ready, self.user = connection, user
        # With no host, the library could not connect by itself, around the proxy.
        super().__init__("", 0, timeout=_PATIENCE)
        self.host, self.port = connection.host, connection.port
        connection.debug = 0  # The library asks for a log line for every line of mail.

    def _create_IMAP4(self) -> SecuredImap:  # noqa: N802
        return self._ready


@contextmanager
def _talking_to(server: Server, credentials: Credentials) -> Iterator[None]:
    try:
        with failures.connecting_to(server):
            yield
    except imaplib.IMAP4.error as error:
        said = failures.quote(_words(error), server, credentials)
        raise UnreachableError(f"The {server} cannot be used now: {said}.") from None
    except (ValueError, TypeError):
        raise UnreachableError(f"An answer of the {server} could not be read.") from None


def _words(error: Exception) -> str:
    said = error.args[0] if error.args else ""
    if isinstance(said, bytes):
        return said.decode(errors="replace")
    return "it hung up" if "socket error" in str(said) else str(said)
