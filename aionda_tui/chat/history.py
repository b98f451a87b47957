"""Reading conversations and messages from the store, and this device's own marks on them."""

from collections.abc import Iterable

from aionda_tui.base import limits
from aionda_tui.base.database import Row
from aionda_tui.base.errors import InputError
from aionda_tui.base.folding import words
from aionda_tui.base.text import clean_line
from aionda_tui.chat.model import STAND_INS, Conversation, Kind, Message, State
from aionda_tui.chat.roster import Room
from aionda_tui.crypto.aar.encoding import decode
from aionda_tui.store.local import LocalStore

RECEIPTS_SETTING = "chat.send_read_receipts"
MOST_UNREAD = 1000
_INCOMING = f"state = '{State.RECEIVED}' AND kind NOT IN ('{Kind.NOTICE}', '{Kind.DELETED}')"
_CONVERSATIONS = f"""
    SELECT id, name, room, is_muted, draft, read_to,
        (SELECT count(*) FROM (SELECT 1 FROM chat_messages WHERE conversation = c.id
            AND id > c.read_to AND {_INCOMING} LIMIT {MOST_UNREAD}))
    FROM chat_conversations c"""
_MESSAGES = """
    SELECT m.id, m.conversation, m.uuid, m.sender, m.sent_at, m.kind, m.state, m.text, m.is_edited,
        m.problem, m.reply_to, m.excerpt, q.sender, q.kind, q.text,
        (SELECT group_concat(user || ' ' || emoji, char(10)) FROM chat_reactions
            WHERE conversation = m.conversation AND message = m.uuid)
    FROM chat_messages m
    LEFT JOIN chat_messages q ON q.conversation = m.conversation AND q.uuid = m.reply_to"""


def folded(text: str) -> str:
    return " ".join(words(text))


