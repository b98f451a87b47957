"""The archive as it is used: the views and their commands."""

import time
from functools import partial
from pathlib import Path

from textual.message import Message
from textual.widget import Widget

from aionda_tui.archive.drill import TAMPERINGS, drill
from aionda_tui.archive.export_file import verify_file
from aionda_tui.archive.query import Query
from aionda_tui.archive.reading import Item, TrailFilter
from aionda_tui.archive.verdict import Report
from aionda_tui.base.errors import InputError
from aionda_tui.base.text import clean_line, counted
from aionda_tui.protocol.archive.commands import Charter, Right, Role
from aionda_tui.ui.archive.chain import Shown
from aionda_tui.ui.archive.managing import Managing
from aionda_tui.ui.archive.pages import block_page, entry_page
from aionda_tui.ui.archive.reading import Reading
from aionda_tui.ui.commands.table import key_of
from aionda_tui.ui.notices import ask, reporting
from aionda_tui.ui.widgets.dialogs import Pager, PathPrompt, Prompt, Question, typed_path
from aionda_tui.ui.widgets.picker import Choice, Picker

_SEARCH = 'Words, "a phrase", from: to: subject: member: after: before: is:draft has:attachment. The server never sees them.'  # noqa: E501
_FILTER = "Part of an action (view, chat, hold), actor: target: after: before:"
_HINTS = {
    "Chain": ["open", "next_view", "drill", "verify_all", "inspect", "hold", "export", "search"],
    "Mail": ["open", "next_view", "search", "hold", "inspect"],
    "Audit": ["open", "next_view", "filter"],
    "Holds": ["open", "next_view", "hold", "retention", "purge"],
    "People": ["open", "next_view", "invite", "leave"],
    "": ["invitations", "found", "leave", "check_file"],
}


class _Pushed(Message):
    pass


