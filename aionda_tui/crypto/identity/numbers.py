"""The safety number. It covers each person's first record, and so all their keys."""

from aionda_tui.crypto.aar.identity import digits


def safety_number(one: tuple[str, bytes], other: tuple[str, bytes]) -> str:
    """60 digits from two (user, root) pairs, the same for both people on every device."""
    return "".join(sorted(digits("aionda-identity-number-v1", *person) for person in (one, other)))
