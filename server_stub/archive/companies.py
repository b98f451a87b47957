"""Who belongs to which company, and in what role."""

from typing import NamedTuple

from aionda_tui.base.database import Database
from aionda_tui.crypto import kem
from aionda_tui.protocol.archive.commands import RIGHTS, Charter, Right, Role
from aionda_tui.protocol.errors import ErrorCode, RefusedError
from aionda_tui.protocol.transport.envelope import Codec
from server_stub.accounts.registry import Account


class Company(NamedTuple):
    id: str
    charter: Charter
    key: kem.PublicKey


class Member(NamedTuple):
    company: str
    account: Account
    role: Role

    def require(self, right: Right) -> "Member":
        if right not in RIGHTS[self.role]:
            raise RefusedError(ErrorCode.FORBIDDEN, f"Your role does not let you {right}.")
        return self


def member_of(db: Database, account: int) -> Member | None:
    """Only someone who has consented is one."""
    row = db.row(
        "SELECT company, role, id, uuid, username FROM company_members"
        " JOIN accounts ON id = account WHERE account = ? AND consent IS NOT NULL",
        account,
    )
    return Member(row[0], Account(*row[2:]), Role(row[1])) if row else None


def company(db: Database, uuid: str) -> Company:
    [(charter, *key)] = db.rows("SELECT charter, x25519, mlkem FROM companies WHERE uuid = ?", uuid)
    return Company(uuid, Codec.MSGPACK.decode(charter, Charter), kem.PublicKey(*key))
