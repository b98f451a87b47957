"""After a salvage: keep the history, and none of the keys.

Nothing shows that a ratchet from a damaged file is the newest, and an older one would use its
message keys again. So the device makes new keys, and asks again for what was sealed to the old ones.
"""

from aionda_tui.chat.model import State
from aionda_tui.protocol.chat.commands import direct_id
from aionda_tui.store.local import LocalStore
from aionda_tui.store.repair import Report
from aionda_tui.store.salvage import Salvage

DISCARDED = ("chat_device", "chat_prekeys", "chat_handshakes", "chat_peers", "chat_repairs")


def mend_chat(salvage: Salvage, store: LocalStore, report: Report, me: str) -> None:
    if not salvage.has("chat_messages"):
        return
    store.run("DELETE FROM settings WHERE name = 'chat.published'")
    report.notes.append("Chat starts new sessions. Safety numbers stay the same.")
    senders = store.column("SELECT user FROM chat_people UNION SELECT sender FROM chat_messages")
    store.run_many(
        "INSERT OR IGNORE INTO chat_conversations (id, name) SELECT ?1, ?2"
        " WHERE EXISTS (SELECT 1 FROM chat_messages WHERE conversation = ?1)",
        [(direct_id([me, user]), user) for user in senders],
    )
    if "chat_outbox" in salvage.damaged:
        store.run(
            "UPDATE chat_messages SET state = ?, problem = ? WHERE state = ?"
            " AND uuid NOT IN (SELECT about FROM chat_outbox)",
            *(State.FAILED, "It may not have gone out before the store was damaged.", State.QUEUED),
        )
