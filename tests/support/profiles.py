"""Profiles with several accounts."""

from aionda_tui.account.accounts import Accounts
from aionda_tui.account.capabilities import AccountKind
from aionda_tui.account.session import TOKEN_SETTING


def add_vault_account(owner, other):
    """`other` as an added account of `owner`'s profile. It stands in for any second account."""
    profile = other.session.profile
    other.exchange()  # So that it has a token.
    added = Accounts(owner.session).add(
        AccountKind.REFERENCE, profile.address, server=profile.server
    )
    added.vault, added.profile.lock = other.session.vault, profile.lock
    added.store.save_setting(TOKEN_SETTING, other.session.store.setting(TOKEN_SETTING, b""))
    return added
