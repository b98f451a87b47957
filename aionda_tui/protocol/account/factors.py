"""Commands that change what opens a vault: §5.3, §14.4, §15, and approving a new device."""

from typing import Annotated, ClassVar

from msgspec import Meta

from aionda_tui.crypto import kem
from aionda_tui.crypto.factors import Factors, Slot
from aionda_tui.protocol.account.commands import EncodedRecords, SmallBlob, StoredVault, Username
from aionda_tui.protocol.account.passkey import Assertion, Registration
from aionda_tui.protocol.command import (
    Command,
    Count,
    Digest,
    Done,
    Record,
    ShortText,
    UnixTime,
    Uuid,
)

FACTORS_CHANGED = "factors"
"""The push event. With no feature's prefix it wakes them all, and the first call checks."""
RECOVERY_PROOF = "recovery"


class NewPasswordStarted(Record):
    slot_id: Uuid
    """Drawn by the server. It selects the OPRF key, so this is no oracle for any password in use."""
    response: ShortText


class StartNewPassword(Command[NewPasswordStarted], tag="start_new_password"):
    needs_login: ClassVar[bool] = False
    username: Username
    request: ShortText


class PasskeyChallenge(Record):
    challenge: Annotated[str, Meta(min_length=16, max_length=128)]


class GetPasskeyChallenge(Command[PasskeyChallenge], tag="get_passkey_challenge"):
    needs_device: ClassVar[bool] = False


class CheckPasskey(Command[Done], tag="check_passkey"):
    needs_device: ClassVar[bool] = False
    challenge: ShortText
    assertion: Assertion


class NewPasskey(Record):
    challenge: ShortText
    registration: Registration
    assertion: Assertion


class Change(Record):
    """A new list of factors, and what the server needs for each factor that is new in it."""

    previous: Count
    factors: Factors
    opaque_record: ShortText = ""
    recovery_verification_hash: Digest | None = None
    passkey: NewPasskey | None = None
    records: EncodedRecords = []
    """For the account's chain, which takes them in the same transaction."""


class ChangeFactors(Command[Done], tag="change_factors"):
    """Takes a login of its own, not a device's, so that a device left unlocked is not enough."""

    needs_device: ClassVar[bool] = False
    change: Change


class DeviceActivity(Record):
    last_seen: dict[Uuid, UnixTime]


class GetDeviceActivity(Command[DeviceActivity], tag="get_device_activity"):
    pass


class RecoverySalt(Record):
    account_id: Uuid


class GetRecoverySalt(Command[RecoverySalt], tag="get_recovery_salt"):
    """§14.2 salts the verification hash with the account's id. An unknown name gets a steady fake."""

    needs_login: ClassVar[bool] = False
    username: Username


class RecoveryBegun(Record):
    ticket: Annotated[str, Meta(min_length=16, max_length=128)]
    """Also the challenge for the second factor."""
    address: ShortText
    passkeys: list[Slot]
    """Without their shares."""


class BeginRecovery(Command[RecoveryBegun], tag="begin_recovery"):
    needs_login: ClassVar[bool] = False
    username: Username
    verification_hash: Digest


class OpenRecovery(Command[StoredVault], tag="open_recovery"):
    """The shares take a second factor, or the phrase would allow guessing the password offline.

    That is a passkey's assertion, a listed device's proof, or a login by the password.
    """

    needs_login: ClassVar[bool] = False
    ticket: ShortText
    assertion: Assertion | None = None
    device_proof: SmallBlob = b""


class FinishRecovery(Command[Done], tag="finish_recovery"):
    """The change must bring a new phrase: the one that was used is spent."""

    needs_login: ClassVar[bool] = False
    ticket: ShortText
    change: Change


class Approval(Record):
    """The messages of `crypto.approval` so far. An account has one such exchange at a time."""

    id: ShortText = ""
    address: ShortText = ""
    key: kem.PublicKey | None = None
    commitment: SmallBlob = b""
    old_nonce: SmallBlob = b""
    new_nonce: SmallBlob = b""
    wrapped_share: SmallBlob = b""
    refused: bool = False
    wrapped_invitation: SmallBlob = b""


class AskApproval(Command[Approval], tag="ask_approval"):
    needs_device: ClassVar[bool] = False
    x25519_public_key: SmallBlob
    mlkem_public_key: SmallBlob
    commitment: Digest


class GetApproval(Command[Approval], tag="get_approval"):
    needs_device: ClassVar[bool] = False


class RevealApproval(Command[Done], tag="reveal_approval"):
    needs_device: ClassVar[bool] = False
    id: ShortText
    new_nonce: Digest


class AnswerApproval(Command[Done], tag="answer_approval"):
    """From an enrolled device: first its nonce, then the share or a refusal."""

    id: ShortText
    old_nonce: SmallBlob = b""
    wrapped_share: SmallBlob = b""
    refused: bool = False
    wrapped_invitation: SmallBlob = b""
    """Beside the share: the key with which the new device lists itself in the chain."""
