"""`aionda demo`: a real server, account and mailbox that last as long as the app."""
