"""Importing and exporting mail."""