class History:
    def __init__(self, store: LocalStore, me: str) -> None:
        self._store = store
        self._me = me

    def conversations(self) -> list[Conversation]:
        """The one with the latest message first."""
        latest = "(SELECT max(id) FROM chat_messages WHERE conversation = c.id)"
        rows = self._store.rows(f"{_CONVERSATIONS} ORDER BY {latest} DESC NULLS FIRST, name")
        return [self._conversation(row) for row in rows]

    def conversation(self, conversation: str) -> Conversation | None:
        row = self._store.row(f"{_CONVERSATIONS} WHERE id = ?", conversation)
        return self._conversation(row) if row else None

    def find(self, name: str) -> Conversation | None:
        """By an id, a person's name or a room's #name. Anyone can name a room, so # is needed."""
        wanted = name.strip().casefold()
        if by_id := self.conversation(wanted.removeprefix("#")):
            return by_id
        label = wanted if wanted.startswith("@#") else wanted.removeprefix("@")
        found = [one for one in self.conversations() if one.label.casefold() == label]
        found = [one for one in found if self._me in one.members] or found
        if len(found) > 1:
            options = ", ".join(f"{one.id} ({one.owner}'s room)" for one in found)
            raise InputError(f"“{clean_line(name)}” could be any of: {options}. Name one of those.")
        return found[0] if found else None

    def _conversation(self, row: Row) -> Conversation:
        conversation, name, stored, is_muted, draft, read_to, unread = row
        room = decode(stored, Room) if stored else None
        members = tuple(room.members if room else sorted({name, self._me}))
        owner = room.roster.owner if room else ""
        return Conversation(
            conversation, name, members, owner, bool(is_muted), draft, read_to, unread
        )

    def positions(self, conversation: str, after: int = 0) -> list[int]:
        sql = "SELECT id FROM chat_messages WHERE conversation = ? AND id > ? ORDER BY id"
        return self._store.column(sql, conversation, after)

    def at(self, positions: Iterable[int]) -> list[Message]:
        return [
            _message(row) for row in self._store.rows_for(f"{_MESSAGES} WHERE m.id IN", positions)
        ]

    def message(self, conversation: str, message: str) -> Message | None:
        found = self._select("m.conversation = ? AND m.uuid = ?", conversation, message)
        return found[0] if found else None

    def latest(self, conversation: str, limit: int = 0, *, notices: bool = False) -> list[Message]:
        """Oldest first. A limit of 0 gives all."""
        where = "m.conversation = ? AND m.kind != ? ORDER BY m.id DESC LIMIT ?"
        return self._select(where, conversation, "" if notices else Kind.NOTICE, limit or -1)[::-1]

    def since(self, position: int) -> list[Message]:
        return self._select("m.id > ? ORDER BY m.id", position)

    def newest_position(self) -> int:
        return int(self._store.value("SELECT max(id) FROM chat_messages") or 0)

    def newest_to_announce(self, after: int) -> Message | None:
        """The last unread message past a position, leaving out muted conversations."""
        position = self._store.value(
            "SELECT m.id FROM chat_messages m JOIN chat_conversations c ON c.id = conversation"
            f" WHERE m.id > ? AND m.id > read_to AND NOT is_muted AND {_INCOMING}"
            " ORDER BY m.id DESC LIMIT 1",
            after,
        )
        return self.at([position])[0] if position else None

    def search(self, query: str, limit: int = 200) -> list[Message]:
        """Newest first. Every word must occur, whatever its case and accents."""
        terms = [(folded(word), word) for word in query.split()[:16]]
        if not terms:
            return []
        tests = " AND ".join(f"instr(m.{'folded' if term else 'text'}, ?)" for term, _ in terms)
        where = f"m.kind = '{Kind.TEXT}' AND {tests} ORDER BY m.id DESC LIMIT ?"
        return self._select(where, *(term or word for term, word in terms), limit or -1)

    def _select(self, where: str, *parameters: object) -> list[Message]:
        return [
            _message(row) for row in self._store.rows(f"{_MESSAGES} WHERE {where}", *parameters)
        ]

    def mark_read(self, conversation: str, position: int) -> None:
        last = self._store.row(
            f"SELECT id, uuid FROM chat_messages WHERE conversation = ? AND {_INCOMING}"
            " AND id <= ? ORDER BY id DESC LIMIT 1",
            conversation,
            position,
        )
        if last:
            self._store.run(
                "UPDATE chat_conversations SET read_to = ?1, receipt_due = ?2"
                " WHERE id = ?3 AND read_to < ?1",
                last[0],
                last[1] if self._store.setting(RECEIPTS_SETTING, False) else None,
                conversation,
            )

    def mute(self, conversation: str, *, muted: bool) -> None:
        sql = "UPDATE chat_conversations SET is_muted = ? WHERE id = ?"
        self._store.run(sql, muted, conversation)

    def save_draft(self, conversation: str, text: str) -> None:
        sql = "UPDATE chat_conversations SET draft = ?1 WHERE id = ?2 AND draft != ?1"
        self._store.run(sql, text, conversation)


def _message(row: Row) -> Message:
    position, conversation, uuid, sender, sent_at, kind, state, text, is_edited = row[:9]
    problem, reply_to, quote, quoted_sender, quoted_kind, quoted_text, reacted = row[9:]
    if quoted_kind in (Kind.TEXT, Kind.DELETED):  # Our own copy, and not the quoter's word for it.
        quoted_text = STAND_INS.get(quoted_kind) or str(quoted_text)
        quote = f"{quoted_sender}: {clean_line(quoted_text[: limits.CHAT_QUOTE_CHARACTERS])}"
    reactions: dict[str, list[str]] = {}
    for reaction in reacted.split("\n") if reacted else ():
        user, _, emoji = reaction.partition(" ")
        reactions.setdefault(emoji, []).append(user)
    head = (position, conversation, uuid, sender, sent_at, Kind(kind), State(state))
    return Message(*head, text, bool(is_edited), problem, reply_to, quote, reactions)
