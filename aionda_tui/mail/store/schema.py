"""Mail's tables in the local store."""

from aionda_tui.base.database import Migration

MIGRATIONS: list[Migration] = [
    [
        "CREATE TABLE folders (id TEXT PRIMARY KEY, name TEXT NOT NULL)",
        # `id` rises with the date (see index.py), so lists and searches need no sorting. The table
        # is narrow because filters read many of its rows, and each page read is a decryption.
        """CREATE TABLE messages (
            id INTEGER PRIMARY KEY,
            thread BLOB NOT NULL,
            uuid TEXT NOT NULL UNIQUE,
            folder TEXT NOT NULL,
            received_at INTEGER NOT NULL,
            is_read INTEGER NOT NULL,
            is_starred INTEGER NOT NULL,
            is_answered INTEGER NOT NULL,
            has_attachments INTEGER NOT NULL,
            condition INTEGER NOT NULL,
            digest INTEGER NOT NULL)""",
        "CREATE INDEX messages_by_folder ON messages (folder)",
        "CREATE INDEX messages_by_thread ON messages (thread, folder)",
        "CREATE INDEX messages_by_digest ON messages (digest)",
        "CREATE INDEX messages_unread ON messages (id) WHERE NOT is_read",
        "CREATE INDEX messages_starred ON messages (id) WHERE is_starred",
        "CREATE INDEX messages_with_attachments ON messages (id) WHERE has_attachments",
        "CREATE INDEX messages_previewed ON messages (id) WHERE condition = 1",
        """CREATE TABLE summaries (
            id INTEGER PRIMARY KEY,
            date TEXT NOT NULL,
            message_id TEXT NOT NULL,
            subject TEXT NOT NULL,
            people BLOB NOT NULL,
            snippet TEXT NOT NULL)""",
        "CREATE TABLE contents (id INTEGER PRIMARY KEY, gzipped BLOB NOT NULL)",
        # Text is folded before it gets here (folding.py), so the plainest tokenizer does.
        """CREATE VIRTUAL TABLE search USING fts5 (
            subject, sender, recipients, body, tokenize = ascii, content = '', contentless_delete = 1)""",
        # Fewer, larger merges: every page that a merge rewrites is encrypted again.
        "INSERT INTO search (search, rank) VALUES ('hashsize', 8388608), ('automerge', 12), ('crisismerge', 48)",
        "CREATE TABLE thread_links (id_hash BLOB PRIMARY KEY, thread BLOB NOT NULL) WITHOUT ROWID",
        "CREATE INDEX thread_links_by_thread ON thread_links (thread)",
        # Derived from `messages`: a row for each thread in each folder, and totals for each folder.
        """CREATE TABLE conversations (
            folder TEXT NOT NULL,
            latest INTEGER NOT NULL,
            messages INTEGER NOT NULL,
            unread INTEGER NOT NULL,
            starred INTEGER NOT NULL,
            attachments INTEGER NOT NULL,
            PRIMARY KEY (folder, latest)) WITHOUT ROWID""",
        """CREATE TABLE folder_totals (
            folder TEXT PRIMARY KEY,
            messages INTEGER NOT NULL,
            unread INTEGER NOT NULL,
            conversations INTEGER NOT NULL) WITHOUT ROWID""",
        """CREATE TRIGGER conversation_added AFTER INSERT ON conversations BEGIN
            INSERT INTO folder_totals VALUES (new.folder, new.messages, new.unread, 1)
            ON CONFLICT DO UPDATE SET messages = messages + new.messages,
                unread = unread + new.unread, conversations = conversations + 1;
        END""",
        """CREATE TRIGGER conversation_removed AFTER DELETE ON conversations BEGIN
            UPDATE folder_totals SET messages = messages - old.messages,
                unread = unread - old.unread, conversations = conversations - 1
            WHERE folder = old.folder;
        END""",
        # During a full comparison: messages that the server has not listed yet.
        "CREATE TABLE unlisted (uuid TEXT PRIMARY KEY) WITHOUT ROWID",
        # Drafts that are open in a composer. A closed draft is a message in the Drafts folder.
        "CREATE TABLE open_drafts (id TEXT PRIMARY KEY, pid INTEGER NOT NULL, fields BLOB NOT NULL)",
        """CREATE TABLE draft_files (
            draft TEXT NOT NULL,
            name TEXT NOT NULL,
            media_type TEXT NOT NULL,
            data BLOB NOT NULL)""",
        """CREATE TABLE outbox (
            uuid TEXT PRIMARY KEY,
            request_id TEXT NOT NULL,
            answers TEXT NOT NULL,
            attempts INTEGER NOT NULL DEFAULT 0,
            next_attempt REAL DEFAULT 0,
            in_doubt_since REAL NOT NULL DEFAULT 0,
            error TEXT NOT NULL DEFAULT '')""",
    ],
    [
        "ALTER TABLE messages ADD COLUMN alias TEXT NOT NULL DEFAULT ''",
        "CREATE INDEX messages_by_alias ON messages (alias) WHERE alias != ''",
        "CREATE TABLE folder_access (id TEXT PRIMARY KEY, access BLOB NOT NULL)",
        "CREATE TABLE folder_rosters (id TEXT PRIMARY KEY, known BLOB NOT NULL)",
    ],
    ["CREATE INDEX messages_answered ON messages (id) WHERE is_answered"],
    [
        "UPDATE OR REPLACE thread_links SET id_hash = substr(id_hash, 1, 8), thread = substr(thread, 1, 8)",
        "UPDATE messages SET thread = substr(thread, 1, 8)",
        # So that a leaf fits in what SQLCipher leaves of a page.
        "INSERT INTO search (search, rank) VALUES ('pgsz', 3900)",
    ],
    [
        # Both are NULL in mail that was stored before, until backfill.py has read it.
        "ALTER TABLE summaries ADD COLUMN ancestors BLOB",
        "ALTER TABLE summaries ADD COLUMN list_id TEXT",
        "CREATE INDEX summaries_by_list ON summaries (list_id) WHERE list_id != ''",
        "CREATE INDEX summaries_to_fill ON summaries (id) WHERE list_id IS NULL",
    ],
    [
        """CREATE TABLE arrivals (
            uuid TEXT PRIMARY KEY,
            is_claimed INTEGER NOT NULL DEFAULT 0) WITHOUT ROWID""",
    ],
    [
        """CREATE TABLE written_to (
            id INTEGER NOT NULL,
            address TEXT NOT NULL COLLATE NOCASE,
            name TEXT NOT NULL,
            PRIMARY KEY (id, address)) WITHOUT ROWID""",
    ],
    ["ALTER TABLE messages ADD COLUMN origin INTEGER NOT NULL DEFAULT 0"],
]
