"""A connection to a submission server: through the proxy, over verified TLS, and logged in."""

import base64
import smtplib
import socket
from contextlib import ExitStack, suppress

from aionda_tui.account.provider import failures, sasl
from aionda_tui.account.provider.credentials import Credentials
from aionda_tui.account.provider.servers import Server
from aionda_tui.base.errors import UnreachableError
from aionda_tui.transport.sockets import Dial, open_socket
from aionda_tui.transport.tls import verifying_context

_CONNECT_PATIENCE = 20
_PATIENCE = 120
_LONGEST_COMMAND = 510
# Servers copy this name into a header that every recipient can read.
_OWN_NAME = "[127.0.0.1]"


def log_in_to_smtp(server: Server, ca_certificate: str, credentials: Credentials) -> "SecuredSmtp":
    with failures.connecting_to(server), ExitStack() as on_failure:
        connection = SecuredSmtp(server, ca_certificate)
        on_failure.callback(connection.close)
        connection.wait_up_to(_PATIENCE)
        connection.log_in(credentials)
        on_failure.pop_all()
        return connection


class SecuredSmtp(smtplib.SMTP):
    """Greeted, and past TLS. It has said nothing yet about who is calling."""

    def __init__(self, server: Server, ca_certificate: str, dial: Dial = open_socket) -> None:
        super().__init__(local_hostname=_OWN_NAME)
        self.server, self._ca_certificate, self._host = server, ca_certificate, server.host
        self._dial = dial
        self._credentials: Credentials | None = None
        self.command_encoding = "utf-8"
        try:
            self._expect(220, self.connect(server.host, server.port))
            self._expect(250, self.ehlo())
            if server.starttls:
                self._upgrade()
        except BaseException:
            self.close()
            raise

    def _get_socket(self, _host: str, _port: int, _timeout: float) -> socket.socket:
        return self.server.connect(self._ca_certificate, _CONNECT_PATIENCE, self._dial)

    def _upgrade(self) -> None:
        if self.has_extn("starttls"):
            try:
                self.starttls(context=verifying_context(self._ca_certificate))
            except smtplib.SMTPResponseException:
                raise failures.without_starttls(self.server) from None
            self._expect(250, self.ehlo())
        elif not self.server.may_go_without_tls:
            raise failures.without_starttls(self.server)

    def log_in(self, credentials: Credentials) -> None:
        """A relay that knows its users by their network offers no login, and gets none."""
        if not self.has_extn("auth"):
            return
        offered = self.esmtp_features["auth"].upper().split()
        mechanism = sasl.choose(self.server, credentials, offered)
        if not mechanism:
            raise failures.no_way_to_log_in(self.server, credentials)
        self._credentials = credentials
        # smtplib's own login takes nothing but ASCII.
        answers = [base64.b64encode(one).decode() for one in mechanism.answers]
        command = f"AUTH {mechanism.name}"
        if mechanism.name != "LOGIN" and len(f"{command} {answers[0]}") <= _LONGEST_COMMAND:
            command += f" {answers.pop(0)}"
        reply = self.docmd(command)
        while reply[0] == 334 and answers:
            reply = self.docmd(answers.pop(0))
        if reply[0] >= 500:
            raise failures.login_refused(self.server, credentials, self.quote(reply))
        self._expect(235, reply)

    def quote(self, reply: tuple[int, bytes]) -> str:
        code, said = reply
        return failures.quote(b"%d %s" % (code, said), self.server, self._credentials)

    def wait_up_to(self, seconds: float) -> None:
        if self.sock:
            self.sock.settimeout(seconds)

    def hang_up(self) -> None:
        """The answer to QUIT changes nothing, so it is not waited for."""
        with suppress(OSError):
            self.wait_up_to(1)
            self.putcmd("QUIT")
        self.close()

    def _expect(self, code: int, reply: tuple[int, bytes]) -> None:
        if reply[0] < 0:
            raise UnreachableError(f"The {self.server} does not speak SMTP. Check its port.")
        if reply[0] != code:
            raise UnreachableError(f"The {self.server} cannot be used now: {self.quote(reply)}.")
