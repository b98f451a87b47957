"""The `contact` commands."""
