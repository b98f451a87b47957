"""The `drive` commands, and `fetch`."""
