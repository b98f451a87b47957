"""The tables of accounts, their logins and their requests."""

from aionda_tui.base.database import Migration

MIGRATIONS: list[Migration] = [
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
