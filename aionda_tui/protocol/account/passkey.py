"""§15: the WebAuthn messages that a server may see. The PRF's output is never among them."""

from typing import Annotated

from msgspec import Meta

from aionda_tui.protocol.command import Record

RELYING_PARTY = "aionda-tui.invalid"
"""No web page can have this origin (RFC 6761), so none can ask a key for our secret. It is not the
server's name, which may change or be an address, and which a hosted profile does not control."""
ORIGIN = f"https://{RELYING_PARTY}"

Blob = Annotated[bytes, Meta(max_length=16 * 1024)]


class Registration(Record):
    credential: Blob
    client_data: Blob
    attestation: Blob


class Assertion(Record):
    credential: Blob
    client_data: Blob
    authenticator_data: Blob
    signature: Blob
