"""Mail that the user writes: drafts, the outbox, and the addresses that it comes from."""
