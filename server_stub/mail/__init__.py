"""Mail on the server: SMTP in and out, mailboxes, disposable addresses and shared folders."""
