"""Mail in the local store: its tables, the index, search, and the changes that are queued."""
