"""What is known of the provider's state, in the account's store."""

from aionda_tui.base.database import Migration

MIGRATIONS: list[Migration] = [
    [
        """CREATE TABLE imap_mailboxes (
            id INTEGER PRIMARY KEY,
            wire_name BLOB NOT NULL,
            name TEXT NOT NULL,
            folder_id TEXT NOT NULL,
            role TEXT NOT NULL,
            is_listed INTEGER NOT NULL,
            days INTEGER NOT NULL,
            validity INTEGER NOT NULL,
            next_uid INTEGER NOT NULL,
            modseq INTEGER NOT NULL,
            status BLOB NOT NULL,
            flag_digest BLOB NOT NULL)""",
        # Every UID. One that is wanted and has no `uuid` is waiting to be identified.
        """CREATE TABLE imap_places (
            mailbox INTEGER NOT NULL,
            uid INTEGER NOT NULL,
            uuid TEXT,
            flags INTEGER NOT NULL DEFAULT 0,
            size INTEGER NOT NULL DEFAULT 0,
            received_at INTEGER NOT NULL DEFAULT 0,
            mark INTEGER NOT NULL DEFAULT 0,
            name INTEGER NOT NULL DEFAULT 0,
            gmail_id BLOB,
            is_shown INTEGER NOT NULL DEFAULT 0,
            is_wanted INTEGER NOT NULL DEFAULT 1,
            is_doomed INTEGER NOT NULL DEFAULT 0,
            PRIMARY KEY (mailbox, uid)) WITHOUT ROWID""",
        "CREATE INDEX imap_places_by_uuid ON imap_places (uuid) WHERE uuid IS NOT NULL",
        "CREATE INDEX imap_places_by_gmail_id ON imap_places (gmail_id) WHERE gmail_id IS NOT NULL",
        "CREATE INDEX imap_places_waiting ON imap_places (mailbox, uid) WHERE uuid IS NULL AND is_wanted",
        "CREATE INDEX imap_places_doomed ON imap_places (mailbox, uid) WHERE is_doomed",
        # Messages that have lost their last place. One that turns up again gets its id back.
        """CREATE TABLE imap_missing (
            uuid TEXT NOT NULL UNIQUE,
            mailbox INTEGER NOT NULL,
            mark INTEGER NOT NULL,
            since INTEGER NOT NULL,
            may_be_mistake INTEGER NOT NULL,
            kept_until INTEGER NOT NULL,
            is_explained INTEGER NOT NULL DEFAULT 0,
            is_reported INTEGER NOT NULL DEFAULT 0)""",
        "CREATE INDEX imap_missing_by_mark ON imap_missing (mark)",
        "CREATE INDEX imap_missing_unreported ON imap_missing (kept_until) WHERE NOT is_reported",
        # Written before APPEND, COPY or MOVE, so that the copy is known even if no reply comes.
        """CREATE TABLE imap_expected (
            uuid TEXT PRIMARY KEY,
            mailbox INTEGER NOT NULL,
            least_uid INTEGER NOT NULL,
            mark INTEGER NOT NULL,
            name INTEGER NOT NULL,
            size INTEGER NOT NULL,
            command TEXT NOT NULL,
            since REAL NOT NULL,
            uid INTEGER NOT NULL DEFAULT 0,
            is_confirmed INTEGER NOT NULL DEFAULT 0)""",
        # Messages whose state sync has yet to take in. Its cursor is an id of this table.
        "CREATE TABLE imap_news (id INTEGER PRIMARY KEY AUTOINCREMENT, uuid TEXT NOT NULL)",
        # Changes to a message that is missing, for when it is back.
        """CREATE TABLE imap_parked (
            id INTEGER PRIMARY KEY,
            uuid TEXT NOT NULL,
            change BLOB NOT NULL,
            mailbox INTEGER NOT NULL,
            since INTEGER NOT NULL)""",
        "CREATE TABLE imap_refused_uploads (uuid TEXT PRIMARY KEY) WITHOUT ROWID",
        "CREATE TABLE imap_refused_changes (request_id TEXT PRIMARY KEY, since INTEGER NOT NULL)",
        """CREATE TABLE imap_submissions (
            request_id TEXT PRIMARY KEY,
            name INTEGER NOT NULL,
            body INTEGER NOT NULL,
            since INTEGER NOT NULL,
            is_accepted INTEGER NOT NULL DEFAULT 0,
            own_copy TEXT,
            is_settled INTEGER NOT NULL DEFAULT 0)""",
    ],
    [
        # Of an upload that is still queued, what the server has taken already.
        """CREATE TABLE imap_uploaded (
            request_id TEXT NOT NULL,
            uuid TEXT NOT NULL,
            PRIMARY KEY (request_id, uuid)) WITHOUT ROWID""",
    ],
]
