"""One signed, append-only history for each person. docs/reference/identity.md has the rules.

signatures   Ed25519 and ML-DSA-65 together, and where each signing key comes from
records      one step of the history, and the bytes that are signed
chain        which records are valid, and who is listed after them
numbers      the safety number
"""
