"""Who may write to whom. Clients keep lists of their own, and this one cannot widen those."""

from collections.abc import Iterable

from aionda_tui.base.database import Database
from aionda_tui.protocol.chat.commands import ConversationState, Send, direct_id, is_direct
from aionda_tui.protocol.errors import ErrorCode, RefusedError
from server_stub.accounts.registry import Account

_PARTICIPANTS = "chat_participants p JOIN accounts a ON a.id = p.account"
_OF_ACCOUNT = "p.conversation IN (SELECT conversation FROM chat_participants WHERE account = ?)"


class Conversations:
    def __init__(self, db: Database) -> None:
        self._db = db

    def members(self, conversation: str, asker: Account) -> dict[str, int]:
        """Names and account ids. To anyone else, a conversation looks like one that is not there."""
        members: dict[str, int] = dict(
            self._db.rows(
                f"SELECT username, a.id FROM {_PARTICIPANTS} WHERE conversation = ?", conversation
            )
        )
        if asker.username not in members:
            raise RefusedError(ErrorCode.NOT_A_MEMBER, "You are not in this conversation.")
        return members

    def admit(self, sender: Account, send: Send) -> dict[str, int]:
        """Make the change of members that `send` asks for, and say whom it may reach."""
        db, conversation = self._db, send.conversation
        row = db.row("SELECT owner, revision FROM chat_conversations WHERE uuid = ?", conversation)
        if row is None and sender.username in send.members:
            if is_direct(conversation) and (
                len(send.members) > 2 or conversation != direct_id(send.members)
            ):
                raise RefusedError(ErrorCode.BAD_REQUEST, "That is not these people's id.")
            db.run(
                "INSERT INTO chat_conversations VALUES (?, ?, ?)",
                conversation,
                sender.id,
                send.revision,
            )
            return self._set_members(conversation, send.members)
        before = self.members(conversation, sender)
        if row is None or is_direct(conversation) or all(post.repair for post in send.posts):
            return before
        if send.members:
            if row[0] != sender.id:
                raise RefusedError(ErrorCode.NOT_THE_OWNER, "Only its owner can change a room.")
            if send.follows != row[1] or send.revision <= row[1]:
                raise RefusedError(
                    ErrorCode.ROOM_CHANGED, "The room was changed meanwhile. Try again."
                )
            self._readmit_leavers(send)
            db.run(
                "UPDATE chat_conversations SET revision = ? WHERE uuid = ?",
                send.revision,
                conversation,
            )
            return before | self._set_members(conversation, send.members)
        if send.revision != row[1]:
            raise RefusedError(ErrorCode.RECIPIENTS_CHANGED, "The room's members have changed.")
        if send.leave:
            db.run("REPLACE INTO chat_leavers VALUES (?, ?)", conversation, sender.id)
            self._set_members(conversation, before.keys() - {sender.username})
        return before

    def _readmit_leavers(self, send: Send) -> None:
        """A list that was made before someone left must not put them back."""
        for user, account in self._db.rows(
            "SELECT username, a.id FROM chat_leavers l JOIN accounts a ON a.id = l.account"
            " WHERE conversation = ?",
            send.conversation,
        ):
            if user not in send.members:
                continue
            if user not in send.joining:
                raise RefusedError(ErrorCode.ROOM_CHANGED, f"{user} has left the room. Try again.")
            sql = "DELETE FROM chat_leavers WHERE conversation = ? AND account = ?"
            self._db.run(sql, send.conversation, account)

    def _set_members(self, conversation: str, users: Iterable[str]) -> dict[str, int]:
        db, wanted = self._db, set(users)
        members: dict[str, int] = dict(
            db.rows_for("SELECT username, id FROM accounts WHERE username IN", wanted)
        )
        if len(members) != len(wanted):
            raise RefusedError(ErrorCode.NOT_FOUND, "One of these people has no account here.")
        present = db.column(
            "SELECT account FROM chat_participants WHERE conversation = ?", conversation
        )
        db.run_many(
            "DELETE FROM chat_participants WHERE conversation = ? AND account = ?",
            [(conversation, account) for account in set(present) - set(members.values())],
        )
        db.run_many(
            "INSERT OR IGNORE INTO chat_participants (conversation, account) VALUES (?, ?)",
            [(conversation, account) for account in members.values()],
        )
        return members

    def of(self, account: Account) -> list[ConversationState]:
        found: dict[str, ConversationState] = {}
        for conversation, revision, user, note, last_read in self._db.rows(
            f"SELECT c.uuid, revision, username, note, last_read FROM {_PARTICIPANTS}"
            f" JOIN chat_conversations c ON c.uuid = p.conversation WHERE {_OF_ACCOUNT}",
            account.id,
        ):
            state = found.setdefault(
                conversation, ConversationState(id=conversation, members=[], revision=revision)
            )
            state.members.append(user)
            if user == account.username:
                state.note = note
            elif last_read:
                state.read[user] = last_read
        return list(found.values())

    def contacts(self, account: Account) -> set[str]:
        sql = f"SELECT DISTINCT username FROM {_PARTICIPANTS} WHERE {_OF_ACCOUNT}"
        return set(self._db.column(sql, account.id))

    def save_note(self, account: Account, conversation: str, note: bytes) -> None:
        self.members(conversation, account)
        self._update(account, conversation, "note", note)

    def sends_receipts(self, account: Account) -> bool:
        return bool(
            self._db.row("SELECT 1 FROM chat_receipt_senders WHERE account = ?", account.id)
        )

    def set_receipts(self, account: Account, *, enabled: bool) -> None:
        if enabled:
            self._db.run("REPLACE INTO chat_receipt_senders VALUES (?)", account.id)
        else:
            self._db.run("DELETE FROM chat_receipt_senders WHERE account = ?", account.id)
            self._db.run(
                "UPDATE chat_participants SET last_read = NULL WHERE account = ?", account.id
            )

    def mark_read(self, account: Account, conversation: str, event: str) -> dict[str, int]:
        """§11.10. Gives the members, who are to be told."""
        members = self.members(conversation, account)
        if not self.sends_receipts(account):
            raise RefusedError(ErrorCode.RECEIPTS_OFF, "This account sends no read receipts.")
        self._update(account, conversation, "last_read", event)
        return members

    def _update(self, account: Account, conversation: str, column: str, value: object) -> None:
        self._db.run(
            f"UPDATE chat_participants SET {column} = ? WHERE conversation = ? AND account = ?",
            value,
            conversation,
            account.id,
        )
