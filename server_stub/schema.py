"""The server's database. Each feature lists its own migrations."""

import sqlite3
from pathlib import Path

from aionda_tui.base.database import Database, Migration
from server_stub import audit, invites, vault_items
from server_stub.archive.schema import MIGRATIONS as ARCHIVE
from server_stub.chat.schema import MIGRATIONS as CHAT
from server_stub.drive.schema import MIGRATIONS as DRIVE
from server_stub.mail.schema import MIGRATIONS as MAIL

_ACCOUNTS: list[Migration] = [
    [
        """CREATE TABLE accounts (
            id INTEGER PRIMARY KEY,
            uuid TEXT NOT NULL UNIQUE,
            username TEXT NOT NULL UNIQUE,
            created_at INTEGER NOT NULL,
            encrypted_opaque_record BLOB NOT NULL,
            vault BLOB NOT NULL,
            recovery_verifier BLOB NOT NULL)""",
        """CREATE TABLE passkeys (
            account INTEGER NOT NULL REFERENCES accounts,
            slot TEXT NOT NULL,
            credential BLOB NOT NULL,
            counter INTEGER NOT NULL,
            PRIMARY KEY (account, slot))""",
        "CREATE TABLE recovery_failures (name BLOB NOT NULL, time INTEGER NOT NULL)",
        "CREATE INDEX recovery_failures_by_name ON recovery_failures (name, time)",
        """CREATE TABLE tokens (
            digest BLOB PRIMARY KEY,
            account INTEGER NOT NULL REFERENCES accounts,
            device TEXT,
            last_used INTEGER NOT NULL)""",
        """CREATE TABLE auth_events (
            id INTEGER PRIMARY KEY,
            time INTEGER NOT NULL,
            event TEXT NOT NULL,
            account INTEGER REFERENCES accounts,
            address TEXT NOT NULL)""",
        "CREATE INDEX auth_events_by_account ON auth_events (account, id)",
        # A result of NULL marks a request that began and may not have finished.
        """CREATE TABLE requests (
            account INTEGER NOT NULL REFERENCES accounts,
            command TEXT NOT NULL,
            request_id TEXT NOT NULL,
            time INTEGER NOT NULL,
            result BLOB,
            PRIMARY KEY (account, command, request_id)) WITHOUT ROWID""",
    ]
]

FEATURES = {
    "accounts": _ACCOUNTS,
    "mail": MAIL,
    "chat": CHAT,
    "audit": audit.MIGRATIONS,
    "drive": DRIVE,
    "archive": ARCHIVE,
    "vault_items": vault_items.MIGRATIONS,
    "invites": invites.MIGRATIONS,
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
