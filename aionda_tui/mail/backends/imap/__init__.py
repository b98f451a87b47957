"""An account at any provider, over IMAP and SMTP. docs/reference/imap.md says how it works."""
