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
    ],
    [
        # A deleted address stays as a row, which keeps its name from anyone else.
        """CREATE TABLE aliases (
            id INTEGER PRIMARY KEY,
            account INTEGER NOT NULL REFERENCES accounts,
            name TEXT NOT NULL UNIQUE,
            encrypted_details BLOB NOT NULL,
            messages_left INTEGER,
            expires_at INTEGER,
            disabled INTEGER NOT NULL DEFAULT 0,
            logs_content INTEGER NOT NULL DEFAULT 0,
            received INTEGER NOT NULL DEFAULT 0,
            deleted INTEGER NOT NULL DEFAULT 0)""",
        "CREATE INDEX aliases_by_account ON aliases (account)",
        """CREATE TABLE processing_log (
            id INTEGER PRIMARY KEY AUTOINCREMENT,
            alias INTEGER NOT NULL REFERENCES aliases,
            time INTEGER NOT NULL,
            wrapped_key BLOB NOT NULL,
            encrypted_facts BLOB NOT NULL,
            encrypted_content BLOB)""",
        "CREATE INDEX processing_log_by_alias ON processing_log (alias)",
        "CREATE INDEX processing_log_by_time ON processing_log (time)",
        "ALTER TABLE mail ADD COLUMN alias TEXT NOT NULL DEFAULT ''",
        "ALTER TABLE mailboxes ADD COLUMN aliases_changed INTEGER NOT NULL DEFAULT 0",
        """CREATE TABLE shared_folders (
            uuid TEXT PRIMARY KEY,
            owner INTEGER NOT NULL REFERENCES accounts,
            revision INTEGER NOT NULL,
            generation INTEGER NOT NULL,
            author TEXT NOT NULL,
            encrypted_roster BLOB NOT NULL)""",
        """CREATE TABLE folder_members (
            folder TEXT NOT NULL REFERENCES shared_folders,
            account INTEGER NOT NULL REFERENCES accounts,
            role TEXT NOT NULL,
            key_grant BLOB NOT NULL,
            PRIMARY KEY (folder, account))""",
        "CREATE INDEX folder_members_by_account ON folder_members (account)",
        # `holder` is the row that has the content. `alias` is one of the folder's owner, or empty.
        """CREATE TABLE shared_mail (
            id INTEGER PRIMARY KEY,
            folder TEXT NOT NULL REFERENCES shared_folders,
            holder INTEGER NOT NULL REFERENCES mail,
            alias TEXT NOT NULL,
            generation INTEGER NOT NULL,
            key_nonce BLOB NOT NULL,
            rewrapped_key BLOB NOT NULL)""",
        "CREATE INDEX shared_mail_by_folder ON shared_mail (folder)",
        "ALTER TABLE mail ADD COLUMN shared INTEGER REFERENCES shared_mail",
        "CREATE INDEX mail_by_share ON mail (shared, account) WHERE shared IS NOT NULL",
        "ALTER TABLE mail_content ADD COLUMN sealed_as TEXT NOT NULL DEFAULT ''",
    ],
]
