"""Short names for accounts, where an address does not fit."""

from collections.abc import Sequence


def short_names(addresses: Sequence[str]) -> dict[str, str]:
    """The first part of the domain, or the part before the @, whichever tells them all apart."""
    domains = [one.rpartition("@")[2].partition(".")[0] for one in addresses]
    users = [one.partition("@")[0] for one in addresses]
    names = next((one for one in (domains, users) if len(set(one)) == len(one)), addresses)
    return dict(zip(addresses, names, strict=True))
