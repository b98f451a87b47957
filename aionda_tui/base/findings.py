"""What a check of this machine has to say."""

from typing import NamedTuple


class Finding(NamedTuple):
    ok: bool | None
    """None if it is neither good nor bad, such as no passkey being plugged in."""
    text: str
    fix: str = ""
