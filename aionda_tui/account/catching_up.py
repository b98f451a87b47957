"""Unlocking with a password that was set on another device, of which this one has not heard yet."""

import threading
from contextlib import closing, suppress

from aionda_tui.account.lock import WRONG_PASSWORD, check_stored, open_vault
from aionda_tui.account.login import PasswordLogin
from aionda_tui.account.profile import Profile
from aionda_tui.base.errors import AiondaError, AuthenticationError
from aionda_tui.crypto.factors import Factors, Slot
from aionda_tui.crypto.keys import FactorKey
from aionda_tui.crypto.vault import Vault
from aionda_tui.protocol.account import GetVault, StoredVault
from aionda_tui.transport.channel import Channel

_PATIENCE = 5  # Mostly it is a slip of the finger, and a dead network must not hold up saying so.


def open_with_newer_factors(
    channel: Channel, profile: Profile, password: str, second: tuple[Slot, FactorKey]
) -> tuple[Vault, Factors]:
    fetched: list[StoredVault] = []

    def fetch() -> None:
        with closing(channel), suppress(AiondaError):
            fetched.append(PasswordLogin(channel, profile.username, password).call(GetVault()))

    thread = threading.Thread(target=fetch, daemon=True)
    thread.start()
    thread.join(_PATIENCE)
    # An earlier list would let a server bring a replaced password back to life.
    if not fetched or (listed := fetched[0].factors).revision <= profile.lock.factors.revision:
        raise AuthenticationError(WRONG_PASSWORD)
    slot = next((one for one in listed.slots if one.id == second[0].id and one.share), None)
    if slot is None:
        raise AuthenticationError(
            f"This {second[0].kind} was removed from the account. Enrol again with `aionda login`."
        )
    first, private_key = listed.password_share(password), profile.lock.encrypted_private_key
    vault = open_vault(first, listed.share(slot, second[1]), private_key, WRONG_PASSWORD)
    check_stored(vault, fetched[0])
    return vault, listed
