"""§21.3: what became of mail to a disposable address.

The whitepaper keeps this in clear. The server never needs to read it, so here each entry is
encrypted to the account, as mail is.
"""

from typing import NamedTuple

from aionda_tui.base import limits
from aionda_tui.base.database import Database
from aionda_tui.crypto import kem, keypack
from aionda_tui.crypto.aead import Layout
from aionda_tui.crypto.fields import seal_field
from aionda_tui.crypto.keys import ContentKey
from aionda_tui.protocol.errors import ErrorCode, RefusedError
from aionda_tui.protocol.mail import aliases as wire
from aionda_tui.protocol.transport.envelope import Codec
from server_stub.accounts.registry import Account
from server_stub.config import Config
from server_stub.mail.aliases import Alias

_SENDER_CHARACTERS = 320


class NewEntry(NamedTuple):
    alias: Alias
    wrapped_key: bytes
    facts: bytes
    content: bytes | None


def seal_entry(alias: Alias, owner: kem.PublicKey, sender: str, raw: bytes = b"") -> NewEntry:
    key = ContentKey.generate()
    printable = sender[:_SENDER_CHARACTERS].encode(errors="replace").decode()
    facts = Codec.MSGPACK.encode(wire.LogFacts(sender=printable, outcome=alias.outcome))
    content = seal_field(key, raw, Layout.SERVER) if raw and alias.logs_content else None
    return NewEntry(alias, keypack.wrap(key, owner), seal_field(key, facts, Layout.SERVER), content)


class ProcessingLog:
    def __init__(self, db: Database, config: Config) -> None:
        self._db = db
        self._config = config

    def add(self, entry: NewEntry) -> None:
        with self._db.transaction():
            # The switch is read again: it may have been turned off since the entry was sealed.
            self._db.run(
                "INSERT INTO processing_log (alias, time, wrapped_key, encrypted_facts,"
                " encrypted_content) SELECT id, ?, ?, ?, iif(logs_content, ?, NULL) FROM aliases"
                " WHERE id = ? AND NOT deleted",
                *(int(self._config.clock()), *entry[1:], entry.alias.id),
            )
            self._db.run(
                "DELETE FROM processing_log WHERE id IN (SELECT id FROM processing_log"
                " WHERE alias = ? ORDER BY id DESC LIMIT -1 OFFSET ?)",
                entry.alias.id,
                limits.PROCESSING_LOG_ENTRIES,
            )

    def newest(self, account: Account, alias: Alias | None) -> list[wire.SealedLogEntry]:
        return self._select(account, "NULL", "alias = coalesce(?, alias)", alias and alias.id)

    def entry(self, account: Account, entry_id: int) -> wire.SealedLogEntry:
        for found in self._select(account, "encrypted_content", "log.id = ?", entry_id):
            return found
        raise RefusedError(ErrorCode.NOT_FOUND, "The log has no such entry.")

    def _select(
        self, account: Account, content: str, condition: str, value: object
    ) -> list[wire.SealedLogEntry]:
        rows = self._db.rows(
            "SELECT log.id, name, time, wrapped_key, encrypted_facts,"
            f" length(encrypted_content), {content} FROM aliases"
            " JOIN processing_log log ON aliases.id = alias"
            f" WHERE account = ? AND time > ? AND {condition} ORDER BY log.id DESC LIMIT ?",
            *(account.id, self._oldest(), value, limits.PROCESSING_LOG_ENTRIES),
        )
        return [
            wire.SealedLogEntry(
                id=entry_id,
                address=f"{name}@{self._config.domain}",
                time=time,
                wrapped_ephemeral_key=wrapped_key,
                encrypted_facts=facts,
                has_content=bool(size),
                encrypted_content=sealed or b"",
            )
            for entry_id, name, time, wrapped_key, facts, size, sealed in rows
        ]

    def sweep(self) -> None:
        self._db.run("DELETE FROM processing_log WHERE time <= ?", self._oldest())

    def _oldest(self) -> float:
        return self._config.clock() - limits.PROCESSING_LOG_LIFETIME
