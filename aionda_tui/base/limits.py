"""Every size, count and time limit of the client and the server."""

from typing import Final

KIB: Final = 1024
MIB: Final = 1024 * KIB
MINUTE: Final = 60
HOUR: Final = 60 * MINUTE
DAY: Final = 24 * HOUR

# Messages. Past one of these a message is refused, by SMTP, on import and on sending.
MESSAGE_BYTES: Final = 50 * MIB
MIME_DEPTH: Final = 64
MIME_PARTS: Final = 2_000
HEADER_FIELDS: Final = 50_000  # of all parts together
RECIPIENTS: Final = 100
DELIVERY_BYTES: Final = 500 * MIB  # size times local recipients, since each gets a copy
RELAYED_PER_DAY: Final = 500  # messages of one account

# Reading. Past one of these the message is kept whole, and less of it is interpreted.
HEADER_VALUE_BYTES: Final = 64 * KIB
THREAD_REFERENCES: Final = 32
HTML_WORK: Final = 5_000_000  # tags times nesting depth; beyond it, tags are only stripped
HTML_TAGS: Final = 200_000
STYLE_CHARACTERS: Final = 256 * KIB  # of the style sheets of one message
STYLE_WORK: Final = 5_000_000  # elements that selectors are tried on
TABLE_CELLS: Final = 1_000_000  # and their lines, in the tables of one message together
WRAPPED_BYTES: Final = 2 * MESSAGE_BYTES  # taken out of TNEF, .msg and S/MIME, at every depth
WRAPPED_ITEMS: Final = 200_000  # their properties and directory entries
COMPRESSED_RTF_BYTES: Final = 512 * KIB
RTF_TOKENS: Final = 500_000
RTF_TEXT_BYTES: Final = 4 * MIB
CHARSET_GUESSES: Final = 100
VENDOR_TEXT_BYTES: Final = 2 * MIB  # of text in which characters are looked up one by one
INDEXED_CHARACTERS: Final = 2 * MIB
DISPLAYED_CHARACTERS: Final = 1 * MIB

# Ciphertexts. A record holds a message twice, as fields and as original bytes, and text in a
# legacy charset can triple in UTF-8.
INFLATED_BYTES: Final = 160 * MIB
REQUEST_BYTES: Final = 162 * MIB
REQUEST_INFLATION: Final = 4  # times its size, or to 1 MiB, since anyone can send one
PLAIN_REQUEST_BYTES: Final = 4 * KIB

# Transport keys (§8.3).
KEY_BATCH: Final = 20
KEY_REFILL_BELOW: Final = 10
KEY_LIFETIME: Final = DAY
KEY_POOL: Final = 1_000
KEYS_PER_SESSION: Final = 100
TRANSPORT_SESSIONS: Final = 5_000
TRANSPORT_SESSIONS_PER_ADDRESS: Final = 500
SIGNATURE_AGE: Final = 300
KEY_RATION: Final = 400  # Keys that one caller can claim and leave unused at once.
KEYS_PER_SECOND: Final = 50
KEY_RESERVE: Final = KEY_POOL // 2  # Kept for sessions that an account has used.

# A caller's fair share of the server.
ADMISSION_WAIT: Final = 30
WAITING_REQUESTS: Final = 500
REQUESTS_PER_ACCOUNT: Final = 6  # At once, as is the next.
REQUESTS_PER_ADDRESS: Final = 3
REQUEST_RATION: Final = 500  # Past these it is paced, while the server is busy.
REQUESTS_PER_SECOND: Final = 25
BUSY_FOR: Final = 1.0  # Seconds after another caller's request.
BUFFERED_PER_ACCOUNT: Final = REQUEST_BYTES + 16 * MIB
BUFFERED_FOR_ACCOUNTS: Final = 3 * BUFFERED_PER_ACCOUNT
BUFFERED_FOR_STRANGERS: Final = 16 * MIB
BODY_STALL: Final = MINUTE
SLOWEST_BODY: Final = 8 * KIB  # Bytes a second.
DROPPED_BODY: Final = 8 * MIB  # Bytes a second. Reading a refused one takes time from everyone.

