"""Disposable addresses: whose they are, and whether they still take mail."""

from typing import NamedTuple

from aionda_tui.base import limits
from aionda_tui.base.database import Database
from aionda_tui.protocol.errors import ErrorCode, RefusedError
from aionda_tui.protocol.mail import aliases as wire
from aionda_tui.protocol.mail.aliases import Outcome
from server_stub.accounts.registry import Account, mailbox_name
from server_stub.config import Config

# Mail to these speaks for the domain, to certificate authorities among others (RFC 2142).
OPERATORS_NAMES = {
    *("abuse", "admin", "administrator", "hostmaster", "postmaster", "root", "webmaster"),
    *("mailer-daemon", "noc", "security"),
}


class Alias(NamedTuple):
    id: int
    account: Account
    address: str
    outcome: Outcome
    logs_content: bool


def is_alias_name_taken(db: Database, name: str) -> bool:
    """User names and disposable addresses share one namespace."""
    return bool(db.value("SELECT 1 FROM aliases WHERE name = ?", name))


class Aliases:
    """Methods that write expect to run inside a transaction."""

    def __init__(self, db: Database, config: Config) -> None:
        self._db = db
        self._domain = config.domain
        self._clock = config.clock

    def find(self, address: str) -> Alias | None:
        """For `name@domain` or `name+anything@domain`, in any case."""
        if not (name := mailbox_name(address, self._domain)):
            return None
        row = self._db.row(
            "SELECT aliases.id, accounts.id, uuid, username, disabled, expires_at, messages_left,"
            " logs_content FROM aliases JOIN accounts ON accounts.id = account"
            " WHERE name = ? AND NOT deleted",
            name,
        )
        if row is None:
            return None
        outcome = wire.outcome(row[4], row[5], row[6], self._clock())
        return Alias(row[0], Account(*row[1:4]), f"{name}@{self._domain}", outcome, bool(row[7]))

    def owned(self, account: Account, address: str) -> Alias:
        alias = self.find(address)
        if alias is None or alias.account != account:
            raise RefusedError(ErrorCode.NOT_FOUND, "That is not one of your disposable addresses.")
        return alias

    def of(self, account: Account) -> list[wire.SealedAlias]:
        rows = self._db.rows(
            "SELECT name, CAST(encrypted_details AS BLOB), messages_left, expires_at, disabled,"
            " logs_content, received, deleted FROM aliases WHERE account = ? ORDER BY id",
            account.id,
        )
        return [
            wire.SealedAlias(
                address=f"{name}@{self._domain}",
                encrypted_details=details,
                messages_left=left,
                expires_at=expires_at,
                disabled=bool(disabled),
                logs_content=bool(logs_content),
                received=received,
                deleted=bool(deleted),
            )
            for name, details, left, expires_at, disabled, logs_content, received, deleted in rows
        ]

    def create(self, account: Account, request: wire.CreateAlias) -> None:
        name = request.address.removesuffix(f"@{self._domain}")
        if name == request.address or not wire.is_alias_name(name):
            raise RefusedError(ErrorCode.BAD_REQUEST, wire.NAME_RULE)
        if (
            name in OPERATORS_NAMES
            or self._db.value("SELECT 1 FROM accounts WHERE username = ?", name)
            or not self._db.value(
                "INSERT INTO aliases (account, name, encrypted_details, messages_left, expires_at)"
                " VALUES (?1, ?2, ?3, ?4, ?5) ON CONFLICT (name) DO UPDATE SET deleted = 0,"
                " encrypted_details = ?3, messages_left = ?4, expires_at = ?5"
                " WHERE deleted AND account = ?1 RETURNING 1",
                account.id,
                name,
                request.encrypted_details,
                request.messages_left,
                self._expiry(request.days),
            )
        ):
            raise RefusedError(ErrorCode.NAME_TAKEN, f"{request.address} is taken.")
        [(names, live)] = self._db.rows(
            "SELECT count(*), sum(NOT deleted) FROM aliases WHERE account = ?", account.id
        )
        if live > limits.ALIASES or names > limits.ALIAS_NAMES:
            raise RefusedError(
                ErrorCode.TOO_LARGE,
                f"An account can have {limits.ALIASES:,} disposable addresses at a time,"
                f" and {limits.ALIAS_NAMES:,} in all.",
            )

    def update(self, alias: Alias, request: wire.UpdateAlias) -> None:
        self._db.run(
            "UPDATE aliases SET encrypted_details = coalesce(?, encrypted_details),"
            " messages_left = iif(?, NULL, coalesce(?, messages_left)),"
            " expires_at = iif(?, NULL, coalesce(?, expires_at)),"
            " disabled = coalesce(?, disabled), logs_content = coalesce(?, logs_content)"
            " WHERE id = ?",
            request.encrypted_details,
            *(request.no_limit, request.messages_left),
            *(request.no_expiry, self._expiry(request.days)),
            *(request.disabled, request.logs_content, alias.id),
        )
        if request.logs_content is False:
            self._db.run(
                "UPDATE processing_log SET encrypted_content = NULL WHERE alias = ?", alias.id
            )

    def delete(self, alias: Alias) -> None:
        self._db.run("DELETE FROM processing_log WHERE alias = ?", alias.id)
        self._db.run(
            "UPDATE aliases SET deleted = 1, encrypted_details = x'', messages_left = NULL,"
            " expires_at = NULL, disabled = 0, logs_content = 0, received = 0 WHERE id = ?",
            alias.id,
        )

    def count_message(self, alias: Alias) -> None:
        self._db.run(
            "UPDATE aliases SET received = received + 1, messages_left = max(messages_left - 1, 0)"
            " WHERE id = ?",
            alias.id,
        )

    def _expiry(self, days: int | None) -> int | None:
        return None if days is None else int(self._clock()) + days * limits.DAY
