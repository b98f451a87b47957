"""The `chat` commands."""
