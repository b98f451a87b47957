"""§9: who has which role in a shared folder.

Each member's mailbox has a row for each message of the folder, with flags of its own, so members
sync a shared folder as they sync any other. The content is stored once, with the owner's row.
"""

from typing import NamedTuple

from aionda_tui.base import limits
from aionda_tui.protocol.errors import ErrorCode, RefusedError
from aionda_tui.protocol.mail import folder_shares as wire
from aionda_tui.protocol.mail.commands import SystemFolder, UpdateEmails
from aionda_tui.protocol.mail.folder_shares import Right, Role
from aionda_tui.protocol.transport.envelope import Codec
from server_stub.core.routing import Call
from server_stub.mail.mailbox import MAIL_CHANGED


class Membership(NamedTuple):
    folder: str
    owner: int
    revision: int
    generation: int
    role: Role

    def require(self, right: Right) -> "Membership":
        if right not in self.role.rights:
            raise RefusedError(
                ErrorCode.FORBIDDEN,
                f"Your role, {self.role}, does not let you {wire.DEEDS[right]} this shared folder.",
            )
        return self


def stale() -> RefusedError:
    """The client answers this by reading the folder's roster, and trying again with its key."""
    return RefusedError(ErrorCode.CONFLICT, "The shared folder has changed meanwhile. Try again.")