# Authentication (§4.2).
PASSWORD_CHARACTERS: Final = 8
HANDSHAKE_ATTEMPTS: Final = 3
HANDSHAKE_LIFETIME: Final = 120
LOGIN_WINDOW: Final = 15 * MINUTE
FAILED_LOGINS_PER_ACCOUNT: Final = 50
FAILED_LOGINS_PER_ACCOUNT_AND_ADDRESS: Final = 10  # so that one address cannot lock a user out
FAILED_LOGINS_PER_ADDRESS: Final = 30
SIGNUP_REQUESTS_PER_ADDRESS: Final = 600  # in one LOGIN_WINDOW; a sign-up takes two or three
TOKEN_IDLE_LIFETIME: Final = 90 * DAY
TICKET_LIFETIME: Final = MINUTE
CHALLENGE_LIFETIME: Final = 10 * MINUTE
PENDING_SECRETS: Final = 10_000  # handshakes, tickets or challenges that wait for an answer
AUTH_LOG_LIFETIME: Final = 90 * DAY
REQUEST_ID_LIFETIME: Final = 90 * DAY

# Factors (§5.3, §14.5, §15).
DEVICES: Final = 100
PASSKEYS: Final = 10
FACTOR_NAME_CHARACTERS: Final = 60
PASSWORD_LOGIN_LIFETIME: Final = 30 * MINUTE  # of a token that no device has claimed
RECOVERY_ATTEMPTS: Final = 3  # wrong phrases in an hour
RECOVERY_LOCKOUT: Final = HOUR
RECOVERY_LIFETIME: Final = 30 * MINUTE  # there are 24 new words to copy
APPROVAL_LIFETIME: Final = 10 * MINUTE
PASSKEY_PATIENCE: Final = MINUTE  # for a key to be plugged in
PASSKEY_LINE_PATIENCE: Final = 3 * MINUTE  # for the other end of a forwarded key

# The hosted service allows 500 calls a minute, and locks a key out after 20 failed logins.
HOSTED_CALLS: Final = 480
HOSTED_BACKGROUND_CALLS: Final = 400
HOSTED_LOGIN_PAUSE: Final = 5 * MINUTE

# Sync. A page stops short of 4 MiB so that, with its framing, it fits that padding bucket.
PAGE_BYTES: Final = 4 * MIB - 64 * KIB
PAGE_MESSAGES: Final = 1_000
INLINE_ORIGINAL_BYTES: Final = 512 * KIB + 64  # larger originals are fetched behind the list
FOLDERS: Final = 2_000
FOLDER_NAME_CHARACTERS: Final = 200
EVENT_KEEPALIVE: Final = 15

# A command that mail is piped to, unless it has the terminal.
PIPE_SECONDS: Final = 10 * MINUTE

# Disposable addresses (§21.3) and shared folders (§9).
ALIASES: Final = 1_000  # of one account
ALIAS_NAMES: Final = 10_000  # with the deleted ones, whose names stay reserved
ALIAS_NOTE_CHARACTERS: Final = 200
ALIAS_MOST_MESSAGES: Final = 1_000_000
ALIAS_MOST_DAYS: Final = 3_650
PROCESSING_LOG_LIFETIME: Final = 7 * DAY - HOUR  # so that a sweep comes before the 7 days end
PROCESSING_LOG_ENTRIES: Final = 500  # of one address
FOLDER_MEMBERS: Final = 50

# Drive (§10). A plan is the bytes of an account and of one file, both as encrypted.
DRIVE_PLANS: Final = {"free": (100 * MIB, 10 * MIB), "plus": (1024 * MIB, 100 * MIB)}
DRIVE_ITEMS: Final = 50_000  # files, folders and unfinished uploads of one owner
DRIVE_DEPTH: Final = 64
DRIVE_NAME_CHARACTERS: Final = 500
DRIVE_MEMBERS: Final = 100  # people with whom one item is shared
UPLOAD_IDLE_LIFETIME: Final = DAY
TRANSFER_THREADS: Final = 3
TRANSFER_ATTEMPTS: Final = 4  # for each chunk
PREVIEW_BYTES: Final = 32 * MIB
PREVIEW_CHARACTERS: Final = 200_000
PREVIEW_PAGES: Final = 50
PREVIEW_PIXELS: Final = 64_000_000
UNASKED_PREVIEW_BYTES: Final = 8 * MIB  # fetched when the cursor only rests on a file
THUMBNAIL_PIXELS: Final = 256  # on the longer side

