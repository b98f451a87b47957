"""The server's database. Each feature lists its own migrations."""

import sqlite3
from pathlib import Path

from aionda_tui.base.database import Database
from server_stub.accounts import invites
from server_stub.accounts.schema import MIGRATIONS as ACCOUNTS
from server_stub.archive.schema import MIGRATIONS as ARCHIVE
from server_stub.chat.schema import MIGRATIONS as CHAT
from server_stub.core import audit
from server_stub.drive.schema import MIGRATIONS as DRIVE
from server_stub.identity_chains import chains
from server_stub.mail.schema import MIGRATIONS as MAIL
from server_stub.vault_items import slots

FEATURES = {
    "accounts": ACCOUNTS,
    "mail": MAIL,
    "chat": CHAT,
    "audit": audit.MIGRATIONS,
    "drive": DRIVE,
    "archive": ARCHIVE,
    "vault_items": slots.MIGRATIONS,
    "invites": invites.MIGRATIONS,
    "identity_chains": chains.MIGRATIONS,
}


def open_database(path: Path) -> Database:
    def connect() -> sqlite3.Connection:
        connection = sqlite3.connect(
            path, timeout=30, isolation_level=None, check_same_thread=False
        )
        for pragma in (
            "journal_mode = WAL",
            "synchronous = FULL",
            "foreign_keys = ON",
            "temp_store = MEMORY",
            "wal_autocheckpoint = 4000",
            "journal_size_limit = 33554432",
        ):
            connection.execute(f"PRAGMA {pragma}")
        return connection

    path.touch(mode=0o600)
    database = Database(connect, sqlite3.Error)
    for feature, migrations in FEATURES.items():
        database.migrate(feature, migrations)
    return database
