"""Mail's tables."""

from aionda_tui.base.database import Migration

MIGRATIONS: list[Migration] = [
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
