"""The records of each account, in the order in which they came. Clients check them all again."""

from aionda_tui.base.database import Database, Migration
from aionda_tui.base.errors import IntegrityError
from aionda_tui.crypto.aar.encoding import encode
from aionda_tui.crypto.identity.chain import Chain
from aionda_tui.crypto.identity.records import Record
from aionda_tui.crypto.identity.signatures import PublicKeys
from aionda_tui.protocol.account.commands import OwnChain, StoredVault
from aionda_tui.protocol.errors import ErrorCode, RefusedError
from aionda_tui.protocol.identity.commands import decoded, encoded
from server_stub.accounts.registry import Account

MIGRATIONS: list[Migration] = [
    [
        """CREATE TABLE identity_records (
            id INTEGER PRIMARY KEY,
            account INTEGER NOT NULL REFERENCES accounts,
            hash BLOB NOT NULL,
            record BLOB NOT NULL,
            UNIQUE (account, hash))"""
    ]
]
_CHAIN_BYTES = 4 * 2**20


class Chains:
    def __init__(self, db: Database) -> None:
        self._db = db

    def of(self, account: Account) -> Chain:
        return Chain(account.username, self._as_they_came(account))

    def shown_to_owner(self, account: Account, *, whole: bool) -> OwnChain:
        chain = self.of(account)
        return OwnChain(list(chain.heads), encoded(chain.records.values()) if whole else [])

    def keys_of(self, account: Account, device: str) -> PublicKeys | None:
        """Those that a device must prove. Dropping out of the chain does not free it from that."""
        listed = self.of(account).holders.get(device)
        named = (listed, *(one.body.holder(device) for one in self._as_they_came(account)))
        return next((one.keys for one in named if one and one.keys), None)

    def append(
        self, account: Account, vault: StoredVault, sent: list[bytes], *, by_device: bool = False
    ) -> bool:
        """Inside a transaction. Gives whether any record was new.

        Only a listed device may bring records of a signer who is gone, as it does after a restore.
        """
        stored = chain = self.of(account)
        try:
            records = decoded(sent)
            if any(not one.body.previous and one.body.hash() != stored.root for one in records):
                # Or else the master key would be enough to take the place of every device's keys.
                if stored.can_go_on(vault.factors):
                    raise RefusedError(ErrorCode.CONFLICT, "This account has another first record.")
                chain = Chain(account.username)
            elif not by_device and any(one.body.signer not in stored.holders for one in records):
                raise RefusedError(ErrorCode.CONFLICT, "The signer is no longer listed.")
            chain = chain.merged(records)
        except IntegrityError as error:
            raise RefusedError(ErrorCode.BAD_REQUEST, str(error)) from None
        if chain.heads == stored.heads:
            return False
        if chain.first.vault_key.fingerprint() != vault.fingerprint:
            raise RefusedError(ErrorCode.BAD_REQUEST, "The records name another vault key.")
        rows = [(account.id, name, encode(one)) for name, one in chain.records.items()]
        if sum(len(row[2]) for row in rows) > _CHAIN_BYTES:
            raise RefusedError(ErrorCode.TOO_LARGE, "The history of this account's keys is full.")
        if chain.root != stored.root:
            self._db.run("DELETE FROM identity_records WHERE account = ?", account.id)
        self._db.run_many("INSERT OR IGNORE INTO identity_records VALUES (NULL, ?, ?, ?)", rows)
        return True

    def _as_they_came(self, account: Account) -> list[Record]:
        sql = "SELECT record FROM identity_records WHERE account = ? ORDER BY id"
        return decoded(self._db.column(sql, account.id))
