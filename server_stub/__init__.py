"""The reference server: it stores and relays ciphertext, and holds no key that opens it."""
