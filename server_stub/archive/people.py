"""Founding a company, and who joins and leaves it. Methods that write expect a transaction."""

from aionda_tui.crypto import kem
from aionda_tui.protocol.archive import commands as wire
from aionda_tui.protocol.archive.commands import Action, Right, Role
from aionda_tui.protocol.errors import ErrorCode, RefusedError
from aionda_tui.protocol.transport.envelope import Codec
from server_stub.accounts.registry import Account
from server_stub.archive.companies import Member, company, member_of
from server_stub.archive.orders import retention_years
from server_stub.archive.trail import Origin, Trail
from server_stub.core.routing import Call

_INVITATIONS_SHOWN = 50


class People:
    def __init__(self, call: Call) -> None:
        self._call = call
        self._db = call.services.db
        self._me = call.account
        self._now = int(call.services.config.clock())

    def caller(self) -> Member:
        if (member := member_of(self._db, self._me.id)) is None:
            raise RefusedError(ErrorCode.FORBIDDEN, "This account belongs to no company.")
        return member

    def standing(self) -> wire.Standing:
        found = wire.Standing(time=self._now)
        for uuid, role, since, encapsulation, sealed, consent, *granter in self._db.rows(
            "SELECT company, role, since, encapsulation, sealed_grant, consent, id, uuid, username"
            " FROM company_members JOIN accounts ON id = granter WHERE account = ?"
            " ORDER BY consent IS NULL, since DESC LIMIT ?",
            *(self._me.id, _INVITATIONS_SHOWN),
        ):
            _, charter, key = company(self._db, uuid)
            one = wire.Membership(
                charter=charter,
                public_key=key,
                role=Role(role),
                since=since,
                retention_years=retention_years(self._db, uuid),
                granter=granter[2],
                granter_key=self._call.services.accounts.public_key(Account(*granter)),
                grant=wire.Grant(encapsulation, sealed),
                consent=consent or b"",
            )
            if consent is None:
                found.invitations.append(one)
            else:
                found.membership = one
        return found

    def found(self, request: wire.CreateCompany) -> None:
        charter, key = request.charter, kem.PublicKey(*request.public_key)
        self._require_free()
        key.encapsulate()  # A key that cannot be encrypted to would stop its members' mail.
        if charter.owner != self._me.username or charter.key_fingerprint != key.fingerprint().hex():
            raise RefusedError(ErrorCode.BAD_REQUEST, "The charter names another owner or key.")
        if not self._db.value(
            "INSERT OR IGNORE INTO companies (uuid, charter, x25519, mlkem) VALUES (?, ?, ?, ?) RETURNING 1",
            *(charter.id, Codec.MSGPACK.encode(charter), *key),
        ):
            raise RefusedError(ErrorCode.CONFLICT, "That company id has been used.")
        self._db.run(
            "INSERT INTO company_members VALUES (?1, ?2, ?3, ?4, ?2, x'', ?5, ?6)",
            *(charter.id, self._me.id, Role.OWNER.value, self._now),
            *(request.wrapped_key, request.consent),
        )
        self._changed(self.caller(), "founded the company", self._me)

    def grant(self, request: wire.GrantRole) -> None:
        me, (other, present) = self._over(request.username)
        if request.role is Role.OWNER:
            raise RefusedError(ErrorCode.BAD_REQUEST, "A company has one owner.")
        if request.role is not Role.MEMBER:
            me.require(Right.GOVERN)
        self._db.run(
            "INSERT INTO company_members VALUES (?, ?, ?, ?, ?, ?, ?, NULL)"
            " ON CONFLICT (account, company) DO UPDATE SET"
            " (role, granter, encapsulation, sealed_grant) = (?3, ?5, ?6, ?7)",
            *(me.company, other.id, request.role.value, self._now, self._me.id),
            *(request.grant.encapsulation, request.grant.sealed),
        )
        verb = "set the role of" if present else "invited"
        self._changed(me, f"{verb} {other.username}: {request.role}", other)

    def join(self, request: wire.Join) -> None:
        self._require_free()
        if not self._db.value(
            "UPDATE company_members SET consent = ?, since = ? WHERE company = ? AND account = ? RETURNING 1",
            *(request.consent, self._now, request.company, self._me.id),
        ):
            raise RefusedError(ErrorCode.NOT_FOUND, "You have no invitation to that company.")
        self._changed(self.caller(), "joined", self._me)

    def leave(self, company_id: str) -> None:
        role, consent = self._delete(company_id, self._me)
        if role is Role.OWNER:
            raise RefusedError(ErrorCode.FORBIDDEN, "The owner cannot leave the company.")
        detail = "left" if consent else "declined the invitation"
        self._changed(Member(company_id, self._me, role), detail, self._me)

    def remove(self, username: str) -> None:
        me, (other, _) = self._over(username)
        self._delete(me.company, other)
        self._changed(me, f"removed {other.username}", other)

    def listed(self) -> list[wire.Person]:
        """Every member may know who can read their mail. Only those see everyone else."""
        me = self.caller()
        rows = self._db.rows(
            "SELECT username, role, since, consent IS NOT NULL FROM company_members"
            " JOIN accounts ON id = account WHERE company = ? ORDER BY username",
            me.company,
        )
        return [
            wire.Person(name, Role(role), since, bool(joined))
            for name, role, since, joined in rows
            if me.role is not Role.MEMBER or role != Role.MEMBER or name == self._me.username
        ]

    def _over(self, username: str) -> tuple[Member, tuple[Account, bool]]:
        """The caller, someone whom they may manage, and whether that one is listed already."""
        me = self.caller().require(Right.INVITE)
        if (other := self._call.services.accounts.by_name(username)) is None:
            raise RefusedError(ErrorCode.NOT_FOUND, f"There is no user {username}.")
        sql = "SELECT role FROM company_members WHERE company = ? AND account = ?"
        role = self._db.value(sql, me.company, other.id)
        if role == Role.OWNER:
            raise RefusedError(ErrorCode.FORBIDDEN, "The owner stays the owner.")
        if role not in (None, Role.MEMBER):
            me.require(Right.GOVERN)
        return me, (other, role is not None)

    def _delete(self, company_id: str, account: Account) -> tuple[Role, bool]:
        row = self._db.row(
            "DELETE FROM company_members WHERE company = ? AND account = ? RETURNING role, consent",
            *(company_id, account.id),
        )
        if row is None:
            raise RefusedError(ErrorCode.NOT_FOUND, f"{account.username} is not in that company.")
        return Role(row[0]), row[1] is not None

    def _require_free(self) -> None:
        if member_of(self._db, self._me.id):
            raise RefusedError(ErrorCode.CONFLICT, "This account belongs to a company already.")

    def _changed(self, actor: Member, detail: str, affected: Account) -> None:
        call = self._call
        Trail(self._db, call.services.config.clock, actor.company).record(
            Action.ADMIN_ACCESS, actor, Origin.of(call.login, call.address), detail=detail
        )
        sql = "SELECT account FROM company_members WHERE company = ? AND role != 'member'"
        told = {affected.id, *self._db.column(sql, actor.company)}
        call.events |= {(account, wire.CHANGED) for account in told}
