"""What an operator can do to the real server, by changing its database while it runs."""

import pytest

from aionda_tui.crypto.aar.identity import SigningKey
from tests.support.chats import Chatter


def damage_waiting_chat(chatter):
    """So that the device asks for each of these messages again."""
    chatter.device.server.db.run(
        "UPDATE chat_events SET payload = substr(payload, 1, 40)"
        " WHERE device = (SELECT id FROM chat_devices WHERE uuid = ?)",
        chatter.keys.address.device,
    )


def impostor(victim):
    """The server's own chat keys, at the address of the victim's device. It uses only their login."""
    session = victim.session
    victim.device.server.db.run(
        "DELETE FROM chat_devices WHERE uuid = ?", victim.keys.address.device
    )
    with session.store.transaction():
        for table in session.store.column(
            "SELECT name FROM sqlite_master WHERE type = 'table' AND name LIKE 'chat%'"
        ):
            session.store.run(f"DELETE FROM {table}")
        session.store.run("DELETE FROM settings WHERE name = 'chat.published'")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("aionda_tui.chat.keys.account_key", lambda _: SigningKey.generate())
        return Chatter(victim.device)
