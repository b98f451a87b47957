"""The list of folders and the list of messages."""
