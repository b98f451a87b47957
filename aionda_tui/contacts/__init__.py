"""Contacts and signatures, kept in the vault."""
