"""What rules need of an account. `Mail` is one."""

from typing import Protocol

from aionda_tui.account.capabilities import Capability
from aionda_tui.account.session import Session
from aionda_tui.mail.store.library import Library
from aionda_tui.mail.store.organise import Organiser


class Account(Protocol):
    session: Session
    account: str
    library: Library
    organiser: Organiser

    def can(self, capability: Capability) -> bool: ...
