"""Reading another account over IMAP. Only EXAMINE and BODY.PEEK are used, so nothing there changes."""

import imaplib
import socket
import ssl
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote, urlsplit

from imapclient import IMAPClient
from imapclient.imap_utf7 import decode as decode_utf7

from aionda_tui.base import limits
from aionda_tui.base.errors import (
    AiondaError,
    AuthenticationError,
    ConnectionFailedError,
    InputError,
    IntegrityError,
)
from aionda_tui.base.files import decode_saved_text
from aionda_tui.base.network import is_loopback
from aionda_tui.base.text import clean_line
from aionda_tui.mail.model import ARCHIVE, DRAFTS, SENT, SPAM, TRASH
from aionda_tui.mail.transfer.mbox import Flags
from aionda_tui.transport.sockets import open_socket

_TIMEOUT = 60
_FLAGS = (rb"\seen", rb"\flagged", rb"\answered", rb"\deleted", rb"\draft")
# RFC 6154. A view shows mail that other folders hold.
_SPECIAL_USE = {
    rb"\sent": SENT,
    rb"\drafts": DRAFTS,
    rb"\junk": SPAM,
    rb"\trash": TRASH,
    rb"\archive": ARCHIVE,
}
_EVERYTHING, _PARTIAL_VIEWS = rb"\all", {rb"\flagged", rb"\important"}
_NO_MAILBOX = {rb"\noselect", rb"\nonexistent"}

# A folder's UIDs come as one line, and the default is too short for 140,000 of them.
imaplib._MAXLINE = 64 * limits.MIB  # type: ignore[attr-defined]


class ImapRefusedError(AiondaError):
    """One command failed. The connection still works."""


class ImapAccount(NamedTuple):
    host: str
    port: int
    user: str
    starttls: bool
    ca_file: Path | None = None

    @classmethod
    def parse(cls, server: str, user: str = "", ca_file: Path | None = None) -> "ImapAccount":
        """`host[:port]`, `imaps://` for TLS or `imap://` for STARTTLS, with or without `user@`."""
        server = server.strip()
        try:
            parts = urlsplit(server if "://" in server else f"//{server}")
            host, port = (parts.hostname or "").encode("idna").decode(), parts.port
        except ValueError:
            host = ""
        if not host or parts.scheme not in ("", "imap", "imaps") or parts.path.strip("/"):
            raise InputError("An IMAP server looks like imap.example.org or imap://localhost:1143.")
        if parts.password is not None:
            raise InputError("Leave the password out of the address. It is asked for.")
        user = user.strip() or unquote(parts.username or "")
        if not user or not user.isprintable():
            raise InputError("Give the user name of the IMAP account.")
        starttls = parts.scheme == "imap" or (not parts.scheme and port == 143)
        return cls(host, port or (143 if starttls else 993), user, starttls, ca_file)


class ImapFolder(NamedTuple):
    wire_name: bytes
    name: str
    """With / between its levels, or the built-in folder that it stands for."""
    is_view: bool


class Fetched(NamedTuple):
    raw: bytes
    flags: Flags
    arrived: float


class _ProxiedImap(imaplib.IMAP4):
    def __init__(self, host: str, port: int, tls: ssl.SSLContext | None) -> None:
        self._tls = tls
        super().__init__(host, port)

    def _create_socket(self, _timeout: float | None) -> socket.socket:
        plain = open_socket(self.host, self.port, _TIMEOUT)
        if self._tls is None:
            return plain
        with plain:
            return self._tls.wrap_socket(plain, server_hostname=self.host)


class _ProxiedClient(IMAPClient):  # type: ignore[misc]
    """The library would connect by itself, around the proxy."""

    def _create_IMAP4(self) -> _ProxiedImap:  # noqa: N802
        return _ProxiedImap(self.host, self.port, self.ssl_context if self.ssl else None)


