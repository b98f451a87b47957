"""OpenPGP keys and messages."""
