"""One session with the provider: what it offers, and which mailbox is open."""

import hashlib
from dataclasses import dataclass
from typing import Any

from aionda_tui.mail.backends.imap.connection import Connection
from aionda_tui.mail.backends.imap.names import Namespaces, readable
from aionda_tui.mail.backends.imap.syntax import quoted, uid_set


@dataclass
class Opened:
    """A mailbox as it was when it was opened."""

    wire_name: bytes
    is_writable: bool
    validity: int
    """As `Server.validity` gives it."""
    messages: int
    next_uid: int
    modseq: int


class Server(Connection):
    def __init__(self, client: Any, account: str) -> None:
        super().__init__(client, account)
        self.is_gmail = self.offers(b"X-GM-EXT-1")
        self.is_exchange = b"Microsoft Exchange" in self.greeting
        self.has_modseq = self.offers(b"CONDSTORE") or self.offers(b"QRESYNC")
        self.has_vanished = False
        self.namespaces = Namespaces()
        self.opened: Opened | None = None
        self._may_be_selected = False
        login = repr((client.host, client.port, client.user)).encode()
        self._login = int.from_bytes(hashlib.sha256(login).digest()[:4], signed=True)

    def validity(self, said: bytes | None) -> int:
        """From a UIDVALIDITY, which holds for one server and user only.

        Many servers give every mailbox the same one. So after a change of the account's settings,
        it alone would let an old UID stand for another message, and that one would be deleted.
        """
        return (self._login << 32) + int(said or 0)

    def introduce(self) -> None:
        wanted = {
            b"NAMESPACE": self.offers(b"NAMESPACE"),
            b"ENABLE QRESYNC": self.offers(b"QRESYNC"),
            # NetEase opens no mailbox for a client that has not named itself.
            b'ID ("name" "aionda-tui")': self.offers(b"ID"),
        }
        for reply in self.exchange([command for command, offered in wanted.items() if offered]):
            self.has_vanished |= any(b"QRESYNC" in one for one in reply.data(b"ENABLED"))
            for listed in reply.data(b"NAMESPACE"):
                self.namespaces = Namespaces.of(listed)

    def open(self, wire_name: bytes, *, writable: bool = False) -> Opened:
        """Only a change opens a mailbox for writing, so that syncing cannot mark anything read."""
        self.opened, self._may_be_selected = None, True
        verb = b"SELECT" if writable else b"EXAMINE"
        reply = self.ask(
            b"%b %b%b" % (verb, quoted(wire_name), b" (CONDSTORE)" * self.has_modseq),
            f"open {readable(wire_name)}",
        )
        codes = reply.codes()
        counts = [one.number for one in reply.responses if one.kind == b"EXISTS"]
        self.opened = Opened(
            wire_name,
            is_writable=writable and b"READ-ONLY" not in codes,
            validity=self.validity(codes.get(b"UIDVALIDITY")),
            messages=counts[-1],
            next_uid=int(codes.get(b"UIDNEXT", 0)),
            modseq=int(codes.get(b"HIGHESTMODSEQ", 0)) if self.has_modseq else 0,
        )
        return self.opened

    def have_open(self, wire_name: bytes) -> Opened:
        opened = self.opened
        return opened if opened and opened.wire_name == wire_name else self.open(wire_name)

    def look_into(self, wire_names: list[bytes], commands: list[bytes]) -> list[bytes | None]:
        """For each mailbox, all that these searches find, or None if the server refuses one."""
        self.opened, self._may_be_selected = None, self._may_be_selected or bool(wire_names)
        replies = iter(
            self.exchange(
                [one for name in wire_names for one in (b"EXAMINE " + quoted(name), *commands)]
            )
        )
        found: list[bytes | None] = []
        for _ in wire_names:
            some = [next(replies) for _ in range(1 + len(commands))]
            lines = [one.pieces[0] for r in some for one in r.responses if one.kind == b"SEARCH"]
            found.append(b"/".join(lines) if all(one.is_ok for one in some) else None)
        return found

    def leave(self) -> None:
        """What STATUS says of the open mailbox may be out of date (RFC 9051 §6.3.11)."""
        if not self._may_be_selected:
            return
        if self.offers(b"UNSELECT"):
            self.exchange([b"UNSELECT"])
        elif self.exchange([b"EXAMINE INBOX"])[0].is_ok:  # Else CLOSE might expunge.
            self.exchange([b"CLOSE"])
        self.opened, self._may_be_selected = None, False

    def search(self, criteria: bytes) -> set[int]:
        reply = self.ask(b"UID SEARCH " + criteria, "list the messages of a folder")
        lines = (one.pieces[0] for one in reply.responses if one.kind == b"SEARCH")
        return {int(uid) for line in lines for uid in line.partition(b"(")[0].split()}

    def store(self, uids: list[int], sign: bytes, flags: bytes) -> None:
        self.ask(b"UID STORE %b %bFLAGS.SILENT %b" % (uid_set(uids), sign, flags), "flag mail")
