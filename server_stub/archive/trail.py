"""§17.6: a company's audit trail. It takes names, numbers and hashes, and never content."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import msgspec

from aionda_tui.base import limits
from aionda_tui.base.database import Database
from aionda_tui.crypto import archive, chain
from aionda_tui.protocol.archive.commands import (
    AUDIT_FIELDS,
    AuditEntry,
    AuditPage,
    GetAudit,
    timestamp,
)
from server_stub.accounts.registry import Login
from server_stub.archive.companies import Member
from server_stub.core.audit import AuditLog


class Origin(NamedTuple):
    address: str = ""
    session: str = ""

    @classmethod
    def of(cls, login: Login, address: str) -> "Origin":
        return cls(address, archive.digest(login.token_digest)[:16])


NOWHERE = Origin()


class Trail:
    def __init__(self, db: Database, clock: Callable[[], float], company: str) -> None:
        self._db = db
        self._clock = clock
        self._company = company
        self._name = f"company:{company}"  # The chain of a link has a bare UUID for a name.

    def record(
        self,
        action: str,
        actor: Member | None,
        origin: Origin = NOWHERE,
        *,
        target: str = "",
        detail: str = "",
        anchor: str = "",
    ) -> None:
        """There is no actor when a link is visited, or expires."""
        state = self._db.value("SELECT chain_state FROM companies WHERE uuid = ?", self._company)
        who = (actor.account.uuid, actor.account.username, actor.role.value) if actor else ("",) * 3
        facts = (*who, *origin, target, str(state), detail, anchor)
        fields = [timestamp(self._clock()), action, *(one.replace("|", "/") for one in facts)]
        AuditLog(self._db, self._clock).append(self._name, fields)

    def page(self, request: GetAudit) -> AuditPage:
        rows = self._db.rows(
            "SELECT CAST(number AS INTEGER), CAST(fields AS BLOB), CAST(hash AS TEXT),"
            " (SELECT CAST(hash AS TEXT) FROM audit_log WHERE chain = ?1 AND number = entry.number - 1)"
            " FROM audit_log entry WHERE chain = ?1 AND number >= ?2 AND number < ?3"
            f" ORDER BY number {'DESC' if request.newest_first else ''} LIMIT ?4",
            *(self._name, request.first, request.end, limits.PAGE_MESSAGES + 1),
        )
        total = self._db.value("SELECT max(number) + 1 FROM audit_log WHERE chain = ?", self._name)
        return AuditPage(
            entries=[_entry(*row) for row in rows[: limits.PAGE_MESSAGES]],
            total=max(0, int(total or 0)),
            more=len(rows) > limits.PAGE_MESSAGES,
        )


def _entry(number: int, stored: bytes, digest: str, previous: str | None) -> AuditEntry:
    """A damaged row is passed on, for the client to find the break at."""
    fields = dict.fromkeys(AUDIT_FIELDS, "")
    with suppress(ValueError):
        fields = dict(zip(AUDIT_FIELDS, msgspec.json.decode(stored, type=list[str]), strict=True))
    return AuditEntry(number, previous or chain.GENESIS, **fields, hash=digest)
