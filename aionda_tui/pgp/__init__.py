"""OpenPGP for mail: keys in the vault, PGP/MIME (RFC 3156) and inline blocks.

`model` and `detect` are light. pysequoia loads only once a key or a signature is met.
"""
