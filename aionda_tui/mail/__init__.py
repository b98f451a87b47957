"""Mail, local first: everything reads and writes the store, and sync carries changes both ways."""
