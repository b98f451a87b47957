"""What a draft asks of OpenPGP."""

from enum import Enum


class Protection(Enum):
    """The values are stored in drafts."""

    NONE = "none"
    SIGN = "sign"
    ENCRYPT = "encrypt"
    """And sign."""
    HIDE_SUBJECT = "hide-subject"
    """Sign, encrypt, and leave only "..." as the subject outside."""

    @property
    def encrypts(self) -> bool:
        return self in (Protection.ENCRYPT, Protection.HIDE_SUBJECT)
