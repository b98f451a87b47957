"""Asking the server for other people's chains. What it shows is held against the pins."""

from collections.abc import Collection
from contextlib import suppress

from aionda_tui.account.capabilities import Capability
from aionda_tui.account.items import sync_items
from aionda_tui.account.session import Session
from aionda_tui.protocol.errors import ErrorCode, RefusedError
from aionda_tui.protocol.identity.commands import USERS_AT_ONCE, GetChains, decoded


def fetch_chains(session: Session, users: Collection[str]) -> None:
    """Outside any transaction. A chain that is not valid is raised."""
    if not users or not session.profile.can(Capability.SERVER_COMMANDS):
        return
    me, own = session.profile.username, session.identities
    if me in users:
        session.refresh_factors()
    known, others = own.known, sorted(set(users) - {me})
    if set(others) - known.people(others).keys():
        with suppress(RefusedError):
            sync_items(session)  # Another device's pin comes before the server's word.
    for start in range(0, len(others), USERS_AT_ONCE):
        asked = {user: list(known.chain(user).heads) for user in others[start:][:USERS_AT_ONCE]}
        try:
            shown = session.call(GetChains(known=asked)).records
        except RefusedError as error:
            if error.code == ErrorCode.UNKNOWN_COMMAND:
                return
            raise
        for user in asked:
            known.take(user, decoded(shown.get(user, ())))


def meet(session: Session, user: str) -> None:
    """Before a vault key is used: a person's chain says which is theirs, if they have one."""
    if user != session.profile.username and not session.identities.known.person(user).pin.root:
        fetch_chains(session, [user])
