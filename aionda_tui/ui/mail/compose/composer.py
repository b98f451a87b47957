"""The composer. What is typed is in the store within a moment, so nothing waits for it to close."""

from collections.abc import Callable
from functools import partial

from msgspec.structs import replace
from textual.app import ComposeResult
from textual.containers import Vertical
from textual.screen import Screen
from textual.widgets import Input, TextArea

from aionda_tui.account.capabilities import Capability
from aionda_tui.base.errors import InputError
from aionda_tui.base.settings import settings
from aionda_tui.base.text import clean_line, clean_text, human_size
from aionda_tui.contacts.signatures import swap_sign_off
from aionda_tui.mail.compose.draft import Draft, read_attachment
from aionda_tui.mail.compose.editable import from_editable, to_editable
from aionda_tui.mail.mailboxes import Mailboxes
from aionda_tui.mail.service import Mail
from aionda_tui.pgp.model import Protection
from aionda_tui.ui import external
from aionda_tui.ui.commands.table import bind_commands, table
from aionda_tui.ui.contacts.suggestions import Suggestions
from aionda_tui.ui.mail.compose import confirming, protecting
from aionda_tui.ui.mail.compose.short_form import FIELDS, from_short_form, to_short_form
from aionda_tui.ui.notices import Noticed, ask, reporting
from aionda_tui.ui.theme import Palette
from aionda_tui.ui.widgets.cells import Line
from aionda_tui.ui.widgets.dialogs import (
    Labelled,
    PathPrompt,
    Question,
    plain,
    text_input,
    typed_path,
)
from aionda_tui.ui.widgets.picker import Choice, Picker
from aionda_tui.ui.widgets.status_bar import NoticeBar, hint_line

_SAVE_DELAY = 0.2
_TAB = 8


