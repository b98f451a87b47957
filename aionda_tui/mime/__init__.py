"""Bytes to a readable message and back. Reading never fails on malformed mail, only on limits."""
