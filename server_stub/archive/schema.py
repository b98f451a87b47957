"""The archive's tables. Its audit trails are chains in `audit_log`."""

from aionda_tui.base.database import Migration

MIGRATIONS: list[Migration] = [
    [
        """CREATE TABLE companies (
            uuid TEXT PRIMARY KEY,
            charter BLOB NOT NULL,
            x25519 BLOB NOT NULL,
            mlkem BLOB NOT NULL,
            chain_state TEXT NOT NULL DEFAULT 'unchecked')""",
        # Without consent, a row is an invitation.
        """CREATE TABLE company_members (
            company TEXT NOT NULL REFERENCES companies,
            account INTEGER NOT NULL REFERENCES accounts,
            role TEXT NOT NULL,
            since INTEGER NOT NULL,
            granter INTEGER NOT NULL REFERENCES accounts,
            encapsulation BLOB NOT NULL,
            sealed_grant BLOB NOT NULL,
            consent BLOB,
            PRIMARY KEY (account, company))""",
        "CREATE UNIQUE INDEX one_company ON company_members (account) WHERE consent IS NOT NULL",
        # The ciphertexts come last, so that reading the chain alone does not walk through them.
        """CREATE TABLE archive_blocks (
            company TEXT NOT NULL REFERENCES companies,
            block_number INTEGER NOT NULL,
            prev_block_hash TEXT NOT NULL,
            timestamp TEXT NOT NULL,
            email_hash TEXT NOT NULL,
            direction TEXT NOT NULL,
            sender_domain TEXT NOT NULL,
            recipient_domain TEXT NOT NULL,
            block_hash TEXT NOT NULL,
            metadata_hash TEXT NOT NULL,
            content_hash TEXT NOT NULL,
            seal_hash TEXT NOT NULL,
            purged INTEGER NOT NULL,
            metadata BLOB NOT NULL,
            content BLOB NOT NULL,
            UNIQUE (company, block_number))""",
        """CREATE TABLE archive_orders (
            company TEXT NOT NULL REFERENCES companies,
            number INTEGER NOT NULL,
            prev_hash TEXT NOT NULL,
            timestamp TEXT NOT NULL,
            kind TEXT NOT NULL,
            actor TEXT NOT NULL,
            subject TEXT NOT NULL,
            reason_hash TEXT NOT NULL,
            hash TEXT NOT NULL,
            signature TEXT NOT NULL,
            reason BLOB NOT NULL,
            PRIMARY KEY (company, number))""",
    ]
]
