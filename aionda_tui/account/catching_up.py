"""Unlocking with a password or passkey that was added on another device, of which this one has not heard yet."""

import threading
from contextlib import closing, suppress

from aionda_tui.account.lock import WRONG_PASSWORD, NeedsPasskeyError, check_stored, open_vault
from aionda_tui.account.login import PasswordLogin
from aionda_tui.account.profile import Profile
from aionda_tui.base.errors import AiondaError, AuthenticationError
from aionda_tui.crypto.factors import Kind, Slot
from aionda_tui.crypto.keys import FactorKey
from aionda_tui.crypto.vault import Vault
from aionda_tui.passkey.ceremonies import touch
from aionda_tui.passkey.requests import Prompts
from aionda_tui.protocol.account.commands import GetVault, StoredVault
from aionda_tui.transport.channel import Channel

_PATIENCE = 5  # Mostly it is a slip of the finger, and a dead network must not hold up saying so.


def newer_vault(channel: Channel, profile: Profile, password: str) -> StoredVault | None:
    fetched: list[StoredVault] = []

    def fetch() -> None:
        with closing(channel), suppress(AiondaError):
            fetched.append(PasswordLogin(channel, profile.username, password).call(GetVault()))

    thread = threading.Thread(target=fetch, daemon=True)
    thread.start()
    thread.join(_PATIENCE)
    # An earlier list would let a server bring a replaced password back to life.
    return next(
        (one for one in fetched if one.factors.revision > profile.lock.factors.revision), None
    )


def open_newer(
    stored: StoredVault,
    password: str,
    second: tuple[Slot, FactorKey] | None,
    prompts: Prompts | None,
) -> Vault:
    """Without a `second` factor, the key that is plugged in was not in the earlier list."""
    listed = stored.factors
    if second is None:
        if prompts is None:
            raise NeedsPasskeyError
        second = touch(listed.of(Kind.PASSKEY), prompts)[:2]
    slot = next((one for one in listed.slots if one.id == second[0].id and one.share), None)
    if slot is None:
        raise AuthenticationError(
            f"This {second[0].kind} was removed from the account. Enrol again with `aionda login`."
        )
    shares = listed.password_share(password), listed.share(slot, second[1])
    vault = open_vault(*shares, stored.encrypted_private_key, WRONG_PASSWORD)
    check_stored(vault, stored)
    return vault
