"""What comes before the mailbox: the first run, and unlocking."""