class Composer(Screen[str | None]):
    """Closes with a line for the status bar."""

    SCOPE = "compose"
    AUTO_FOCUS = ""
    DEFAULT_CSS = """
    Composer #head { height: auto; background: $surface; padding: 0 1; }
    Composer #head:ansi { border-bottom: solid $border-blurred; }
    Composer .files { max-height: 3; }
    Composer Input, Composer Input:focus { width: 1fr; background: $surface; background-tint: transparent; }
    Composer TextArea, Composer TextArea:focus {
        height: 1fr; margin: 1 0 0 1; background: $background; scrollbar-size-vertical: 1;
    }
    Composer NoticeBar { background: $surface; }
    """

    def __init__(
        self,
        mailboxes: Mailboxes,
        mail: Mail,
        draft: Draft,
        send: Callable[[Mail, Draft], None],
        remark: str = "",
    ) -> None:
        super().__init__()
        bind_commands(self, self.SCOPE, before_typing=True)
        self._send = send
        self._remark = remark
        self._mail = mail
        self._draft = draft
        self._suggestions = Suggestions(mailboxes)
        self._inputs = {
            name: (text_input if name == "subject" else self._suggestions.field)(
                getattr(draft, name)
            )
            for name in FIELDS
        }
        self._body = TextArea(draft.text, compact=True, highlight_cursor_line=False)
        self._body.cursor_blink, self._body.indent_width = False, _TAB
        self._from = plain(str(mail.senders.sender(draft.sender)))
        # An answer stays in the account of what it answers, which it is threaded with and marks.
        accounts = (
            [mail] if draft.answers else [mail, *(one for one in mailboxes if one is not mail)]
        )
        self._addresses = {address: one for one in accounts for address in one.senders.addresses()}
        self._headers = plain(classes="files")
        self._files = plain(classes="files")
        self._protection = plain()
        self._protection_row = Labelled("OpenPGP", self._protection, 9)
        self._notices = NoticeBar(self._hints)
        self._touched = False
        self._save_due = False
        self._finished = False
        self._refused: tuple[str, str] | None = None
        """What the editor saved last, if its headers could not be taken, and why not."""

    def compose(self) -> ComposeResult:
        with Vertical(id="head"):
            yield Labelled("From", self._from, 9)
            for name, entry in self._inputs.items():
                yield Labelled(name.title(), entry, 9)
            yield self._headers
            yield self._protection_row
            yield self._files
            yield self._suggestions
        yield self._body
        yield self._notices

    def on_mount(self) -> None:
        self._show_files()
        if self._remark:  # The editor would hide it.
            self._notices.show(Noticed(self._remark, "warning"))
        elif settings().start_in_editor:
            self.call_later(self._begin_in_editor)
        self.set_focus(self._body if self._draft.to else self._inputs["to"])

    def _hints(self, palette: Palette, width: int) -> Line:
        return hint_line([command for command, _ in table().available(self)], 0, palette, width)

    def can(self, capability: Capability) -> bool:
        return self._mail.session.owner.profile.can(capability)

    @property
    def has_attachments(self) -> bool:
        return bool(self._draft.attachments)

    @property
    def has_other_senders(self) -> bool:
        return len(self._addresses) > 1

    @property
    def is_suggesting(self) -> bool:
        return bool(self._suggestions.offers)

    def on_noticed(self, notice: Noticed) -> None:
        self._notices.show(notice)

    def on_input_submitted(self, event: Input.Submitted) -> None:
        self.set_focus(
            self._body if event.input is self._inputs["subject"] else self._inputs["subject"]
        )

    def on_input_changed(self) -> None:
        self._save_soon()

    def on_text_area_changed(self) -> None:
        self._save_soon()

    def _save_soon(self) -> None:
        if not self._save_due:
            self._save_due = True
            self.set_timer(_SAVE_DELAY, self._save)

    def _save(self, *, attachments_changed: bool = False) -> None:
        self._save_due = False
        typed = {name: entry.value for name, entry in self._inputs.items()} | {
            "text": self._body.text
        }
        if self._finished or (
            not attachments_changed and all(getattr(self._draft, n) == v for n, v in typed.items())
        ):
            return
        for name, value in typed.items():
            setattr(self._draft, name, value)
        self._touched = True
        with reporting(self):
            self._mail.drafts.save(self._draft, attachments_changed=attachments_changed)

    def on_unmount(self) -> None:
        self._save()

    def _finish(self, outcome: str) -> None:
        self._finished = True
        self.dismiss(outcome)

    def send(self, *, after_editor: bool = False) -> None:
        def go_on(answer: str) -> None:
            if answer == confirming.ATTACH:
                self.attach()
            elif answer == confirming.EDIT:
                self.call_later(self._edit_and_report)
            else:
                self._send(self._mail, self._draft)
                self._finish("")

        self._save()
        question = confirming.send_question(
            self._mail, self._draft, with_sender=self.has_other_senders, after_editor=after_editor
        )
        ask(self, question, go_on)

    def choose_protection(self) -> None:
        protecting.choose(self, self._mail, self._draft, self._files_changed)

    def close(self) -> None:
        self._save()
        drafts = self._mail.drafts
        if not self._touched:
            self._finish("")
        elif self._draft.is_blank:
            drafts.discard(self._draft)
            self._finish("")
        else:
            drafts.close(self._draft)
            self._finish("Kept in Drafts.")

    def discard(self) -> None:
        def discard(_answer: str) -> None:
            self._mail.drafts.discard(self._draft)
            self._finish("Draft discarded.")

        ask(
            self,
            Question("Discard this draft?", "This cannot be undone.", {"y": "discard"}),
            discard,
        )

    def choose_sender(self) -> None:
        def choose(address: str) -> None:
            mail, replying = self._addresses[address], bool(self._draft.answers)
            old = self._mail.senders.sign_off(self._draft.sender, replying=replying)
            new = mail.senders.sign_off(address, replying=replying)
            if (text := swap_sign_off(self._body.text, old, new)) is None:
                self.post_message(Noticed("The text still has its earlier signature.", "warning"))
            elif text != self._body.text:
                cursor, self._body.text = self._body.cursor_location, text
                self._body.move_cursor(cursor)
            self._send_from(address)

        ask(self, Picker("Send from", [Choice(one, one) for one in self._addresses]), choose)

    def _send_from(self, address: str) -> None:
        self._draft.sender = address
        if (mail := self._addresses.get(address, self._mail)) is not self._mail:
            self._move_to(mail)
        self._from.update(str(self._mail.senders.sender(address)))
        self._save(attachments_changed=True)

    def _move_to(self, mail: Mail) -> None:
        """The other account has the draft before this one gives it up."""
        before = replace(self._draft)
        self._draft.replaces = ""
        mail.drafts.save(self._draft, attachments_changed=True)
        self._mail.drafts.discard(before)
        self._mail = mail

    def attach(self) -> None:
        def attach(typed: str) -> None:
            self._draft.attachments.append(
                read_attachment(typed_path(typed), self._draft.attachments)
            )
            self._files_changed()

        ask(self, PathPrompt("Attach a file"), attach)

    def attach_from_drive(self) -> None:
        from aionda_tui.ui.drive.for_mail import attach_from_drive

        attach_from_drive(
            self, self._mail.session.owner, self._draft.attachments, self._files_changed
        )

    def detach(self) -> None:
        def detach(index: int) -> None:
            del self._draft.attachments[index]
            self._files_changed()

        choices = [
            Choice(one.name, index, human_size(len(one.data)))
            for index, one in enumerate(self._draft.attachments)
        ]
        ask(self, Picker("Remove which attachment?", choices), detach)

    def _files_changed(self) -> None:
        self._save(attachments_changed=True)
        self._show_files()
        self._notices.refresh()

    def _show_files(self) -> None:
        files, protection = self._draft.attachments, self._draft.protection
        self._protection_row.display = protection is not Protection.NONE
        self._protection.update(protecting.WORDS[protection])
        self._headers.display = bool(self._draft.headers)
        self._headers.update(
            "\n".join(clean_line(f"{name:8} {value}") for name, value in self._draft.headers)
        )
        self._files.display = bool(files)
        self._files.update(
            "   ".join(f"📎 {one.name} ({human_size(len(one.data))})" for one in files)
        )

    def _edit_and_report(self, text: str = "") -> None:
        with reporting(self):
            self.run_editor(text)

    def _begin_in_editor(self) -> None:
        with reporting(self):
            self.run_editor(may_give_up=not self._draft.replaces)

    def run_editor(self, text: str = "", *, may_give_up: bool = False) -> None:
        """With `may_give_up`, leaving the editor without a change closes the composer."""
        self._save()
        self._refused = None
        lives_there = settings().start_in_editor
        if lives_there or self._draft.headers:
            text = text or to_editable(self._draft, self._mail.senders.sender(self._draft.sender))
            edit = partial(external.edit, text, self._take_edited_headers)
        else:
            edit = partial(external.edit, to_short_form(self._draft), self._take_edited)
        external.on_the_terminal(self.app, edit)
        self.set_focus(self._body if self._draft.to or not lives_there else self._inputs["to"])
        self._after_editor(may_give_up=may_give_up)

    def _after_editor(self, *, may_give_up: bool) -> None:
        if self._refused:
            text, problem = self._refused
            question = Question("The headers have a mistake", problem, {"e": "edit"}, "go on here")
            ask(self, question, lambda _: self.call_later(self._edit_and_report, text))
        elif may_give_up and not self._touched:
            self._finish("Nothing was written, so nothing is sent.")
        elif settings().start_in_editor:
            self.send(after_editor=True)

    def _take_edited_headers(self, edited: str) -> None:
        try:
            draft = from_editable(clean_text(edited), self._draft, self._addresses)
        except InputError as error:  # What was written is kept all the same.
            self._refused = edited, str(error)
            self._take_edited(edited)
            return
        self._refused = None
        self._notices.show(None)
        self._draft.headers, self._draft.references = draft.headers, draft.references
        self._draft.answers = draft.answers
        self._fill_in({name: getattr(draft, name) for name in FIELDS}, draft.text)
        spelled = (one for one in self._addresses if one.lower() == draft.sender.lower())
        self._send_from(next(spelled, draft.sender))
        self._show_files()

    def _take_edited(self, edited: str) -> None:
        fields, text, has_strays = from_short_form(clean_text(edited))
        if has_strays:
            notice = "Only To, Cc, Bcc and Subject are headers. The rest is in the text."
            self._notices.show(Noticed(notice, "warning"))
        self._fill_in(fields, text)
        self._save()

    def _fill_in(self, fields: dict[str, str], text: str) -> None:
        for name, value in fields.items():
            self._inputs[name].value = value
        self._body.text = text
