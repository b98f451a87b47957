"""The server's database. Each feature lists its own migrations."""

import sqlite3
from pathlib import Path

from aionda_tui.base.database import Database, Migration
from server_stub import audit
from server_stub.chat.schema import MIGRATIONS as CHAT
from server_stub.drive.schema import MIGRATIONS as DRIVE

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
        """CREATE TABLE devices (
            account INTEGER NOT NULL REFERENCES accounts,
            uuid TEXT NOT NULL,
            encrypted_name BLOB NOT NULL,
            created_at INTEGER NOT NULL,
            PRIMARY KEY (account, uuid))""",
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

_MAIL: list[Migration] = [
    [
        """CREATE TABLE mailboxes (
            account INTEGER PRIMARY KEY REFERENCES accounts,
            head INTEGER NOT NULL DEFAULT 0,
            folders_changed INTEGER NOT NULL DEFAULT 0)""",
        # Which run of the server wrote each stretch of a change log. After a restore from a backup
        # the same numbers are used again, and this is how a client's cursor is known to be stale.
        """CREATE TABLE epochs (
            account INTEGER NOT NULL REFERENCES accounts,
            first_change INTEGER NOT NULL,
            epoch BLOB NOT NULL,
            PRIMARY KEY (account, first_change)) WITHOUT ROWID""",
        """CREATE TABLE folders (
            account INTEGER NOT NULL REFERENCES accounts,
            uuid TEXT NOT NULL,
            encrypted_name BLOB NOT NULL,
            PRIMARY KEY (account, uuid))""",
        # A deleted message stays as a row without content, which tells the other devices.
        """CREATE TABLE mail (
            id INTEGER PRIMARY KEY,
            account INTEGER NOT NULL REFERENCES accounts,
            uuid TEXT NOT NULL,
            folder TEXT NOT NULL,
            received_at INTEGER NOT NULL,
            is_read INTEGER NOT NULL,
            is_starred INTEGER NOT NULL,
            is_answered INTEGER NOT NULL,
            is_deleted INTEGER NOT NULL,
            changed INTEGER NOT NULL,
            id_hash BLOB,
            UNIQUE (account, uuid))""",
        "CREATE INDEX mail_by_change ON mail (account, changed)",
        "CREATE INDEX mail_by_time ON mail (account, received_at)",
        """CREATE TABLE mail_content (
            mail INTEGER PRIMARY KEY REFERENCES mail,
            wrapped_ephemeral_key BLOB NOT NULL,
            encrypted_subject BLOB NOT NULL,
            encrypted_from BLOB NOT NULL,
            encrypted_to BLOB NOT NULL,
            encrypted_headers BLOB NOT NULL,
            encrypted_body BLOB NOT NULL,
            encrypted_body_text BLOB NOT NULL,
            encrypted_original BLOB NOT NULL)""",
        """CREATE TABLE attachments (
            mail INTEGER NOT NULL REFERENCES mail,
            uuid TEXT NOT NULL,
            wrapped_ephemeral_key BLOB NOT NULL,
            encrypted_filename BLOB NOT NULL,
            encrypted_mimetype BLOB NOT NULL,
            encrypted_content BLOB NOT NULL)""",
        "CREATE INDEX attachments_by_mail ON attachments (mail)",
        """CREATE TABLE thread_links (
            account INTEGER NOT NULL,
            id_hash BLOB NOT NULL,
            thread BLOB NOT NULL,
            PRIMARY KEY (account, id_hash)) WITHOUT ROWID""",
        "CREATE INDEX thread_links_by_thread ON thread_links (account, thread)",
    ]
]

FEATURES = {
    "accounts": _ACCOUNTS,
    "mail": _MAIL,
    "chat": CHAT,
    "audit": audit.MIGRATIONS,
    "drive": DRIVE,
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
