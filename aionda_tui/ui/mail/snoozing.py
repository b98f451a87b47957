"""Snoozing mail, and seeing and waking what is snoozed."""

from collections import defaultdict
from contextlib import suppress
from datetime import datetime

from aionda_tui.base.errors import InputError
from aionda_tui.base.text import counted
from aionda_tui.mail.model import ARCHIVE
from aionda_tui.mail.rules.snoozing import Snoozed
from aionda_tui.mail.rules.times import parse_time
from aionda_tui.mail.store.merged import IdsByAccount
from aionda_tui.ui.mail.filing import count_of
from aionda_tui.ui.mail.pane import MailPane
from aionda_tui.ui.notices import ask
from aionda_tui.ui.widgets.picker import Choice, Picker

# No label has a digit, so that a typed time is never taken for part of one.
_QUICK = {
    "Tomorrow": "tomorrow",
    "In an hour": "1h",
    "In three hours": "3h",
    "This evening": "today 18:00",
    "Saturday": "saturday",
    "Monday": "monday",
    "In a week": "1w",
}


def snooze(pane: MailPane) -> None:
    ids, now = pane.view.chosen_ids(), datetime.now().astimezone()
    choices: list[Choice[str | bool]] = [
        Choice(label, text, _label(until))
        for label, text in _QUICK.items()
        if (until := parse_time(text)) > now
    ]
    if waiting := sum(len(mail.snoozes.all()) for mail in pane.mailboxes):
        choices.append(Choice("See what is snoozed…", True, counted(waiting, "message")))

    def chosen(text: str | bool) -> None:
        if isinstance(text, str):
            _snooze(pane, ids, parse_time(text))
        else:
            show_snoozed(pane)

    title = f"Snooze {counted(count_of(ids), 'message')}. Pick a time, or type one: 2d, fri 17:00"
    ask(pane, Picker(title, choices, _typed), chosen)


def _typed(text: str) -> Choice[str | bool]:
    with suppress(InputError):
        return Choice(text, text, _label(parse_time(text)))
    return Choice(text, text, "not a time")


def _label(time: datetime) -> str:
    year = f" {time.year}" * (time.year != datetime.now().astimezone().year)
    return f"{time:%a} {time.day} {time:%b}{year}, {time:%H:%M}"


def _snooze(pane: MailPane, ids: IdsByAccount, until: datetime) -> None:
    def forget() -> None:
        """After the move is undone. Waking would bring out what was in the archive all along."""
        for account, some in ids.items():
            mail = pane.mailboxes[account]
            read = [one.id for one in mail.library.summaries(some) if not one.unread]
            mail.organiser.move(mail.snoozes.unsnooze(some), ARCHIVE)
            mail.organiser.mark_read(read)
        pane.workspace.items_sync.poke()

    undos = [(one, pane.mailboxes[one].snoozes.snooze(some, until)) for one, some in ids.items()]
    step = pane.filing.step_of(undos, count_of(ids), forget)
    pane.filing.did(step, f"snoozed until {_label(until)}", leave=True)
    pane.workspace.items_sync.poke()
    for account in ids:  # Each works out anew when it has to wake.
        pane.connections.send_changes(account)


def show_snoozed(pane: MailPane) -> None:
    """What was snoozed together is listed, and woken, together."""
    groups: defaultdict[tuple[datetime, str, bytes], list[Snoozed]] = defaultdict(list)
    for one in (one for mail in pane.mailboxes for one in mail.snoozes.all()):
        groups[one.until, one.summary.account, one.summary.thread].append(one)
    if not groups:
        pane.say("Nothing is snoozed.", "muted")
        return

    def choice(some: list[Snoozed]) -> Choice[list[Snoozed]]:
        first, count = some[0].summary, f"{counted(len(some), 'message')}, " * (len(some) > 1)
        return Choice(f"{first.sender.label}: {first.subject}", some, count + _label(some[0].until))

    def wake(some: list[Snoozed]) -> None:
        mail = pane.mailboxes[some[0].summary.account]
        woken = mail.snoozes.unsnooze([one.summary.id for one in some])
        pane.say(f"{counted(len(woken), 'message')} back in the inbox.")
        pane.workspace.items_sync.poke()
        pane.view.changed()

    choices = [choice(groups[key]) for key in sorted(groups)]
    ask(pane, Picker("Snoozed. Choose one to wake it now", choices), wake)
