"""Drive's tables in the local store, which is encrypted as a whole."""

from aionda_tui.base.database import Migration

MIGRATIONS: list[Migration] = [
    [
        "CREATE TABLE drive_listing (id INTEGER PRIMARY KEY CHECK (id = 1), listing BLOB NOT NULL)",
        # What it takes to go on with an interrupted upload. `source` is the local file's stamp.
        """CREATE TABLE drive_uploads (
            parent TEXT NOT NULL,
            name TEXT NOT NULL,
            source TEXT NOT NULL,
            item TEXT NOT NULL,
            version TEXT NOT NULL,
            key BLOB NOT NULL,
            PRIMARY KEY (parent, name))""",
        "CREATE TABLE drive_unfinished_copies (copy TEXT PRIMARY KEY)",
        "CREATE TABLE drive_thumbnails (version TEXT PRIMARY KEY, image BLOB NOT NULL)",
        "CREATE TABLE drive_revoked_shares (id TEXT PRIMARY KEY)",
        # The latest state of each item that passed. A row outlives its item, which could come back.
        """CREATE TABLE drive_seen (
            owner TEXT NOT NULL,
            item TEXT NOT NULL,
            revision INTEGER NOT NULL,
            is_folder INTEGER NOT NULL,
            version TEXT NOT NULL,
            description BLOB NOT NULL,
            PRIMARY KEY (owner, item))""",
        "CREATE TABLE drive_audit_heads (chain TEXT PRIMARY KEY, hash TEXT NOT NULL)",
    ]
]
