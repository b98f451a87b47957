"""Making rules, listing them, and running them on the mail that is here already."""

from collections.abc import Callable, Sequence
from contextlib import suppress

from aionda_tui.base.errors import InputError
from aionda_tui.base.text import counted
from aionda_tui.mail.model import DRAFTS, INBOX, OUTBOX, SENT, Folder
from aionda_tui.mail.rules.book import Outcome, Rules
from aionda_tui.mail.rules.rule import Rule, suggested_query
from aionda_tui.ui.commands.table import key_of
from aionda_tui.ui.mail.dialogs.rule_form import RuleForm
from aionda_tui.ui.mail.pane import MailPane
from aionda_tui.ui.notices import ask
from aionda_tui.ui.widgets.dialogs import Question
from aionda_tui.ui.widgets.picker import Choice, Picker
from aionda_tui.ui.work import in_background


class RuleDialogs:
    def __init__(self, pane: MailPane) -> None:
        self._pane = pane
        self._mail = pane.mail
        self._rules = Rules(pane.mailboxes)
        folder = pane.view.place.folder
        is_elsewhere = pane.view.is_searching or folder.id in (DRAFTS, OUTBOX)
        self._here = self._mail.library.folder(INBOX) if is_elsewhere else folder
        """Whose old mail rules are run on."""

    def make(self) -> None:
        """From the search that is shown, or else from the current message."""
        pane, current = self._pane, self._pane.view.current
        query = "" if pane.view.is_reading else pane.search.finished_query
        if not query and current:
            query = suggested_query(self._mail.library.message(current.id))
        folders = [
            one for one in pane.filing.destinations(self._mail) if one.id not in (INBOX, SENT)
        ]
        folders.sort(key=lambda one: not one.is_custom)
        form = RuleForm(query, folders, self._here.name, self._count)

        def chosen(to: Folder | str) -> None:
            if isinstance(to, Folder):
                pane.filing.ask_before_filing_in(to, lambda: self._add(form, to.id))
            else:
                self._add(form, to and self._mail.organiser.create_folder(to).id)

        ask(pane, form, chosen)

    def _count(self, query: str) -> int:
        """The search must be right for this account. Another may lack a folder that it names."""
        self._mail.library.check_query(query)
        found = 0
        for mail in self._pane.mailboxes:
            with suppress(InputError):
                found += len(mail.library.search_ids(query, folder=self._here.id))
        return found

    def _add(self, form: RuleForm, folder_id: str) -> None:
        read, star, old_mail = form.switches
        rule = self._rules.add(form.search, move=folder_id, read=read, star=star)
        self._pane.workspace.items_sync.poke()
        skipped = len(self._rules.obstacles(rule))
        added = (
            f"Rule added, except in {counted(skipped, 'account')}." if skipped else "Rule added."
        )
        self._run([rule] if old_mail else [], added, lambda: self._remove(rule))

    def _remove(self, rule: Rule) -> None:
        self._rules.remove(rule)
        self._pane.workspace.items_sync.poke()
        self._pane.say("The rule is removed.")

    def run_all(self) -> None:
        self._run(self._all())

    def _run(
        self, rules: Sequence[Rule], added: str = "", take_back: Callable[[], None] | None = None
    ) -> None:
        pane = self._pane

        def ran(outcome: Outcome) -> None:
            undos = [(account, one) for account, some in outcome.undo.items() for one in some]
            step = pane.filing.step_of(undos, outcome.changed, take_back)
            if added:
                filed = f" {counted(step.size, 'message')} filed." * bool(step.size)
                pane.filing.remember(step, added + filed)
                if step.size:
                    pane.view.set_reading(reading=False)
                pane.filing.finish()
            else:
                pane.filing.did(step, f"filed from {self._here.name}")

        def run() -> Outcome:
            return self._rules.run(rules, self._here.id)

        in_background(pane, run, ran, delays_lock=True, holds_keys=True)

    def _all(self) -> list[Rule]:
        if not (rules := self._rules.all()):
            raise InputError(
                f"There are no rules yet. Press {key_of('mail.new_rule')} to make one."
            )
        return rules

    def show_all(self) -> None:
        choices = [
            Choice(f"{one.query}  →  {one.actions}", one, "!" * bool(self._rules.obstacles(one)))
            for one in self._all()
        ]
        ask(self._pane, Picker("Rules, in the order in which they apply", choices), self._show)

    def _show(self, rule: Rule) -> None:
        obstacles = self._rules.obstacles(rule).items()
        lines = [f"Search  {rule.query}", f"Then    {rule.actions}"]
        lines += [f"\nIt does nothing in {account}. {why}" for account, why in obstacles]
        choices = {"r": f"run it on {self._here.name}", "d": "remove it"}
        question = Question("Rule", "\n".join(lines), choices, "close")
        ask(
            self._pane,
            question,
            lambda key: self._run([rule]) if key == "r" else self._remove(rule),
        )
