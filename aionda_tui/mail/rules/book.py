"""The profile's rules. They sync as vault items, and apply to every account that can carry them out."""

import secrets
import time
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from aionda_tui.account.items import Items
from aionda_tui.base.errors import InputError
from aionda_tui.base.text import clean_line
from aionda_tui.mail.model import DRAFTS, INBOX, OUTBOX
from aionda_tui.mail.rules.account import Account
from aionda_tui.mail.rules.ledger import Ledger
from aionda_tui.mail.rules.rule import Plan, Rule
from aionda_tui.mail.store.arrivals import receipts
from aionda_tui.mail.store.organise import Undo


class Outcome(NamedTuple):
    """Of running rules on old mail."""

    changed: int
    undo: dict[str, list[Undo]]
    """By account, each for its `organiser.undo`."""


class Rules:
    def __init__(self, accounts: Iterable[Account]) -> None:
        """Usually `Rules(mailboxes)`. After a change, poke the job that syncs vault items."""
        self._accounts = list(accounts)
        self._items = Items(self._accounts[0].session.owner, "mail-rule.v1", Rule)

    def all(self) -> list[Rule]:
        """In the order in which they apply, the oldest first."""
        return sorted(self._items.all().values(), key=lambda one: (one.created, one.id))

    def find(self, id_or_prefix: str) -> Rule:
        found = [one for one in self.all() if id_or_prefix and one.id.startswith(id_or_prefix)]
        if len(found) != 1:
            raise InputError(f"There is no rule with the id “{id_or_prefix}”.")
        return found[0]

    def add(self, query: str, *, move: str = "", read: bool = False, star: bool = False) -> Rule:
        """For mail that arrives in an inbox from now on. `move` is a folder's name or id.

        Raises InputError unless at least one account can carry it out.
        """
        if not (move or read or star):
            raise InputError("A rule must move mail, mark it as read or star it.")
        rule = Rule(
            id=secrets.token_hex(4),
            created=time.time(),
            query=clean_line(query),
            read=read,
            star=star,
        )
        if move:
            found = (mail.library.find_folder(move) for mail in self._accounts)
            if not (folder := next(filter(None, found), None)):
                raise InputError(f"There is no folder “{move}”.")
            if folder.id in (DRAFTS, OUTBOX):
                raise InputError(f"A rule cannot move mail to {folder.name}.")
            rule.move, rule.folder_id = folder.name, folder.id
        if len(obstacles := self.obstacles(rule)) == len(self._accounts):
            raise InputError(next(iter(obstacles.values())))
        for mail in self._accounts:
            Ledger(mail).enter_latest()
        self._items.put(rule.id, rule)
        return rule

    def remove(self, rule: Rule) -> None:
        self._items.delete(rule.id)

    def obstacles(self, rule: Rule) -> dict[str, str]:
        """The accounts in which it does nothing, and why."""
        return {mail.account: why for mail in self._accounts if (why := rule.obstacle(mail))}

    def run(self, rules: Sequence[Rule] | None = None, folder: str = INBOX) -> Outcome:
        """Apply these rules, or all, to the mail that is in the folder of this name or id now."""
        rules = self.all() if rules is None else rules
        places = [(mail, mail.library.find_folder(folder)) for mail in self._accounts]
        if not any(place for _, place in places):
            raise InputError(f"There is no folder “{folder}”.")
        changed, undo = 0, {}
        for mail, place in places:
            if place:
                plan = Plan()
                for rule in (one for one in rules if not one.obstacle(mail)):
                    plan.add(mail, rule, mail.library.search_ids(rule.query, folder=place.id))
                Ledger(mail).enter(receipts(mail.session.store, plan.ids))
                steps = undo[mail.account] = plan.carry_out(mail, plan.ids)
                changed += len({one for s in steps for ids in s.earlier.values() for one in ids})
        return Outcome(changed, undo)
