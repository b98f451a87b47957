"""§10: Vault Drive. Files with a key each, shared by rewrapping keys, or by public link."""
