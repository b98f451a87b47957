"""Chat's tables in the local store."""

from aionda_tui.base.database import Migration

MIGRATIONS: list[Migration] = [
    [
        "CREATE TABLE chat_device (device TEXT PRIMARY KEY, keys BLOB NOT NULL)",
        """CREATE TABLE chat_prekeys (
            number INTEGER PRIMARY KEY AUTOINCREMENT,
            id BLOB NOT NULL UNIQUE,
            is_signed INTEGER NOT NULL,
            secret BLOB NOT NULL,
            created_at INTEGER NOT NULL,
            retired_at INTEGER)""",
        # Sessions that others began, for as long as a replay of their handshake could work.
        "CREATE TABLE chat_handshakes (session BLOB PRIMARY KEY, prekey BLOB NOT NULL)",
        """CREATE TABLE chat_people (
            user TEXT PRIMARY KEY,
            account_key BLOB NOT NULL,
            offered_key BLOB,
            is_verified INTEGER NOT NULL DEFAULT 0,
            is_listed INTEGER NOT NULL DEFAULT 0)""",
        """CREATE TABLE chat_peers (
            user TEXT NOT NULL,
            device TEXT NOT NULL,
            record BLOB NOT NULL,
            PRIMARY KEY (user, device))""",
        """CREATE TABLE chat_repairs (
            user TEXT NOT NULL,
            device TEXT NOT NULL,
            session BLOB NOT NULL,
            time INTEGER NOT NULL,
            is_done INTEGER NOT NULL DEFAULT 0)""",
        """CREATE TABLE chat_conversations (
            id TEXT PRIMARY KEY,
            name TEXT NOT NULL,
            room BLOB,
            signed_revision INTEGER NOT NULL DEFAULT 0,
            note_is_due INTEGER NOT NULL DEFAULT 0,
            read_to INTEGER NOT NULL DEFAULT 0,
            receipt_due TEXT,
            is_muted INTEGER NOT NULL DEFAULT 0,
            draft TEXT NOT NULL DEFAULT '')""",
        # `sent_after` is the newest row at the time that the server took the message.
        """CREATE TABLE chat_messages (
            id INTEGER PRIMARY KEY AUTOINCREMENT,
            conversation TEXT NOT NULL,
            uuid TEXT NOT NULL,
            sender TEXT NOT NULL,
            sent_at INTEGER NOT NULL,
            kind TEXT NOT NULL,
            state TEXT NOT NULL,
            sent_after INTEGER NOT NULL DEFAULT 0,
            is_edited INTEGER NOT NULL DEFAULT 0,
            problem TEXT NOT NULL DEFAULT '',
            reply_to TEXT NOT NULL DEFAULT '',
            excerpt TEXT NOT NULL DEFAULT '',
            text TEXT NOT NULL DEFAULT '',
            folded TEXT NOT NULL DEFAULT '',
            UNIQUE (conversation, uuid))""",
        "CREATE INDEX chat_messages_in_order ON chat_messages (conversation, id)",
        """CREATE TABLE chat_reactions (
            conversation TEXT NOT NULL,
            message TEXT NOT NULL,
            user TEXT NOT NULL,
            emoji TEXT NOT NULL,
            PRIMARY KEY (conversation, message, user)) WITHOUT ROWID""",
        # Each person's newest edit of a message, and newest reaction to it, even one taken back.
        """CREATE TABLE chat_changes (
            conversation TEXT NOT NULL,
            message TEXT NOT NULL,
            user TEXT NOT NULL,
            is_edit INTEGER NOT NULL,
            sent_at INTEGER NOT NULL,
            event TEXT NOT NULL,
            PRIMARY KEY (conversation, message, user, is_edit)) WITHOUT ROWID""",
        # `about` is the message that an event makes or edits. `parcels` is set once it is sealed.
        """CREATE TABLE chat_outbox (
            id INTEGER PRIMARY KEY AUTOINCREMENT,
            conversation TEXT NOT NULL,
            post TEXT NOT NULL,
            about TEXT NOT NULL,
            event BLOB NOT NULL,
            only_to BLOB,
            parcels BLOB)""",
        "CREATE INDEX chat_outbox_in_order ON chat_outbox (conversation, id)",
        # What went out and to which devices, in case one of them asks for it again.
        """CREATE TABLE chat_sent (
            uuid TEXT PRIMARY KEY,
            about TEXT NOT NULL,
            time INTEGER NOT NULL,
            event BLOB NOT NULL,
            recipients BLOB NOT NULL)""",
        """CREATE TABLE chat_counts (
            key BLOB PRIMARY KEY, count INTEGER NOT NULL, time INTEGER NOT NULL) WITHOUT ROWID""",
        """CREATE TABLE chat_held (
            id INTEGER PRIMARY KEY,
            user TEXT NOT NULL,
            device TEXT NOT NULL,
            delivery BLOB NOT NULL)""",
    ]
]
