"""Showing an attachment, handing it to another program, and saving it."""

from collections.abc import Iterator
from pathlib import Path

from aionda_tui.base import limits
from aionda_tui.base.errors import InputError
from aionda_tui.base.files import save_beside
from aionda_tui.base.text import clean_text, counted
from aionda_tui.mime import charsets
from aionda_tui.mime.message import Attachment, parse_message
from aionda_tui.ui import external
from aionda_tui.ui.commands.table import key_of
from aionda_tui.ui.notices import ask
from aionda_tui.ui.pane import Pane
from aionda_tui.ui.widgets.dialogs import PathPrompt, text_pager, typed_path

_DIRECTORY_SETTING = "ui.save_directory"
# A desktop would run these, not show them.
_RUNNABLE = (
    *(".desktop", ".command", ".terminal", ".jar", ".jnlp", ".exe", ".msi", ".bat", ".lnk"),
    *(".fileloc", ".inetloc"),
)


def show(pane: Pane, attachment: Attachment) -> None:
    from aionda_tui.ui.mail.reader.pictures import is_picture

    if (text := _as_text(attachment)) is not None:
        pane.app.push_screen(text_pager(attachment.name, text.split("\n")))
    elif is_picture(attachment):
        _show_picture(pane, attachment)
    else:
        _open_outside(pane, attachment)


def _show_picture(pane: Pane, attachment: Attachment) -> None:
    from aionda_tui.ui.mail.reader.picture_viewer import PictureViewer
    from aionda_tui.ui.mail.reader.pictures import decode

    def go_on(step: str) -> None:
        if step == "save":
            save(pane, [attachment])
        else:
            _open_outside(pane, attachment)

    try:
        viewer = PictureViewer(attachment.name, decode(attachment))
    except InputError:  # Another program may do better.
        _open_outside(pane, attachment)
        return
    ask(pane, viewer, go_on)


def _open_outside(pane: Pane, attachment: Attachment) -> None:
    advice = f"Press {key_of('mail.save_attachment')} to save it."
    if attachment.name.lower().endswith(_RUNNABLE):
        raise InputError(f"{attachment.name} is a program, and is not opened. {advice}")
    if not external.opener():
        raise InputError(f"There is no desktop here to open it on. {advice}")
    external.open_outside(str(external.private_file(attachment.name, attachment.data)))
    pane.say(f"Opened {attachment.name}. The copy is removed when you quit.")


def save(pane: Pane, files: list[Attachment]) -> None:
    store = pane.session.store

    def save_in(typed: str) -> None:
        paths = [save_beside(typed_path(typed), one.name, one.data) for one in files]
        store.save_setting(_DIRECTORY_SETTING, typed)
        saved = paths[0] if len(paths) == 1 else f"{len(paths)} files in {typed}"
        pane.say(f"Saved {saved}", "good")

    usual = "~/Downloads/" if (Path.home() / "Downloads").is_dir() else "~/"
    what = files[0].name if len(files) == 1 else counted(len(files), "file")
    prompt = PathPrompt(f"Save {what} in the directory", store.setting(_DIRECTORY_SETTING, usual))
    ask(pane, prompt, save_in)


def with_enclosed(attachments: list[Attachment]) -> Iterator[Attachment]:
    """Each attachment, and after an attached message those that it has."""
    for attachment in attachments:
        yield attachment
        if attachment.media_type == "message/rfc822":
            yield from with_enclosed(parse_message(attachment.data).attachments)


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
