"""What OpenPGP found out about a message, and the words for it."""

from dataclasses import dataclass, field
from enum import Enum
from typing import Literal

from aionda_tui.mime.message import Message


class Signature(Enum):
    """The values appear in JSON."""

    NONE = "none"
    GOOD = "good"
    """By a key that the user has accepted for the address in From."""
    OTHER_SIGNER = "other_signer"
    UNKNOWN_KEY = "unknown_key"
    REVOKED_KEY = "revoked_key"
    BAD = "bad"
    UNCHECKED = "unchecked"


_SIGNATURES = {
    Signature.NONE: "not signed, so anyone could have written it.",
    Signature.GOOD: "signed by {signer}.",
    Signature.OTHER_SIGNER: "signed by {signer}, who is NOT the sender.",
    Signature.UNKNOWN_KEY: "signed with a key that you do not have.",
    Signature.REVOKED_KEY: "signed with a REVOKED key of {signer}.",
    Signature.BAD: "the signature is BAD: the text was changed, or the key or hash is unsafe.",
    Signature.UNCHECKED: "signed in a way that cannot be checked.",
}
_ALARMING = (Signature.OTHER_SIGNER, Signature.REVOKED_KEY, Signature.BAD)


@dataclass(frozen=True)
class Verdict:
    encrypted: bool = False
    signature: Signature = Signature.NONE
    signer: str = ""
    key: str = ""
    """The signer's fingerprint, or of an unknown key what the signature claims."""
    failure: str = ""
    """Why it could not be read."""
    partial: bool = False
    """The protected part has unprotected ones around it."""
    part_only: bool = False
    """Of a partial message, only the protected part is shown."""
    readdressed: bool = False
    """The recipients that the signer named, or the Reply-To, are not those on the outside."""
    redated: bool = False
    """Nor is the date."""
    hides_subject: bool = False

    @property
    def is_set_aside(self) -> bool:
        """What is shown is the message as it came, with its protected part unopened."""
        return self.partial and not self.part_only

    @property
    def tone(self) -> Literal["good", "warning", "error"]:
        if self.failure or self.signature in _ALARMING:
            return "error"
        doubtful = self.signature is not Signature.GOOD or self.readdressed or self.redated
        return "warning" if doubtful or self.is_set_aside else "good"

    def __str__(self) -> str:
        if self.failure:
            return self.failure
        if self.is_set_aside:
            kind = "encrypted" if self.encrypted else "signed"
            return f"Only a part is {kind}. Anyone could have written what is shown here."
        words = _SIGNATURES[self.signature].format(signer=self.signer)
        if self.encrypted:
            words = f"encrypted, {'and' if self.signature is Signature.GOOD else 'but'} {words}"
        return "".join(
            [
                words[0].upper() + words[1:],
                " It was signed with other recipients or another Reply-To." * self.readdressed,
                " It was signed with another date than the one shown." * self.redated,
                " The parts around it are left out." * self.part_only,
            ]
        )


@dataclass(repr=False)
class Opened(Message):
    """A message that uses OpenPGP. Its content is the protected part or the rest, never a mix."""

    verdict: Verdict = field(default_factory=Verdict)
