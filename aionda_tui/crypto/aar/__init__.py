"""§11: the Aionda Async Ratchet. Every value is immutable, and every function returns a new one.

So a caller cannot be left with half a step: it stores what was returned, or keeps what it had.

encoding    the one way to join fields for a hash or a signature; stored state
identity    §11.3  account key, device identity, safety number
prekeys     §11.3  signed and one-time pre-keys
handshake   §11.4  four secrets to a root key
ratchet     §11.5  root, sending and receiving chains
container   §11.6, §11.8  what the server carries
session     a handshake and its ratchet: plaintext to container and back
"""