class ArchivePane(Reading, Managing):
    SCOPE = "archive"

    def on_mount(self) -> None:
        self.bring(self.about)
        self._subscription = self.session.events.subscribe("archive", self._on_push)
        self.load_standing()

    def on_unmount(self) -> None:
        self._subscription.stop()

    def _on_push(self, _event: str) -> None:
        self.post_message(_Pushed())

    def on__pushed(self) -> None:
        self.load_standing()

    @property
    def _name_of_front(self) -> str:
        return next((name for name, view in self.views.items() if view is self.front), "")

    @property
    def _on_copy(self) -> bool:
        return self.front is self.chain and bool(self.chain.shown and self.chain.shown.copy)

    @property
    def _item(self) -> Item | None:
        if self.front is self.chain:
            return self.chain.current
        return self.mail.current if self.front is self.mail else None

    @property
    def _number(self) -> int | None:
        """The block that a command is for."""
        if self.front is self.holds:
            return self.holds.current.block if self.holds.current else None
        return self._item.number if self._item and not self._on_copy else None

    def _turn_to(self, view: Widget) -> None:
        loaders = {
            self.mail: self.load_mail,
            self.audit: self.load_audit,
            self.holds: self.load_holds,
        }
        next((load for one, load in loaders.items() if one is view), lambda: None)()
        self.bring(view)

    def action_next_view(self, step: int = 1) -> None:
        views = list(self.views.values())
        self._turn_to(views[(views.index(self.front) + step) % len(views)])

    def action_previous_view(self) -> None:
        self.action_next_view(-1)

    def action_refresh(self) -> None:
        self.load_standing()
        if self.archive and self.front is self.chain:
            self.verify(full=False)
        elif self.archive:
            self._turn_to(self.front)

    def action_verify(self) -> None:
        self.verify(full=False)

    def action_verify_all(self) -> None:
        self.verify(full=True)

    def action_older(self) -> None:
        self.chain.step(-1)

    def action_newer(self) -> None:
        self.chain.step(1)

    def action_go_to_block(self) -> None:
        def go(typed: str) -> None:
            numbers = self.chain.shown.numbers if self.chain.shown else range(0)
            digits = typed.lstrip("#").replace(",", "")
            if not (digits.isdecimal() and len(digits) < 19 and int(digits) in numbers):
                raise InputError(f"The blocks here are {numbers.start} to {numbers.stop - 1}.")
            self.chain.go_to(int(digits))
            self.bring(self.chain)

        ask(self, Prompt("Go to block"), go)

    def action_open(self) -> None:
        with reporting(self):
            if self._number is not None:
                self.read(self._number)
            elif self.front is self.audit and (entry := self.audit.current):
                title = f"Audit entry {entry.number}: {entry.action[:60]}"
                self.app.push_screen(Pager(title, partial(entry_page, entry)))
            elif self.front is self.people and self.people.current:
                self.manage(self.people.current)

    def on_rows_chosen(self) -> None:
        if self.check_action("open", ()):
            self.action_open()

    def action_inspect(self) -> None:
        if item := self._item:
            hold = None if self._on_copy else self.chain.holds.get(item.number)
            self.app.push_screen(Pager(f"Block {item.number}", partial(block_page, item, hold)))

    def action_hold(self) -> None:
        if self._number is not None:
            self.toggle_hold(self._number)

    def action_search(self) -> None:
        def search(typed: str) -> None:
            Query(typed)
            self.terms["Mail"] = typed
            self._turn_to(self.mail)

        if self.front is self.audit:
            self.action_filter()
        else:
            ask(self, Prompt("Search archived mail", self.terms["Mail"], _SEARCH), search)

    def action_filter(self) -> None:
        def narrow(typed: str) -> None:
            TrailFilter.parse(typed)
            self.terms["Audit"] = typed
            self._turn_to(self.audit)

        ask(self, Prompt("Filter the audit trail", self.terms["Audit"], _FILTER), narrow)

    def action_back(self) -> None:
        if self._on_copy:
            self.chain.show(self.live, self.chain.cursor if self.archive else None)
            self.bring(self.chain if self.archive else self.about)
        elif self.terms.get(self._name_of_front):
            self.terms[self._name_of_front] = ""
            self._turn_to(self.front)
        else:
            self.bring(self.chain)

    def action_export(self) -> None:
        archive = self.opened

        def export(path: Path) -> None:
            def done(report: Report) -> None:
                self.show_report(report)
                self.say(f"Exported {counted(report.blocks, 'block')} to {path}", "good")

            self.check(partial(archive.export, path, self.report_progress), done)

        def chosen(typed: str) -> None:
            if (path := typed_path(typed)).is_file():
                text = "An earlier export is your evidence of what the chain was then."
                question = Question(f"Replace {path.name}?", text, {"y": "replace"})
                ask(self, question, lambda _: export(path))
            else:
                export(path)

        note = "JSON that anyone can verify. It holds hashes, and no mail."
        name = time.strftime("~/archive-%Y-%m-%d-%H%M.json")
        ask(self, PathPrompt("Export the chain to", name, note), chosen)

    def action_check_file(self) -> None:
        def show(result: tuple[Charter, Report], against: str) -> None:
            note = f"The archive of {clean_line(result[0].name)}. " + (
                "It continues the earlier export."
                if against
                else "Only an earlier export can show that it was not rewritten as a whole."
            )
            self.chain.show(Shown.of(result[1], note if result[1].valid else "", "FILE"))

        def check(file: str, against: str) -> None:
            work = partial(
                verify_file,
                typed_path(file),
                typed_path(against) if against else None,
                lambda part: self.report_progress("per cent", int(100 * part), 100),
            )
            self.check(work, lambda result: show(result, against))

        def chosen(file: str) -> None:
            prompt = PathPrompt("An earlier export to compare with", note="Or leave this empty.")
            ask(self, prompt, partial(check, file))

        ask(self, PathPrompt("Verify the export", "~/"), chosen)

    def action_drill(self) -> None:
        archive, live, number = self.opened, self.live, self.chain.cursor

        def show(name: str, report: Report) -> None:
            note = f"Drill on block {number}: {name.lower()}. {key_of('archive.back')} goes back."
            shown = Shown.of(report, note, "TAMPERED COPY")
            known = {
                one.block.email_hash: one.metadata for one in (live.items if live else {}).values()
            }
            for key, item in shown.items.items():
                about = None if item.block.purged else known.get(item.block.email_hash)
                shown.items[key] = item._replace(metadata=about)
            self.chain.show(shown)

        def tamper(name: str) -> None:
            self.check(partial(drill, archive, number, TAMPERINGS[name]), partial(show, name))

        title = f"Tamper with a copy of block {number}. The archive itself is not touched."
        ask(self, Picker(title, [Choice(name, name) for name in TAMPERINGS]), tamper)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:  # noqa: ARG002
        standing, mine, front = self.about.standing, self.membership, self.front
        reads, idle, on_chain = (
            self.archive is not None,
            not self.chain.progress,
            front is self.chain,
        )
        intact = bool(self.live and self.live.report.valid)
        return {
            "open": self._number is not None
            or (front is self.audit and bool(self.audit.records))
            or (front is self.people and self.may(Right.INVITE)),
            **dict.fromkeys(("next_view", "previous_view", "search", "filter"), reads),
            **dict.fromkeys(("verify", "verify_all"), reads and idle),
            **dict.fromkeys(("older", "newer"), on_chain),
            "go_to_block": bool(self.chain.shown and self.chain.shown.numbers)
            and (reads or on_chain),
            "inspect": self._item is not None,
            "hold": self._number is not None,
            "export": self.may(Right.EXPORT) and idle,
            "check_file": idle,
            "drill": on_chain and intact and idle and self._number is not None,
            "invite": self.may(Right.INVITE),
            "found": standing is not None and mine is None,
            "invitations": bool(standing and standing.invitations and mine is None),
            "retention": self.may(Right.GOVERN),
            "purge": self.may(Right.PURGE) and idle,
            "leave": mine is not None and mine.role is not Role.OWNER,
            "back": self._on_copy or (reads and not on_chain),
        }.get(action, True)

    def hints(self) -> list[str]:
        names = ["back", "inspect", "go_to_block"] if self._on_copy else _HINTS[self._name_of_front]
        filtered = bool(self.terms.get(self._name_of_front))
        return [f"archive.{name}" for name in ["back"] * filtered + names]