class ImapConnection:
    def __init__(self, account: ImapAccount, password: str) -> None:
        self._account = account
        self._password = password
        self._client: Any = None

    def open(self) -> None:
        """Also after the connection was lost. The password goes out only over verified TLS."""
        self.close()
        host, port, _, starttls, ca_file = self._account
        context = _tls_context(ca_file)
        with self._talking():
            client = self._client = _ProxiedClient(
                host, port, ssl=not starttls, ssl_context=context, timeout=_TIMEOUT
            )
            client.normalise_times = client.folder_encode = False
            if starttls and client.has_capability("STARTTLS"):
                client.starttls(context)
            elif starttls and not is_loopback(host):
                raise IntegrityError(f"{host} offers no STARTTLS, so the password was not sent.")
        try:
            with self._talking():
                self._log_in()
        except ImapRefusedError as error:
            raise AuthenticationError(f"{error} Many providers want an app password.") from None

    def _log_in(self) -> None:
        user, password = self._account.user, self._password
        if self._client.has_capability("AUTH=PLAIN"):
            self._client.plain_login(user, password)
        elif (user + password).isascii() and password.isprintable():
            quoted = user.replace("\\", "\\\\").replace('"', '\\"')
            self._client.login(f'"{quoted}"', password)
        else:
            raise InputError("This server takes only user names and passwords in plain ASCII.")

    def close(self) -> None:
        """Without LOGOUT, which a stalled server would never answer. Nothing is left to save."""
        if self._client:
            with suppress(OSError):
                self._client.shutdown()
        self._client = None

    def folders(self) -> list[ImapFolder]:
        """Views come last, and only those that may show more than the others."""
        with self._talking():
            listed = self._client.list_folders()
            own = self._client.has_capability("NAMESPACE") and self._client.namespace().personal
        prefix = _readable(_as_bytes(own[0][0])) if own else ""
        marked = [({one.lower() for one in flags}, level, name) for flags, level, name in listed]
        everything = any(_EVERYTHING in marks for marks, _, _ in marked)
        folders = []
        for marks, delimiter, name in marked:
            if marks & _NO_MAILBOX or (everything and marks & _PARTIAL_VIEWS):
                continue
            wire_name = _as_bytes(name)
            is_view = bool(marks & {_EVERYTHING, *_PARTIAL_VIEWS})
            special = next((_SPECIAL_USE[one] for one in marks if one in _SPECIAL_USE), "")
            shown = _readable(wire_name).removeprefix(prefix)
            shown = shown.replace(delimiter.decode("latin-1"), "/") if delimiter else shown
            folders.append(ImapFolder(wire_name, ARCHIVE if is_view else special or shown, is_view))
        return sorted(folders, key=lambda one: (one.is_view, one.wire_name.upper() != b"INBOX"))

    def examine(self, folder: ImapFolder) -> tuple[int, list[int]]:
        """Open it read-only. Returns its UIDVALIDITY, and its UIDs in order."""
        with self._talking():
            facts = self._client.select_folder(folder.wire_name, readonly=True)
            uids = self._client.search("ALL") if facts.get(b"EXISTS", 1) else []
            return int(facts.get(b"UIDVALIDITY", 0)), sorted(uids)

    def sizes(self, uids: Sequence[int]) -> dict[int, int]:
        """Of those that are still there."""
        with self._talking():
            found = self._client.fetch(uids, ["RFC822.SIZE"])
            return {uid: int(facts.get(b"RFC822.SIZE") or 0) for uid, facts in found.items()}

    def fetch(self, uids: Sequence[int]) -> dict[int, Fetched]:
        with self._talking():
            found = self._client.fetch(uids, ["FLAGS", "INTERNALDATE", "BODY.PEEK[]"])
            return {uid: _fetched(facts) for uid, facts in found.items() if facts.get(b"BODY[]")}

    @contextmanager
    def _talking(self) -> Iterator[None]:
        host = self._account.host
        try:
            yield
        except ssl.SSLCertVerificationError as error:
            raise IntegrityError(
                f"The certificate of {host} is not trusted ({error.verify_message}), so the"
                " password was not sent. For a private authority, give its CA file."
            ) from None
        except ssl.SSLError as error:
            hint = (
                "" if self._account.starttls else " For STARTTLS, begin the address with imap://."
            )
            raise ConnectionFailedError(f"TLS with {host} failed ({error.reason}).{hint}") from None
        except (OSError, imaplib.IMAP4.abort) as error:
            reason = getattr(error, "strerror", None) or "it was closed, or stalled"
            raise ConnectionFailedError(f"The connection to {host} failed: {reason}.") from None
        except imaplib.IMAP4.error as error:
            said = clean_line(str(error).replace(self._password, "…"))[:200].rstrip(".")
            raise ImapRefusedError(f"{host} said: {said}.") from None
        except (ValueError, TypeError, IndexError):
            raise ImapRefusedError(f"An answer of {host} could not be read.") from None


def _tls_context(ca_file: Path | None) -> ssl.SSLContext:
    if ca_file is None:
        return ssl.create_default_context()
    pem = decode_saved_text(ca_file.read_bytes()).encode("ascii", "ignore").decode()
    try:
        return ssl.create_default_context(cadata=pem or " ")
    except ssl.SSLError:
        raise InputError(f"{ca_file} holds no certificate in PEM form.") from None


def _as_bytes(name: bytes | str) -> bytes:
    """The library gives a name that is a number as text."""
    return name if isinstance(name, bytes) else name.encode()


def _readable(wire_name: bytes) -> str:
    with suppress(ValueError):
        return str(decode_utf7(wire_name)) if wire_name.isascii() else wire_name.decode()
    return wire_name.decode("latin-1")


def _fetched(facts: dict[bytes, Any]) -> Fetched:
    flags = {one.lower() for one in facts.get(b"FLAGS", ()) if isinstance(one, bytes)}
    arrived = facts.get(b"INTERNALDATE")
    return Fetched(
        bytes(facts[b"BODY[]"]),
        Flags(*(one in flags for one in _FLAGS)),
        arrived.timestamp() if arrived else time.time(),
    )
