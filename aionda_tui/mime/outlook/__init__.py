"""Outlook's own formats, each turned into MIME."""
