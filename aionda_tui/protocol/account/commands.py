"""Commands for signing up, logging in and push. OPAQUE field names are the hosted service's."""

import re
from typing import Annotated, ClassVar

from msgspec import Meta

from aionda_tui.base.errors import InputError
from aionda_tui.crypto.factors import Factors
from aionda_tui.crypto.identity.signatures import Signature
from aionda_tui.protocol.command import Command, Digest, Done, Record, ShortText, Uuid

_USERNAME = r"\A[a-z0-9.-]{3,30}\Z"
Username = Annotated[str, Meta(pattern=_USERNAME)]
SmallBlob = Annotated[bytes, Meta(max_length=4096)]
Heads = Annotated[list[Digest], Meta(max_length=2000)]
EncodedRecords = Annotated[list[Annotated[bytes, Meta(max_length=2**19)]], Meta(max_length=2000)]
"""Of an identity chain. Each is decoded apart, so that one of a later version spoils no reply."""


def check_username(name: str, *, new: bool = False) -> str:
    name = name.strip().lower()
    if not re.match(_USERNAME, name):
        raise InputError("A user name is 3 to 30 of the characters a-z, 0-9, dot and hyphen.")
    if new and "" in name.split("."):
        raise InputError("A mail address cannot begin or end with a dot, or hold two in a row.")
    return name


class OwnChain(Record):
    heads: Heads = []
    records: EncodedRecords = []
    """Only for a caller who is enrolling or recovering, and so cannot ask for them."""


class StoredVault(Record):
    """§13.2: what the server keeps."""

    x25519_public_key: SmallBlob
    mlkem_public_key: SmallBlob
    fingerprint: Digest
    encrypted_private_key: SmallBlob
    authority_key: Digest
    factors: Factors
    chain: OwnChain | None = None
    """In replies only, and None from a server that keeps no chains."""


class Pong(Record):
    version: str
    domain: str
    needs_invite: bool = False


class Ping(Command[Pong], tag="ping"):
    needs_login: ClassVar[bool] = False


class RegistrationStarted(Record, rename="camel"):
    registration_response: str


class RegisterInit(
    Command[RegistrationStarted],
    tag="opaque_register_init",
    rename={"request": "registrationRequest"},
):
    needs_login: ClassVar[bool] = False
    username: Username
    account_id: Uuid
    request: ShortText
    invite: ShortText = ""


class RegisterFinish(
    Command[Done], tag="opaque_register_finish", rename={"record": "registrationRecord"}
):
    needs_login: ClassVar[bool] = False
    username: Username
    record: ShortText
    account_id: Uuid
    vault: StoredVault
    recovery_verification_hash: Digest
    invite: ShortText = ""
    records: EncodedRecords = []


class LoginStarted(Record, rename={"response": "loginResponse"}):
    session_id: str
    response: str


class LoginInit(
    Command[LoginStarted], tag="opaque_login_init", rename={"request": "startLoginRequest"}
):
    needs_login: ClassVar[bool] = False
    username: Username
    request: ShortText
    session_id: ShortText = ""
    """To try again within a handshake."""


class LoggedIn(Record):
    account_id: Uuid
    address: ShortText


class LoginFinish(
    Command[LoggedIn], tag="opaque_login_finish", rename={"proof": "finishLoginRequest"}
):
    needs_login: ClassVar[bool] = False
    session_id: ShortText
    proof: ShortText


class GetVault(Command[StoredVault], tag="get_vault"):
    needs_device: ClassVar[bool] = False


class RegisterDevice(Command[Done], tag="register_device"):
    """Ties the calling token to a device, and ends that device's earlier tokens.

    Until then a token stands for the password alone, and is good only for enrolling.
    """

    needs_device: ClassVar[bool] = False
    device_id: Uuid
    vault_proof: SmallBlob
    """Over the token's SHA-256, with the device's id as its purpose."""
    device_proof: Signature | None = None
    """Over `login_statement`. It is needed once the account's chain gives the device keys."""


class AuthEvent(Record):
    time: Annotated[int, Meta(ge=0, le=2**37)]
    event: str
    address: str


class AuthEvents(Record):
    events: list[AuthEvent]


class ListAuthEvents(Command[AuthEvents], tag="list_auth_events"):
    """The newest hundred."""


class Ticket(Record):
    ticket: Annotated[str, Meta(pattern=r"\A[!-~]{1,128}\Z")]


class GetEventTicket(Command[Ticket], tag="get_event_ticket"):
    """A ticket opens the event stream once, within a minute, and can do nothing else."""