class SharedFolders:
    """As the caller sees them. Methods that write expect to run inside a transaction."""

    def __init__(self, call: Call) -> None:
        self._call = call
        self._db = call.services.db
        self._mailbox = call.services.mailbox
        self._me = call.account.id

    def listing(self) -> list[wire.SharedFolder]:
        rows = self._db.rows(
            "SELECT uuid, (SELECT username FROM accounts WHERE id = owner), revision, author,"
            " encrypted_roster, key_grant, (SELECT group_concat(username) FROM folder_members all_"
            " JOIN accounts ON id = all_.account WHERE all_.folder = shared_folders.uuid)"
            " FROM folder_members JOIN shared_folders ON uuid = folder WHERE account = ?",
            self._me,
        )
        return [
            wire.SharedFolder(
                uuid=uuid,
                owner=owner,
                revision=revision,
                author=author,
                encrypted_roster=roster,
                grant=Codec.MSGPACK.decode(grant, wire.Grant),
                members=members.split(","),
            )
            for uuid, owner, revision, author, roster, grant, members in rows
        ]

    def membership(self, folder: str) -> Membership | None:
        row = self._db.row(
            "SELECT owner, revision, generation, role FROM shared_folders"
            " JOIN folder_members ON folder = uuid WHERE uuid = ? AND account = ?",
            folder,
            self._me,
        )
        return Membership(folder, row[0], row[1], row[2], Role(row[3])) if row else None

    def exists(self, folder: str) -> bool:
        return bool(self._db.value("SELECT 1 FROM shared_folders WHERE uuid = ?", folder))

    def members(self, folder: str) -> list[int]:
        """They are told to pull, as whoever asks is about to change something."""
        members = self._db.column("SELECT account FROM folder_members WHERE folder = ?", folder)
        self._call.events |= {(one, MAIL_CHANGED) for one in members}
        return members

    def save(self, request: wire.SaveRoster) -> None:
        folder, now = request.folder, self.membership(request.folder) or self._found(request.folder)
        now.require(Right.MANAGE)
        if request.replaces != now.revision or request.revision <= now.revision:
            raise stale()
        seats = {self._account(seat.username): seat for seat in request.seats}
        owner, before = self._account(request.owner), set(self.members(folder))
        removed = before - set(seats)
        if not {self._me, now.owner, owner} <= set(seats) or seats[owner].role is not Role.FULL:
            raise RefusedError(
                ErrorCode.FORBIDDEN, "The owner keeps full access until ownership has passed."
            )
        if request.generation < now.generation + bool(removed):
            raise RefusedError(ErrorCode.BAD_REQUEST, "Removing a member takes a new folder key.")
        self._db.run(
            "UPDATE shared_folders SET owner = ?, revision = ?, generation = ?, author = ?,"
            " encrypted_roster = ? WHERE uuid = ?",
            *(owner, request.revision, request.generation, self._call.account.username),
            *(request.encrypted_roster, folder),
        )
        for account in removed:
            self._unseat(folder, account)
        for account, seat in seats.items():
            if account not in before:
                self._admit(folder, account, seat.username)
            self._db.run(
                "REPLACE INTO folder_members VALUES (?, ?, ?, ?)",
                *(folder, account, seat.role.value, Codec.MSGPACK.encode(seat.grant)),
            )
        if owner != now.owner:
            self._pass_on(folder, now.owner, owner)
        self._note_change(folder)

    def leave(self, folder: str) -> None:
        if (now := self.membership(folder)) is None:
            return
        if now.owner == self._me:
            raise RefusedError(ErrorCode.FORBIDDEN, "Pass the folder on first, or delete it.")
        self._note_change(folder)
        self._unseat(folder, self._me)

    def dissolve(self, folder: str) -> None:
        """Before its owner deletes it. Only a client can take the mail out, as that takes keys."""
        if (now := self.membership(folder)) is None:
            return
        if now.owner != self._me:
            raise RefusedError(ErrorCode.FORBIDDEN, "Only its owner can delete a shared folder.")
        if self._db.value("SELECT 1 FROM shared_mail WHERE folder = ?", folder):
            raise RefusedError(
                ErrorCode.FORBIDDEN, "Mail has come into the shared folder, so it was not deleted."
            )
        self._note_change(folder)
        self._db.run("DELETE FROM folder_members WHERE folder = ?", folder)
        # The id stays taken. Former members have the keys, and could pass a new folder off as this.
        self._db.run("UPDATE shared_folders SET encrypted_roster = x'' WHERE uuid = ?", folder)

    def _found(self, folder: str) -> Membership:
        if self.exists(folder) or not self._owns(self._me, folder):
            raise no_such_folder()
        self._db.run("INSERT INTO shared_folders VALUES (?, ?, 0, 0, '', x'')", folder, self._me)
        self._db.run(
            "INSERT INTO folder_members VALUES (?, ?, ?, x'')", folder, self._me, Role.FULL.value
        )
        return Membership(folder, self._me, 0, 0, Role.FULL)

    def _admit(self, folder: str, account: int, username: str) -> None:
        seats = self._db.value("SELECT count(*) FROM folder_members WHERE account = ?", account)
        if self._owns(account, folder) or seats >= limits.FOLDERS:
            raise RefusedError(ErrorCode.FORBIDDEN, f"{username} cannot take this folder.")
        inside = self._db.column("SELECT id FROM shared_mail WHERE folder = ?", folder)
        self._mailbox(account).link(inside, unread=False)

    def _unseat(self, folder: str, account: int) -> None:
        mailbox = self._mailbox(account)
        mailbox.delete(mailbox.inside(folder))
        mailbox.note_folder_change()
        self._db.run("DELETE FROM folder_members WHERE folder = ? AND account = ?", folder, account)

    def _pass_on(self, folder: str, old: int, new: int) -> None:
        never_shared = self._db.column(
            "SELECT uuid FROM mail WHERE account = ? AND folder = ? AND shared IS NULL"
            " AND NOT is_deleted",
            *(old, folder),
        )
        self._mailbox(old).update(
            UpdateEmails(uuids=never_shared, folder=SystemFolder.ARCHIVE.value)
        )
        self._db.run(
            "UPDATE folders SET account = ?, encrypted_name = x'' WHERE account = ? AND uuid = ?",
            *(new, old, folder),
        )
        for shared in self._db.column("SELECT id FROM shared_mail WHERE folder = ?", folder):
            self._mailbox(new).hold(shared)
        # The old owner's addresses do not go with the folder.
        self._db.run("UPDATE shared_mail SET alias = '' WHERE folder = ?", folder)
        for member in self.members(folder):
            self._mailbox(member).forget_others_aliases(self._mailbox(member).inside(folder))

    def _note_change(self, folder: str) -> None:
        for member in self.members(folder):
            self._mailbox(member).note_folder_change()

    def _owns(self, account: int, folder: str) -> bool:
        return bool(
            self._db.value("SELECT 1 FROM folders WHERE account = ? AND uuid = ?", account, folder)
        )

    def _account(self, username: str) -> int:
        if (account := self._call.services.accounts.by_name(username)) is None:
            raise RefusedError(ErrorCode.NOT_FOUND, f"There is no user {username}.")
        return account.id


def no_such_folder() -> RefusedError:
    return RefusedError(ErrorCode.NOT_FOUND, "The folder is gone, or no longer shared with you.")
