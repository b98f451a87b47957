"""One account's encrypted mail, and its change log.

Every change takes the mailbox's next number and writes it on the rows that it touched. So the log
is an index over present states, and never grows beyond the mail itself.
"""

from collections.abc import Sequence

from aionda_tui.base import limits
from aionda_tui.base.database import Database, Row
from aionda_tui.protocol.errors import ErrorCode, RefusedError
from aionda_tui.protocol.mail import commands as wire
from aionda_tui.protocol.mail.commands import MailState, SystemFolder
from aionda_tui.protocol.mail.folder_shares import SharedKey
from aionda_tui.protocol.mail.threads import ThreadPlan
from server_stub.mail import contents
from server_stub.mail.contents import Stored

MAIL_CHANGED = "mail.changed"
_STATE = "uuid, folder, received_at, is_read, is_starred, is_answered, is_deleted, alias"
_LIVE_ROWS = "FROM mail LEFT JOIN shared_mail ON shared_mail.id = shared WHERE account = ? AND NOT is_deleted"


class Mailbox:
    """Methods that write expect to run inside a transaction."""

    def __init__(self, db: Database, account: int, epoch: bytes) -> None:
        self._db = db
        self._account = account
        self._epoch = epoch

    def store(self, emails: Sequence[wire.NewMail]) -> None:
        folders, added = self._folder_ids(), []
        for change, new in zip(self._next_changes(len(emails)), emails, strict=True):
            state = new.state
            row_id = self._db.value(
                f"INSERT INTO mail (account, {_STATE}, changed, id_hash) VALUES (?, ?, ?, ?, ?, ?, ?, 0, ?, ?, ?)"
                f" ON CONFLICT (account, uuid) DO UPDATE SET ({_STATE}, changed, id_hash) ="
                " (uuid, ?3, ?4, ?5, ?6, ?7, 0, ?8, ?9, ?10) WHERE is_deleted RETURNING id",
                self._account,
                state.uuid,
                state.folder if state.folder in folders else SystemFolder.ARCHIVE.value,
                state.received_at,
                int(state.is_read),  # For a bool, the driver would seek an adapter each time.
                int(state.is_starred),
                int(state.is_answered),
                state.alias,
                change,
                new.thread_hashes[-1],
            )
            if row_id is None:  # Another device was first. This one must learn its state.
                self._db.run(
                    "UPDATE mail SET changed = ? WHERE account = ? AND uuid = ?",
                    change,
                    self._account,
                    state.uuid,
                )
            else:
                added.append((row_id, new.content))
        contents.add(self._db, added)
        self._link_threads([new.thread_hashes for new in emails])

    def _link_threads(self, chains: list[list[bytes]]) -> None:
        known: dict[bytes, bytes] = dict(
            self._db.rows_for(
                "SELECT id_hash, thread FROM thread_links WHERE account = ? AND id_hash IN",
                {one for chain in chains for one in chain},
                self._account,
            )
        )
        plan = ThreadPlan(known, chains)
        self._db.run_many(
            "UPDATE thread_links SET thread = ? WHERE thread = ? AND account = ?",
            [(*names, self._account) for names in plan.renamed],
        )
        self._db.run_many(
            "INSERT INTO thread_links VALUES (?, ?, ?)",
            [(self._account, *link) for link in plan.new_links],
        )

    def update(self, request: wire.UpdateEmails) -> None:
        """A move into a folder that is gone leaves the message where it is, and logs that."""
        folder = request.folder if request.folder in self._folder_ids() else None
        values = (folder, request.is_read, request.is_starred, request.is_answered)
        self._db.run_many(
            "UPDATE mail SET folder = coalesce(?, folder), is_read = coalesce(?, is_read),"
            " is_starred = coalesce(?, is_starred), is_answered = coalesce(?, is_answered), changed = ?"
            " WHERE account = ? AND uuid = ?",
            [
                (*values, change, self._account, uuid)
                for change, uuid in zip(
                    self._next_changes(len(request.uuids)), request.uuids, strict=True
                )
            ],
        )

    def delete(self, uuids: Sequence[str], *, may_return: bool = False) -> None:
        """What `may_return`, to a shared folder, keeps the address that it came to."""
        for change, uuid in zip(self._next_changes(len(uuids)), uuids, strict=True):
            row_id = self._db.value(
                "UPDATE mail SET is_deleted = 1, id_hash = NULL, alias = iif(?, alias, ''), shared = NULL,"
                " changed = ? WHERE account = ? AND uuid = ? RETURNING id",
                may_return,
                change,
                self._account,
                uuid,
            )
            contents.remove(self._db, row_id)

    def stored(self, uuids: Sequence[str]) -> dict[str, Stored]:
        rows = self._db.rows_for(
            "SELECT uuid, mail.id, mail.folder, coalesce(holder, mail.id), coalesce(shared, 0),"
            f" generation, key_nonce, rewrapped_key {_LIVE_ROWS} AND uuid IN",
            uuids,
            self._account,
        )
        return {row[0]: _stored(row) for row in rows}

    def inside(self, folder: str) -> list[str]:
        return self._db.column(
            f"SELECT uuid {_LIVE_ROWS} AND mail.folder = ?", self._account, folder
        )

    def has_folder(self, folder: str) -> bool:
        return folder in self._folder_ids()

    def place(self, uuid: str, folder: str, shared: int | None) -> None:
        self._db.run(
            "UPDATE mail SET folder = ?, shared = ?, changed = ? WHERE account = ? AND uuid = ?",
            *(folder, shared, self._next_changes(1)[0], self._account, uuid),
        )

    def link(self, shared: Sequence[int], *, unread: bool) -> None:
        """List messages of a shared folder here. Other mail under the same UUID is left alone."""
        self._db.run_many(
            f"INSERT INTO mail (account, {_STATE}, changed, id_hash, shared) SELECT ?, uuid,"
            " shared_mail.folder, received_at, is_read AND NOT ?, 0, is_answered, 0,"
            " shared_mail.alias, ?, id_hash, shared_mail.id"
            " FROM shared_mail JOIN mail ON mail.id = holder WHERE shared_mail.id = ?"
            " ON CONFLICT (account, uuid) DO UPDATE SET "
            + ", ".join(
                f"{name} = excluded.{name}"
                for name in (*_STATE.split(", ")[1:-1], "changed", "id_hash", "shared")
            )
            + ", alias = iif(excluded.alias = '', alias, excluded.alias) WHERE is_deleted",
            [
                (self._account, unread, change, one)
                for change, one in zip(self._next_changes(len(shared)), shared, strict=True)
            ],
        )

    def hold(self, shared: int, wrapped_key: bytes = b"") -> None:
        """Keep a shared message's content with this account's row. A key that was another's goes."""
        mine = self._db.value(
            "SELECT id FROM mail WHERE shared = ? AND account = ?", shared, self._account
        )
        if mine is None:
            raise RefusedError(ErrorCode.FORBIDDEN, "The owner has other mail under the same id.")
        holder = self._db.value("SELECT holder FROM shared_mail WHERE id = ?", shared)
        self._db.run(
            "UPDATE mail_content SET mail = ?1, wrapped_ephemeral_key = ?2"
            " WHERE mail = ?3 AND (?1 != ?3 OR length(wrapped_ephemeral_key) = 0)",
            *(mine, wrapped_key, holder),
        )
        if mine != holder:
            self._db.run("UPDATE attachments SET mail = ? WHERE mail = ?", mine, holder)
            self._db.run("UPDATE shared_mail SET holder = ? WHERE id = ?", mine, shared)

    def copy(self, row: Stored, uuid: str, wrapped_key: bytes) -> None:
        """§9.4: the same ciphertexts as another message, which has yet to be placed."""
        copy = self._db.value(
            f"INSERT INTO mail (account, {_STATE}, changed, id_hash) SELECT account, ?,"
            f" {_STATE.removeprefix('uuid,')}, changed, id_hash FROM mail WHERE id = ?"
            " ON CONFLICT DO NOTHING RETURNING id",
            *(uuid, row.id),
        )
        if copy is None:
            raise RefusedError(ErrorCode.BAD_REQUEST, "The copy's id is in use.")
        contents.copy(self._db, row, copy, wrapped_key)

    def forget_others_aliases(self, uuids: Sequence[str]) -> None:
        """A reply goes out from a message's address, so that must be one the account may use."""
        found = self._db.rows_for(
            "SELECT id FROM mail WHERE account = ?1 AND alias != '' AND"
            " substr(alias, 1, instr(alias, '@') - 1) NOT IN"
            " (SELECT name FROM aliases WHERE account = ?1) AND uuid IN",
            uuids,
            self._account,
        )
        self._db.run_many(
            "UPDATE mail SET alias = '', changed = ? WHERE id = ?",
            zip(self._next_changes(len(found)), (row[0] for row in found), strict=True),
        )

    def save_folder(self, folder: wire.SealedFolder) -> None:
        if len(self._folder_ids() | {folder.uuid}) > limits.FOLDERS + len(SystemFolder):
            raise RefusedError(
                ErrorCode.TOO_LARGE, f"An account can have {limits.FOLDERS:,} folders."
            )
        self._db.run(
            "REPLACE INTO folders VALUES (?, ?, ?)",
            self._account,
            folder.uuid,
            folder.encrypted_name,
        )
        self.note_folder_change()

    def delete_folder(self, uuid: str) -> None:
        inside = self._db.column(
            "SELECT uuid FROM mail WHERE account = ? AND folder = ?", self._account, uuid
        )
        self.update(wire.UpdateEmails(uuids=inside, folder=SystemFolder.ARCHIVE.value))
        self._db.run("DELETE FROM folders WHERE account = ? AND uuid = ?", self._account, uuid)
        self.note_folder_change()

    def folders(self) -> list[wire.SealedFolder]:
        rows = self._db.rows(
            "SELECT uuid, CAST(encrypted_name AS BLOB) FROM folders WHERE account = ?",
            self._account,
        )
        return [wire.SealedFolder(uuid=uuid, encrypted_name=name) for uuid, name in rows]

    def listing(self, request: wire.ListEmails) -> wire.Listing:
        head = (
            self._head()
        )  # Read first: a change that lands meanwhile is then seen twice, not never.
        rows = self._db.rows(
            f"SELECT {_STATE}, id FROM mail WHERE account = ? AND (received_at, id) < (?, ?)"
            " ORDER BY received_at DESC, id DESC LIMIT ?",
            self._account,
            *(request.before or (2**62, 0)),
            request.limit,
        )
        next_before = (rows[-1][2], rows[-1][-1]) if len(rows) == request.limit else None
        return wire.Listing(
            emails=[_state(row) for row in rows],
            head=head,
            epoch=self._epoch_at(head),
            next_before=next_before,
        )

    def changes(self, after: int, epoch: bytes) -> wire.ChangeLog:
        head = self._head()
        if after > head or epoch != self._epoch_at(after):
            raise RefusedError(
                ErrorCode.UNKNOWN_CURSOR, "The server's mailbox is older than this copy."
            )
        rows = self._db.rows(
            f"SELECT {_STATE}, changed FROM mail WHERE account = ? AND changed > ? AND changed <= ?"
            " ORDER BY changed LIMIT ?",
            self._account,
            after,
            head,
            limits.PAGE_MESSAGES,
        )
        cursor = rows[-1][-1] if len(rows) == limits.PAGE_MESSAGES else head
        folders_changed, aliases_changed = self._db.row(
            "SELECT folders_changed, aliases_changed FROM mailboxes WHERE account = ?",
            self._account,
        ) or (0, 0)
        return wire.ChangeLog(
            emails=[_state(row) for row in rows],
            cursor=cursor,
            epoch=self._epoch_at(cursor),
            has_more=cursor < head,
            folders=self.folders() if folders_changed > after else None,
            aliases_changed=aliases_changed > after,
        )

    def fetch(self, uuids: Sequence[str], *, keys_only: bool = False) -> wire.Fetched:
        return contents.page(self._db, uuids, self.stored(uuids), keys_only=keys_only)

    def read(self, uuid: str, *, original: bool) -> wire.FullMail:
        if (row := self.stored([uuid]).get(uuid)) is None:
            raise RefusedError(ErrorCode.NOT_FOUND, "The message is no longer on the server.")
        thread = self._db.value(
            "SELECT hex(thread) FROM mail LEFT JOIN thread_links USING (account, id_hash) WHERE id = ?",
            row.holder,
        )
        email = (contents.original if original else contents.fields)(self._db, row)
        return wire.FullMail(email=email, thread_id=thread.lower())

    def _folder_ids(self) -> set[str]:
        return {
            *SystemFolder,
            *self._db.column("SELECT uuid FROM folders WHERE account = ?", self._account),
        }

    def _head(self) -> int:
        return int(
            self._db.value("SELECT head FROM mailboxes WHERE account = ?", self._account) or 0
        )

    def _next_changes(self, count: int) -> range:
        head = self._db.value(
            "INSERT INTO mailboxes (account, head) VALUES (?1, ?2)"
            " ON CONFLICT (account) DO UPDATE SET head = head + ?2 RETURNING head",
            self._account,
            count,
        )
        if count and self._epoch_at(head) != self._epoch:
            self._db.run(
                "INSERT INTO epochs VALUES (?, ?, ?)", self._account, head - count + 1, self._epoch
            )
        return range(head - count + 1, head + 1)

    def _epoch_at(self, change: int) -> bytes:
        return bytes(
            self._db.value(
                "SELECT epoch FROM epochs WHERE account = ? AND first_change <= ? ORDER BY first_change DESC LIMIT 1",
                self._account,
                change,
            )
            or b""
        )

    def note_folder_change(self) -> None:
        self._note("folders_changed")

    def note_alias_change(self) -> None:
        self._note("aliases_changed")

    def _note(self, column: str) -> None:
        change = self._next_changes(1)[0]
        self._db.run(f"UPDATE mailboxes SET {column} = ? WHERE account = ?", change, self._account)


def _stored(row: Row) -> Stored:
    uuid, row_id, folder, holder, shared, generation, nonce, rewrapped = row
    key = None
    if shared:
        key = SharedKey(
            folder=folder, generation=generation, key_nonce=nonce, rewrapped_key=rewrapped
        )
    return Stored(uuid, row_id, folder, holder, shared, key)


def _state(row: Row) -> MailState:
    return MailState(
        uuid=row[0],
        folder=row[1],
        received_at=row[2],
        is_read=bool(row[3]),
        is_starred=bool(row[4]),
        is_answered=bool(row[5]),
        is_deleted=bool(row[6]),
        alias=row[7],
    )
