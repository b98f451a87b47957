"""What an operator can do to the real server, by changing its database while it runs."""

import time
from contextlib import contextmanager
from uuid import uuid4

import pytest

from aionda_tui.base.database import marks
from aionda_tui.base.errors import DecryptionError
from aionda_tui.crypto.aar.identity import SigningKey
from aionda_tui.crypto.aead import Layout
from aionda_tui.crypto.fields import open_field, seal_field
from aionda_tui.mime.message import parse_message
from aionda_tui.protocol.mail.commands import MailState, NewMail
from aionda_tui.protocol.mail.sealing import DERIVED_KEY, original_context, seal_for_recipient
from aionda_tui.protocol.mail.threads import thread_hashes
from server_stub.mail import contents
from tests.support.chats import Chatter


def name_of(device):
    return device.session.profile.username


def opens(key, record):
    try:
        open_field(key, record.encrypted_subject, Layout.SERVER)
    except DecryptionError:
        return False
    return True


def copy_of(db, *tables):
    return {table: db.rows(f"SELECT * FROM {table}") for table in tables}


def put_back(db, copy):
    with db.transaction():
        db.run("PRAGMA defer_foreign_keys = ON")
        for table in reversed(copy):
            db.run(f"DELETE FROM {table}")
        for table, rows in copy.items():
            for row in rows:
                db.run(f"INSERT INTO {table} VALUES ({marks(row)})", *row)


@contextmanager
def rows_put_back(db, *tables):
    """The server takes a change to these tables, and then undoes it."""
    copy = copy_of(db, *tables)
    yield
    put_back(db, copy)


class Liar:
    """Lies about one account's mail. Its device syncs after each lie."""

    def __init__(self, device):
        self.device, self.db, services = device, device.server.db, device.server.services
        self.account = services.accounts.by_name(name_of(device))
        self.mailbox = services.mailbox(self.account.id)
        self._public_key = services.accounts.public_key(self.account)

    def record(self, uuid):
        record = self.mailbox.read(uuid, original=False).email
        whole = self.mailbox.read(uuid, original=True).email
        record.encrypted_original = whole.encrypted_original
        return record

    def deliver(self, raw, folder="inbox", uuid=None, derived_key=None):
        """With a `derived_key`, in the form of the user's own mail."""
        uuid, message = uuid or str(uuid4()), parse_message(raw)
        record = seal_for_recipient(uuid, raw, message, self._public_key)
        if derived_key:
            record.wrapped_ephemeral_key = DERIVED_KEY
            record.encrypted_original = seal_field(
                derived_key, raw, Layout.CLIENT, context=original_context(uuid)
            )
        self.replay(record, folder, thread_hashes(message, uuid))
        return uuid

    def replay(self, record, folder, hashes=(bytes(32),)):
        state = MailState(uuid=record.uuid, folder=folder, received_at=int(time.time()))
        with self.db.transaction():
            self.mailbox.store([NewMail(state, record, list(hashes))])
        self.device.exchange()

    def take_back(self, uuid):
        with self.db.transaction():
            self._unshare([uuid])
            self.mailbox.delete([uuid])
        self.device.exchange()

    def _unshare(self, uuids):
        for uuid in uuids:
            held = "SELECT shared_mail.id FROM shared_mail JOIN mail ON mail.id = holder WHERE uuid = ?"
            for shared in self.db.column(held, uuid):
                self.db.run("UPDATE mail SET shared = NULL WHERE shared = ?", shared)
                self.db.run("DELETE FROM shared_mail WHERE id = ?", shared)

    def relabel(self, uuid, folder):
        with self.db.transaction():
            self.mailbox.place(uuid, folder, None)
        self.device.exchange()

    def rewrite(self, uuid, **columns):
        for name, value in columns.items():
            sql = f"UPDATE mail_content SET {name} = ? WHERE mail = ?"
            self.db.run(sql, value, self.mailbox.stored([uuid])[uuid].holder)

    def feign_restore(self, *lost):
        """Every cursor is unknown from now on, and these messages never were."""
        with self.db.transaction():
            self._unshare(lost)
            for row in self.mailbox.stored(lost).values():
                contents.remove(self.db, row.id)
                self.db.run("DELETE FROM mail WHERE id = ?", row.id)
            self.db.run(
                "UPDATE epochs SET epoch = randomblob(8) WHERE account = ?", self.account.id
            )
        return self.device.exchange()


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
