"""Commands on what a message holds: its headers, quotes, links and attachments."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from rich.segment import Segment

from aionda_tui.account.session import Session
from aionda_tui.base import limits
from aionda_tui.base.errors import InputError
from aionda_tui.base.files import save_beside
from aionda_tui.base.text import clean_text, counted, human_size, safe_file_name
from aionda_tui.mime import charsets
from aionda_tui.mime.message import Attachment, parse_message
from aionda_tui.pgp.model import verdict_on
from aionda_tui.ui import external
from aionda_tui.ui.actions import key_of
from aionda_tui.ui.mail.reader.band import notes_on
from aionda_tui.ui.mail.writing import Writing, once_decrypted
from aionda_tui.ui.pane import ask
from aionda_tui.ui.theme import Palette
from aionda_tui.ui.widgets.cells import Line, wrap
from aionda_tui.ui.widgets.dialogs import Pager, PathPrompt, typed_path
from aionda_tui.ui.widgets.picker import Choice, Picker

if TYPE_CHECKING:
    from aionda_tui.ui.mail.dialogs.pgp_keys import KeyDialogs

_PICTURES_SETTING = "ui.mail.pictures"
_DIRECTORY_SETTING = "ui.save_directory"
# A desktop would run these, not show them.
_RUNNABLE = (
    ".desktop",
    ".command",
    ".terminal",
    ".jar",
    ".jnlp",
    ".exe",
    ".msi",
    ".bat",
    ".lnk",
    ".fileloc",
    ".inetloc",
)


class Reading(Writing):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.reader.notes_on = partial(notes_on, self.mail)
        self.reader.read = self.mail.read
        self.reader.shows_pictures = session.store.setting(_PICTURES_SETTING, True)

    def action_toggle_headers(self) -> None:
        if not self.is_reading and not self.is_wide:
            self.open_current()
        self.reader.toggle_headers()

    def action_toggle_quotes(self) -> None:
        self.reader.toggle_quotes()

    @once_decrypted
    def action_toggle_html(self) -> None:
        if not self.current_message().html:
            raise InputError("This message has no HTML version.")
        if not self.is_reading:
            self.open_current()
        self.say(
            "Showing the HTML version."
            if self.reader.toggle_html()
            else "Showing the usual version."
        )

    @once_decrypted
    def action_copy_text(self) -> None:
        self.app.copy_to_clipboard(self.current_message().text_with_links())
        self.say("Copied the text.")

    def action_toggle_pictures(self) -> None:
        shown = self.reader.shows_pictures = not self.reader.shows_pictures
        self.session.store.save_setting(_PICTURES_SETTING, shown)
        self.reader.read_again()
        self.say("Pictures are shown." if shown else "Pictures are hidden.")

    @once_decrypted
    def action_links(self) -> None:
        from aionda_tui.ui.mail.links import pick_link

        pick_link(self)

    @once_decrypted
    def action_unsubscribe(self) -> None:
        from aionda_tui.ui.mail.links import unsubscribe

        unsubscribe(self)

    @once_decrypted
    def action_protected_part(self) -> None:
        verdict = verdict_on(self.current_message())
        if not (verdict and verdict.partial):
            raise InputError("This is for a message of which only a part is signed or encrypted.")
        if not self.is_reading:
            self.open_current()
        self.reader.toggle_protected_part()

    def _key_dialogs(self) -> "KeyDialogs":
        from aionda_tui.ui.mail.dialogs.pgp_keys import KeyDialogs

        def changed() -> None:
            self.reader.read_again()
            self.changed()

        return KeyDialogs(self, self.mail, changed)

    @once_decrypted
    def action_take_key(self) -> None:
        self._key_dialogs().take_from(self.current_message())

    def action_pgp_keys(self) -> None:
        self._key_dialogs().show_all()

    def _attachments(self) -> list[Attachment]:
        attachments = list(_with_enclosed(self.current_message().attachments))
        if not attachments:
            raise InputError("This message has no attachments.")
        return attachments

    @once_decrypted
    def action_open_attachment(self) -> None:
        attachments = self._attachments()
        if len(attachments) == 1:
            self._open_attachment(attachments[0])
        else:
            choices = [Choice(one.name, one, human_size(len(one.data))) for one in attachments]
            ask(self, Picker("Open", choices), self._open_attachment)

    def _open_attachment(self, attachment: Attachment) -> None:
        from aionda_tui.ui.mail.reader.pictures import is_picture

        if (text := _as_text(attachment)) is not None:

            def pages(palette: Palette, width: int) -> list[Line]:
                return [
                    [Segment(piece, palette.text)]
                    for line in text.split("\n")
                    for piece in wrap(line, width)
                ]

            self.app.push_screen(Pager(attachment.name, pages))
        elif is_picture(attachment):
            self._view_picture(attachment)
        else:
            self._open_outside(attachment)

    def _view_picture(self, attachment: Attachment) -> None:
        from aionda_tui.ui.mail.reader.picture_viewer import PictureViewer
        from aionda_tui.ui.mail.reader.pictures import decode

        try:
            viewer = PictureViewer(attachment.name, decode(attachment))
        except InputError:  # Another program may do better.
            self._open_outside(attachment)
            return
        ask(
            self,
            viewer,
            lambda step: (
                self._save([attachment]) if step == "save" else self._open_outside(attachment)
            ),
        )

    def _open_outside(self, attachment: Attachment) -> None:
        advice = f"Press {key_of('mail.save_attachment')} to save it."
        if attachment.name.lower().endswith(_RUNNABLE):
            raise InputError(f"{attachment.name} is a program, and is not opened. {advice}")
        if external.opener():
            external.open_outside(str(external.private_file(attachment.name, attachment.data)))
            self.say(f"Opened {attachment.name}. The copy is removed when you quit.")
        else:
            raise InputError(f"There is no desktop here to open it on. {advice}")

    @once_decrypted
    def action_save_attachment(self) -> None:
        attachments = self._attachments()
        if len(attachments) == 1:
            self._save(attachments)
            return
        choices = [Choice(one.name, [one], human_size(len(one.data))) for one in attachments]
        ask(
            self,
            Picker("Save", [Choice(f"All {len(attachments)} attachments", attachments), *choices]),
            self._save,
        )

    @once_decrypted
    def action_save_to_drive(self) -> None:
        from aionda_tui.ui.drive.for_mail import save_to_drive

        save_to_drive(self, self.session, self._attachments())

    def action_save_message(self) -> None:
        if summary := self.current:
            name = safe_file_name(summary.subject.replace("/", "_"), "message") + ".eml"
            self._save([Attachment(name, "message/rfc822", self.mail.library.raw(summary.id))])

    def _save(self, files: list[Attachment]) -> None:
        store = self.session.store

        def save(typed: str) -> None:
            paths = [save_beside(typed_path(typed), one.name, one.data) for one in files]
            store.save_setting(_DIRECTORY_SETTING, typed)
            self.say(
                f"Saved {paths[0]}" if len(paths) == 1 else f"Saved {len(paths)} files in {typed}",
                "good",
            )

        usual = "~/Downloads/" if (Path.home() / "Downloads").is_dir() else "~/"
        what = files[0].name if len(files) == 1 else counted(len(files), "file")
        ask(
            self,
            PathPrompt(f"Save {what} in the directory", store.setting(_DIRECTORY_SETTING, usual)),
            save,
        )


def _with_enclosed(attachments: list[Attachment]) -> Iterator[Attachment]:
    """Each attachment, and after an attached message those that it has."""
    for attachment in attachments:
        yield attachment
        if attachment.media_type == "message/rfc822":
            yield from _with_enclosed(parse_message(attachment.data).attachments)


def _as_text(attachment: Attachment) -> str | None:
    """What can be shown in the app is, so that it never touches the disk."""
    data, kind = attachment.data[: limits.DISPLAYED_CHARACTERS], attachment.media_type
    if kind in ("message/rfc822", "text/html"):
        message = parse_message(
            attachment.data if kind != "text/html" else b"Content-Type: text/html\n\n" + data
        )
        return message.text_with_links()[: limits.DISPLAYED_CHARACTERS].expandtabs()
    is_text = kind.startswith("text/") or attachment.name.lower().endswith(
        (".txt", ".log", ".md", ".json", ".diff", ".patch")
    )
    return clean_text(charsets.decode(data)).expandtabs() if is_text else None
