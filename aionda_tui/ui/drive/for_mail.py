"""Between mail and Drive. A file goes from one to the other in memory."""

from collections.abc import Callable

from textual.widget import Widget

from aionda_tui.account.session import Session
from aionda_tui.base import limits
from aionda_tui.base.errors import LimitError
from aionda_tui.base.text import counted, human_size, safe_file_name
from aionda_tui.drive import names
from aionda_tui.drive.download import Downloader
from aionda_tui.drive.service import Drive
from aionda_tui.drive.tree import Entry
from aionda_tui.drive.upload import Uploader
from aionda_tui.mail.compose.draft import attachment_room
from aionda_tui.mime.message import Attachment
from aionda_tui.ui.drive.work import choices, offering_to_pin, pick_file
from aionda_tui.ui.notices import Noticed, ask
from aionda_tui.ui.widgets.picker import Choice, Picker
from aionda_tui.ui.work import in_background


def save_to_drive(widget: Widget, session: Session, attachments: list[Attachment]) -> None:
    drive = Drive(session)

    def choose_files(_drive: Drive) -> None:
        if len(attachments) == 1:
            choose_folder(attachments)
            return
        some = [Choice(f"All {len(attachments)} attachments", attachments)]
        some += [Choice(one.name, [one], human_size(len(one.data))) for one in attachments]
        ask(widget, Picker("Save to Drive", some), choose_folder)

    def choose_folder(files: list[Attachment]) -> None:
        def save(folder: Entry) -> Noticed:
            saved = [Uploader(drive).put_bytes(one.data, folder, one.name) for one in files]
            what = saved[0].name if len(saved) == 1 else counted(len(saved), "file")
            return Noticed(f"Saved {what} to Drive, in {folder.name}.", "good")

        def start(folder: Entry) -> None:
            in_background(
                widget,
                lambda: save(folder),
                widget.post_message,
                otherwise=offering_to_pin(widget, drive),
                delays_lock=True,
            )

        folders = choices(drive.tree, lambda one: one.is_folder and drive.tree.may_write(one))
        ask(widget, Picker("Save in which folder?", folders), start)

    in_background(widget, drive.refresh, choose_files)


def attach_from_drive(
    widget: Widget, session: Session, attachments: list[Attachment], changed: Callable[[], None]
) -> None:
    drive = Drive(session)

    def fetch(entry: Entry) -> None:
        if entry.size > attachment_room(attachments):
            raise LimitError(
                f"{entry.name} would make the message larger than {human_size(limits.MESSAGE_BYTES)}."
                " Send a link to it instead."
            )

        def attach(data: bytes) -> None:
            attachments.append(
                Attachment(safe_file_name(entry.name), names.media_type(entry.name), data)
            )
            changed()
            widget.post_message(Noticed(f"Attached {entry.name}.", "good"))

        widget.post_message(Noticed(f"Fetching {entry.name}…", lasting=True))
        in_background(widget, lambda: Downloader(drive).read(entry), attach, delays_lock=True)

    pick_file(widget, drive, "Attach from Drive", fetch)
