"""The mail of all of a profile's accounts."""

import re
from collections.abc import Iterator
from contextlib import suppress

from aionda_tui.account.accounts import Accounts
from aionda_tui.account.session import Session
from aionda_tui.base.errors import AiondaError, InputError
from aionda_tui.base.text import counted
from aionda_tui.mail.backend import IsTheTruth
from aionda_tui.mail.service import Mail
from aionda_tui.mail.store.merged import MergedLibraries

NO_ACCOUNT = "This profile has no mail account. `aionda account add ADDRESS` adds one."


class Mailboxes:
    """As the accounts were when this was made."""

    def __init__(self, session: Session) -> None:
        self.session = session.owner
        self._by_account = {one.profile.address: Mail(one) for one in Accounts(session).sessions()}
        if not self._by_account:
            raise InputError(NO_ACCOUNT)
        self.merged = MergedLibraries([mail.library for mail in self])

    def __iter__(self) -> Iterator[Mail]:
        return iter(self._by_account.values())

    def __len__(self) -> int:
        return len(self._by_account)

    def __getitem__(self, account: str) -> Mail:
        """For the `account` of a row or a folder."""
        return self._by_account[account]

    @property
    def first(self) -> Mail:
        return next(iter(self))

    def named(self, typed: str) -> Mail:
        """By its address in any case, or by an address that it sends from."""
        wanted = typed.strip().casefold()
        found = next((mail for mail in self if mail.account.casefold() == wanted), None)
        found = found or self.sending_as(wanted)
        return found or self[Accounts(self.session).named(typed).profile.address]

    def sending_as(self, address: str) -> Mail | None:
        """With or without a +tag."""
        for wanted in (address.casefold(), re.sub(r"\+[^@]*", "", address).casefold()):
            for mail in self:
                if wanted in map(str.casefold, mail.senders.addresses()):
                    return mail
        return None

    def holding(self, id_or_prefix: str) -> Mail | None:
        """The first account that has this message on this device."""
        for mail in self:
            with suppress(InputError):
                mail.library.find(id_or_prefix)
                return mail
        return None


def name_after_first_sender(account: Session) -> Session:
    """A hosted mailbox is added under a label, since its addresses are known only afterwards."""
    with suppress(AiondaError):  # The first sync fetches them too, and the label serves.
        Mail(account).backend.refresh_senders()
        if address := account.identity.address:
            return Accounts(account).rename(account, address)
    return account


def lost_by_removing(account: Session) -> str:
    """In words, what only this device has, once its server has been offered the queued changes."""
    Accounts(account).check_removable(account)
    mail = Mail(account)
    with suppress(AiondaError):  # Removing an account whose server is gone must work.
        if mail.sync.waiting:
            mail.sync.push(keep_refused=True)
    backend = mail.backend
    found = {
        "message": backend.count_only_here() if isinstance(backend, IsTheTruth) else 0,
        "unsent message": len(mail.outbox.pending()),
        "open draft": mail.session.store.value("SELECT count(*) FROM open_drafts"),
        "queued change": mail.sync.waiting,
    }
    return " and ".join(counted(number, noun) for noun, number in found.items() if number)
