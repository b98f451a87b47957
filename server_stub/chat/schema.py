"""The chat tables. They hold public keys, who talks to whom, and containers not yet fetched."""

from aionda_tui.base.database import Migration

MIGRATIONS: list[Migration] = [
    [
        """CREATE TABLE chat_devices (
            id INTEGER PRIMARY KEY,
            account INTEGER NOT NULL REFERENCES accounts,
            uuid TEXT NOT NULL,
            identity BLOB NOT NULL,
            signed_prekey BLOB NOT NULL,
            UNIQUE (account, uuid))""",
        """CREATE TABLE chat_prekeys (
            id INTEGER PRIMARY KEY,
            device INTEGER NOT NULL REFERENCES chat_devices ON DELETE CASCADE,
            key BLOB NOT NULL)""",
        "CREATE INDEX chat_prekeys_by_device ON chat_prekeys (device)",
        """CREATE TABLE chat_conversations (
            uuid TEXT PRIMARY KEY,
            owner INTEGER NOT NULL REFERENCES accounts,
            revision INTEGER NOT NULL)""",
        """CREATE TABLE chat_participants (
            conversation TEXT NOT NULL REFERENCES chat_conversations,
            account INTEGER NOT NULL REFERENCES accounts,
            note BLOB NOT NULL DEFAULT x'',
            last_read TEXT,
            PRIMARY KEY (conversation, account))""",
        "CREATE INDEX chat_participants_by_account ON chat_participants (account)",
        """CREATE TABLE chat_leavers (
            conversation TEXT NOT NULL REFERENCES chat_conversations,
            account INTEGER NOT NULL REFERENCES accounts,
            PRIMARY KEY (conversation, account)) WITHOUT ROWID""",
        "CREATE TABLE chat_receipt_senders (account INTEGER PRIMARY KEY REFERENCES accounts)",
        """CREATE TABLE chat_posts (
            account INTEGER NOT NULL REFERENCES accounts,
            uuid TEXT NOT NULL,
            time INTEGER NOT NULL,
            PRIMARY KEY (account, uuid)) WITHOUT ROWID""",
        """CREATE TABLE chat_events (
            id INTEGER PRIMARY KEY AUTOINCREMENT,
            device INTEGER NOT NULL REFERENCES chat_devices ON DELETE CASCADE,
            conversation TEXT NOT NULL,
            uuid TEXT NOT NULL,
            sender TEXT NOT NULL,
            sender_device TEXT NOT NULL,
            time INTEGER NOT NULL,
            payload BLOB NOT NULL)""",
        "CREATE INDEX chat_events_by_device ON chat_events (device)",
    ]
]
