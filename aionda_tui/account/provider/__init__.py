"""An account at another provider: its IMAP and SMTP servers, finding them, and logging in."""
