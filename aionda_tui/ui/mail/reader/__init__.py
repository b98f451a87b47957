"""Showing a conversation."""
