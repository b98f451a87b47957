"""What a repair needs of the account: its keys without the store, and a word on losses."""

from pathlib import Path
from typing import TYPE_CHECKING

from aionda_tui.account.capabilities import AccountKind, Capability
from aionda_tui.account.lock import WRONG_PASSWORD, open_vault, second_factor
from aionda_tui.account.profile import Profile
from aionda_tui.crypto.vault import Vault
from aionda_tui.store.local import LocalStore
from aionda_tui.store.repair import Report
from aionda_tui.store.salvage import Salvage

if TYPE_CHECKING:
    from aionda_tui.passkey.requests import Prompts


def open_without_store(
    directory: Path, profile: Profile, password: str, prompts: "Prompts | None"
) -> Vault:
    lock, second = profile.lock, second_factor(directory, profile, prompts)
    shares = lock.factors.password_share(password), lock.factors.share(*second)
    return open_vault(*shares, lock.encrypted_private_key, WRONG_PASSWORD)


def mend_account(salvage: Salvage, store: LocalStore, report: Report, profile: Profile) -> None:
    store.run("DELETE FROM settings WHERE name IN ('items.cursor', 'items.epoch')")
    if "vault_items" in salvage.damaged:
        report.lost.append(
            "Some contacts, events, signatures or OpenPGP keys."
            if not profile.can(Capability.SYNC_ITEMS)
            else "Contacts, events, signatures or OpenPGP keys that had not synced, if any."
        )
    is_own = profile.declared_kind is None  # An added account has its keys in the list of accounts.
    if (
        is_own
        and profile.kind is AccountKind.HOSTED
        and not store.setting("hosted.credentials", b"")
    ):
        report.lost.append("The API key and the vault key. Enter them with `aionda connect`.")
