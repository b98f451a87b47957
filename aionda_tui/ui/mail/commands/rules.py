"""The commands on what happens to mail later: rules, muting, snoozing and the bell."""

from typing import TYPE_CHECKING

from aionda_tui.base.errors import InputError
from aionda_tui.base.text import counted
from aionda_tui.mail.model import NOT_FOR_READING
from aionda_tui.ui.commands.command import Command
from aionda_tui.ui.mail.commands.conditions import on_finished_message
from aionda_tui.ui.mail.filing import Step
from aionda_tui.ui.mail.pane import MailPane

if TYPE_CHECKING:
    from aionda_tui.ui.mail.rules import RuleDialogs


def _rules(pane: MailPane) -> "RuleDialogs":
    from aionda_tui.ui.mail.rules import RuleDialogs

    return RuleDialogs(pane)


def _snooze(pane: MailPane) -> None:
    from aionda_tui.ui.mail.snoozing import snooze

    if on_finished_message(pane):
        snooze(pane)
    else:
        _show_snoozed(pane)


def _show_snoozed(pane: MailPane) -> None:
    from aionda_tui.ui.mail.snoozing import show_snoozed

    show_snoozed(pane)


def _toggle_mute(pane: MailPane) -> None:
    view, mailboxes = pane.view, pane.mailboxes
    if view.messages.all_selected and not view.is_reading:
        raise InputError("Select the conversations to mute one by one, or make a rule.")
    rows = {(row.account, row.thread): row for row in view.chosen_rows()}.values()
    audible = [row for row in rows if not mailboxes[row.account].mutes.is_muted(row)]
    changed = audible or list(rows)

    def set_muted(*, muted: bool) -> None:
        for row in changed:
            mutes = mailboxes[row.account].mutes
            (mutes.mute if muted else mutes.unmute)(row)
        pane.workspace.items_sync.poke()
        pane.filing.finish()

    def take_back() -> None:
        set_muted(muted=not audible)
        pane.say("Undone.")

    set_muted(muted=bool(audible))
    what = counted(len(changed), "conversation")
    text = f"{what} muted. New replies go to Archive." if audible else f"{what} no longer muted."
    pane.filing.remember(Step(len(changed), take_back), text)


def _gets_new_mail(pane: MailPane) -> bool:
    return not pane.view.is_searching and pane.view.place.folder.id not in NOT_FOR_READING


COMMANDS: list[Command[MailPane]] = [
    Command(
        "mail.new_rule",
        "plus",
        "New rule from this message or search…",
        run=lambda pane: _rules(pane).make(),
        hint="rule",
    ),
    Command(
        "mail.rules", "", "Rules: see, run or remove one…", run=lambda pane: _rules(pane).show_all()
    ),
    Command(
        "mail.run_rules",
        "",
        "Run all rules on this folder",
        run=lambda pane: _rules(pane).run_all(),
    ),
    Command(
        "mail.toggle_mute",
        "minus",
        "Mute the conversation, or unmute it",
        run=_toggle_mute,
        when=on_finished_message,
    ),
    Command("mail.snooze", "Z", "Snooze until…", run=_snooze),
    Command("mail.snoozed", "", "Snoozed mail: see it, or wake it…", run=_show_snoozed),
    Command(
        "mail.alerts",
        "",
        "Bell and notifications in this folder…",
        run=lambda pane: pane.alerts.choose(pane.view.place.folder),
        when=_gets_new_mail,
    ),
]