# Public links (§10.11).
LINK_DAYS: Final = 7
LINK_MOST_DAYS: Final = 90
LINK_DOWNLOADS: Final = 10
LINK_MOST_DOWNLOADS: Final = 100_000
LINK_MESSAGE_CHARACTERS: Final = 1_000
LINKS: Final = 2_000  # live ones of one owner
LINK_RECORD_LIFETIME: Final = 90 * DAY  # how long an ended link is still listed
UNLOCK_TOKEN_LIFETIME: Final = 12 * HOUR
UNLOCK_WINDOW: Final = 15 * MINUTE
LINK_VISITS_PER_ADDRESS: Final = 300  # in one UNLOCK_WINDOW, as are the next two
FAILED_UNLOCKS_PER_ADDRESS: Final = 10
FAILED_UNLOCKS_PER_LINK: Final = 30
AUDIT_SALT_DAYS: Final = 30
LINK_RETRY_WINDOW: Final = 5 * MINUTE
LINK_RETRY_CHUNKS: Final = 2 * TRANSFER_THREADS  # Those in flight before a lost one, and after it.
LINK_RETRIES: Final = (TRANSFER_ATTEMPTS - 1) * TRANSFER_THREADS
LINK_CHUNKS_PER_EXTRA_RETRY: Final = 16

# Chat (§11).
CHAT_TEXT_BYTES: Final = 16_000  # in UTF-8
CHAT_QUOTE_CHARACTERS: Final = 120
CHAT_REACTION_CHARACTERS: Final = 16
CHAT_CONTAINER_BYTES: Final = 48 * KIB
CHAT_SIGNAL_BYTES: Final = 256
CHAT_POSTS: Final = 200  # in one request
CHAT_PARCELS: Final = 500  # in one request, unless a single post has more
CHAT_DEVICES: Final = 20  # of one account
ROOM_MEMBERS: Final = 25
ROOM_NAME_CHARACTERS: Final = 60
CHAT_PREKEYS: Final = 100
CHAT_PREKEYS_LOW: Final = 20
CHAT_PREKEYS_KEPT: Final = 1_000  # private halves, of keys that were claimed and never used too
CHAT_CLAIMS_PER_HOUR: Final = 20  # one-time pre-keys of one device, for one account
CHAT_PREKEY_ROTATION: Final = 7 * DAY
CHAT_PREKEY_GRACE: Final = 30 * DAY
CHAT_SKIPPED_KEYS: Final = 1_000
CHAT_HANDSHAKE_REPEATS: Final = 16  # messages that carry the handshake, if no answer comes
CHAT_SESSIONS: Final = 4  # with one device
CHAT_REPAIRS_PER_HOUR: Final = 10  # of the session with one device
CHAT_RESENDS: Final = 3  # of one message to one device
CHAT_UNFETCHED_LIFETIME: Final = 90 * DAY
CHAT_TYPING_LIFETIME: Final = 6

# The company archive (§17).
RETENTION_YEARS: Final = 10
RETENTION_MOST_YEARS: Final = 100
COMPANY_NAME_CHARACTERS: Final = 100
HOLD_REASON_CHARACTERS: Final = 500
HOLD_BLOCKS: Final = 10_000  # in one order
ARCHIVE_CLOCK_SKEW: Final = HOUR  # of a draft or an order, which the client dates
ARCHIVE_SUBJECT_CHARACTERS: Final = 300  # in the metadata; the content has all of it
EXPORTED_AUDIT_ENTRIES: Final = 50
EXPORT_VALUE_CHARACTERS: Final = 32 * MIB  # of anything in an export but its list of blocks
# Vault items: contacts, signatures and events.
VAULT_IMPORT_BYTES: Final = 256 * MIB  # of one .vcf or .ics file
SIGNATURE_CHARACTERS: Final = 10_000
INVITATION_BYTES: Final = 1 * MIB
REPEATS_PER_DAY: Final = 96
REPEAT_SEARCH_DAYS: Final = 40_000  # looked at to find where a rule with COUNT ends
REPEATS_SHOWN: Final = 100_000  # by one query; each series gets its share, and one a day
ZONE_OBSERVANCES: Final = 200
