"""Drive's tables. Content is not in them: each version is one file in the data directory."""

from aionda_tui.base.database import Migration

MIGRATIONS: list[Migration] = [
    [
        # A size of 0 marks a folder: even an empty file is padded.
        """CREATE TABLE drive_items (
            id TEXT PRIMARY KEY,
            owner INTEGER NOT NULL REFERENCES accounts,
            parent TEXT REFERENCES drive_items ON DELETE CASCADE,
            version TEXT NOT NULL UNIQUE,
            revision INTEGER NOT NULL,
            size INTEGER NOT NULL,
            description BLOB NOT NULL)""",
        "CREATE INDEX drive_items_by_parent ON drive_items (parent)",
        "CREATE INDEX drive_items_by_owner ON drive_items (owner, size)",
        """CREATE TABLE drive_wrappings (
            id INTEGER PRIMARY KEY AUTOINCREMENT,
            sender INTEGER NOT NULL REFERENCES accounts,
            encapsulation BLOB NOT NULL,
            authority BLOB)""",
        # A person has a row here exactly while they have access to the item.
        """CREATE TABLE drive_keys (
            item TEXT NOT NULL REFERENCES drive_items ON DELETE CASCADE,
            account INTEGER NOT NULL REFERENCES accounts,
            wrapping INTEGER REFERENCES drive_wrappings,
            key BLOB NOT NULL,
            PRIMARY KEY (item, account)) WITHOUT ROWID""",
        "CREATE INDEX drive_keys_by_account ON drive_keys (account)",
        "CREATE INDEX drive_keys_by_wrapping ON drive_keys (wrapping)",
        """CREATE TABLE drive_shares (
            item TEXT NOT NULL REFERENCES drive_items ON DELETE CASCADE,
            account INTEGER NOT NULL REFERENCES accounts,
            may_write INTEGER NOT NULL,
            share BLOB NOT NULL,
            PRIMARY KEY (item, account)) WITHOUT ROWID""",
        """CREATE TABLE drive_uploads (
            version TEXT PRIMARY KEY,
            uploader INTEGER NOT NULL REFERENCES accounts,
            owner INTEGER NOT NULL REFERENCES accounts,
            item TEXT NOT NULL,
            parent TEXT REFERENCES drive_items ON DELETE CASCADE,
            size INTEGER NOT NULL,
            touched INTEGER NOT NULL)""",
        """CREATE TABLE drive_received (
            version TEXT NOT NULL REFERENCES drive_uploads ON DELETE CASCADE,
            number INTEGER NOT NULL,
            PRIMARY KEY (version, number)) WITHOUT ROWID""",
        # Content goes only after the transaction that let go of it has committed.
        "CREATE TABLE drive_garbage (version TEXT PRIMARY KEY) WITHOUT ROWID",
        """CREATE TRIGGER drive_item_deleted AFTER DELETE ON drive_items
            BEGIN INSERT OR IGNORE INTO drive_garbage VALUES (old.version); END""",
        """CREATE TRIGGER drive_item_replaced AFTER UPDATE OF version ON drive_items
            BEGIN INSERT OR IGNORE INTO drive_garbage VALUES (old.version); END""",
        """CREATE TRIGGER drive_upload_ended AFTER DELETE ON drive_uploads
            BEGIN INSERT OR IGNORE INTO drive_garbage VALUES (old.version); END""",
        # `chain` is the first link of a line of rotations, and names their audit log.
        """CREATE TABLE drive_links (
            id TEXT PRIMARY KEY,
            chain TEXT NOT NULL,
            owner INTEGER NOT NULL REFERENCES accounts,
            item TEXT NOT NULL,
            version TEXT NOT NULL,
            envelope BLOB NOT NULL,
            expires_at INTEGER NOT NULL,
            max_downloads INTEGER NOT NULL,
            allow_preview INTEGER NOT NULL,
            downloads INTEGER NOT NULL DEFAULT 0,
            ended TEXT NOT NULL DEFAULT '')""",
        "CREATE INDEX drive_links_by_owner ON drive_links (owner, ended)",
    ]
]
