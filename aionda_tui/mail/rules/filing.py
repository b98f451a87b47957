"""The step of each sync round that applies rules and mutes to new mail, and wakes snoozed mail.

A message is filed once, however many devices there are. A device first learns what the others have
filed, then claims the message and publishes that, and only then acts. So whoever sees the message
moved, or moved back, also finds it in the ledger. Each step commits, and can follow a kill.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from aionda_tui.account.capabilities import Capability
from aionda_tui.account.items import sync_items
from aionda_tui.base.errors import AiondaError
from aionda_tui.base.files import exclusive_lock
from aionda_tui.mail.model import ARCHIVE, INBOX, NOT_FOR_READING, Condition, NewMail, Summary
from aionda_tui.mail.rules.account import Account
from aionda_tui.mail.rules.book import Rules
from aionda_tui.mail.rules.ledger import CLOCK_SLACK, Ledger
from aionda_tui.mail.rules.muting import Mutes
from aionda_tui.mail.rules.rule import Plan, Rule
from aionda_tui.mail.rules.snoozing import Snoozes
from aionda_tui.mail.store.arrivals import Arrivals, Receipt, receipts

_WAITING = "Rules wait until the vault's server answers, so that no message is filed twice."


class Filed(NamedTuple):
    has_changes: bool = False
    """They are queued, and so are vault items."""
    problem: str = ""


class Filing:
    def __init__(self, mail: Account, announce: Callable[[list[NewMail]], object]) -> None:
        self._mail = mail
        self._store = mail.session.store
        self._announce = announce
        self._arrivals = Arrivals(self._store)

    def run(self, *, items_are_current: bool) -> Filed:
        """After a pull. Unless vault items were synced since that, it does so when it needs them."""
        snoozes = Snoozes(self._mail)
        if not self._arrivals.waiting() and not snoozes.is_any_due():
            return Filed()
        with exclusive_lock(self._store.directory / "rules.lock"):
            is_informed = items_are_current or self._sync_items()
            if woken := snoozes.wake():
                self._announce_among(woken, muted=())
            filed = self._file_arrivals(is_informed)
            if woken and is_informed:
                self._sync_items()
        return Filed(filed.has_changes or bool(woken), filed.problem)

    def wake_offline(self) -> None:
        self._announce_among(Snoozes(self._mail).wake(), muted=())

    def _file_arrivals(self, is_informed: bool) -> Filed:
        mail, ledger, waiting = self._mail, Ledger(self._mail), self._arrivals.waiting()
        rules, muted = Rules([mail]).all(), Mutes(mail).threads()
        summaries = {one.id: one for one in mail.library.summaries(waiting)}
        if (rules or muted) and mail.can(Capability.FETCH_UNREAD):  # Its text is on its way.
            previews = {one.id for one in summaries.values() if one.condition is Condition.PREVIEW}
            waiting = {one: waiting[one] for one in waiting.keys() - previews}
        new = [one for one in receipts(self._store, waiting) if one.folder == INBOX]
        plan = self._plan(new, rules)
        for one in new:
            since = muted.get(summaries[one.id].thread) if one.id in summaries else None
            if since and one.received_at >= since - CLOCK_SLACK:
                plan.moves.setdefault(one.id, ARCHIVE)
        matched = plan.ids
        hits = [one for one in new if one.id in matched]
        ours = {one for one in hits if waiting[one.id]}.union(ledger.unfiled(hits))
        if ours and not (is_informed and self._claim(ours)):
            self._finish(waiting.keys() - {one.id for one in ours}, muted)
            return Filed(problem=_WAITING)
        with self._store.transaction():
            # The user may have been quicker, while the claim was on its way.
            still = receipts(self._store, (one.id for one in ours))
            plan.carry_out(mail, (one.id for one in still if one.folder == INBOX))
            self._arrivals.forget(waiting)
        self._announce_among(waiting, muted)
        return Filed(has_changes=bool(ours))

    def _plan(self, new: Sequence[Receipt], rules: Sequence[Rule]) -> Plan:
        plan = Plan()
        for rule in rules:
            ids = [one.id for one in new if one.received_at >= rule.created - CLOCK_SLACK]
            if ids and not rule.obstacle(self._mail):
                plan.add(self._mail, rule, self._mail.library.search_ids(rule.query, among=ids))
        return plan

    def _claim(self, messages: set[Receipt]) -> bool:
        self._arrivals.claim(one.id for one in messages)
        Ledger(self._mail).enter(messages)
        return self._sync_items()

    def _sync_items(self) -> bool:
        try:
            sync_items(self._mail.session.owner)
        except AiondaError:  # The round of the profile's own account says why.
            return False
        return True

    def _finish(self, ids: set[str], muted: Iterable[bytes]) -> None:
        self._arrivals.forget(ids)
        self._announce_among(ids, muted)

    def _announce_among(self, ids: Iterable[str], muted: Iterable[bytes]) -> None:
        library, silent = self._mail.library, set(muted)
        by_folder: defaultdict[str, list[Summary]] = defaultdict(list)
        for one in library.summaries(ids):
            if one.unread and one.folder not in NOT_FOR_READING and one.thread not in silent:
                by_folder[one.folder].append(one)
        if by_folder:
            self._announce(
                [
                    NewMail(folder, len(some), max(some, key=lambda one: one.date))
                    for folder in library.folders()
                    if (some := by_folder.get(folder.id))
                ]
            )
