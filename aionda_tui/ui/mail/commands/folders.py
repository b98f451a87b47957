"""The commands on what the sidebar lists: folders, shared or not, and saved searches."""

from typing import TYPE_CHECKING

from aionda_tui.account.capabilities import Capability
from aionda_tui.base.text import counted
from aionda_tui.mail.service import Mail
from aionda_tui.protocol.mail.folder_shares import Right
from aionda_tui.ui.commands.command import Command
from aionda_tui.ui.mail.commands.conditions import can
from aionda_tui.ui.mail.pane import MailPane
from aionda_tui.ui.notices import ask
from aionda_tui.ui.widgets.dialogs import Prompt, Question

if TYPE_CHECKING:
    from aionda_tui.ui.mail.dialogs.folder_sharing import FolderSharing


def sharing(pane: MailPane, mail: Mail | None = None) -> "FolderSharing":
    from aionda_tui.ui.mail.dialogs.folder_sharing import FolderSharing

    return FolderSharing(pane, mail or pane.view.place.mail)


def _in_custom_folder(pane: MailPane) -> bool:
    return not pane.view.is_searching and pane.view.place.folder.is_custom


def _in_editable_folder(pane: MailPane) -> bool:
    return _in_custom_folder(pane) and pane.view.place.mail.can(Capability.EDIT_FOLDERS)


def _can_rename(pane: MailPane) -> bool:
    place = pane.view.place
    return bool(place.saved) or (_in_editable_folder(pane) and place.folder.allows(Right.MANAGE))


def _can_delete(pane: MailPane) -> bool:
    place = pane.view.place
    return bool(place.saved) or (_in_editable_folder(pane) and not place.folder.owner)


def _can_leave(pane: MailPane) -> bool:
    is_anothers = not pane.view.is_searching and bool(pane.view.place.folder.owner)
    return is_anothers and pane.view.place.mail.can(Capability.PASS_FOLDERS)


def _create(pane: MailPane) -> None:
    def create(name: str) -> None:
        pane.say(f"Created {pane.view.place.mail.organiser.create_folder(name).name}.")
        pane.view.changed()

    ask(
        pane,
        Prompt("Name of the new folder", note="A slash puts it under another: Lists/dev"),
        create,
    )


def _rename(pane: MailPane) -> None:
    view = pane.view
    folder, saved = view.place.folder, view.place.saved

    def rename(name: str) -> None:
        if saved:
            view.open_place(view.place.saved_searches.rename(saved, name))
        else:
            pane.view.place.mail.organiser.rename_folder(folder, name)
        view.changed()

    ask(pane, Prompt(f"Rename {(saved or folder).name}", (saved or folder).name), rename)


def _delete(pane: MailPane) -> None:
    view = pane.view
    folder, saved = view.place.folder, view.place.saved

    def delete(_answer: str) -> None:
        if saved:
            view.place.saved_searches.delete(saved)
        else:
            pane.view.place.mail.organiser.delete_folder(folder)
        view.changed()

    title = f"Delete the folder {folder.name}?"
    text = f"It holds {counted(folder.messages, 'message')}. Its mail moves to the archive."
    text += f" It is {folder.sharing}, who will lose it." * folder.is_shared
    if saved:
        title, text = f"Delete the saved search {saved.name}?", "No mail is touched."
    ask(pane, Question(title, text, {"y": "delete"}), delete)


COMMANDS: list[Command[MailPane]] = [
    Command(
        "mail.toggle_folder",
        "x",
        "In the sidebar: fold or unfold",
        run=lambda pane: pane.view.folders.toggle(),
        when=lambda pane: pane.view.folders.has_focus and pane.view.folders.can_toggle,
        hint="fold",
        in_palette=False,
    ),
    Command(
        "mail.fold_folder",
        "",
        "Fold this folder, or its parent",
        run=lambda pane: pane.view.folders.fold(),
        when=lambda pane: not pane.view.is_reading and pane.view.folders.can_fold,
    ),
    Command(
        "mail.unfold_folder",
        "",
        "Unfold this folder",
        run=lambda pane: pane.view.folders.unfold(),
        when=lambda pane: not pane.view.is_reading and pane.view.folders.can_unfold,
    ),
    Command("mail.new_folder", "", "New folder…", run=_create),
    Command(
        "mail.rename_folder",
        "",
        "Rename this folder or saved search…",
        run=_rename,
        when=_can_rename,
    ),
    Command(
        "mail.delete_folder",
        "",
        "Delete this folder or saved search…",
        run=_delete,
        when=_can_delete,
    ),
    Command(
        "mail.share_folder",
        "M",
        "Share this folder, or see its members…",
        run=lambda pane: sharing(pane).show_members(),
        when=lambda pane: _in_custom_folder(pane) and can(Capability.SHARE_FOLDERS)(pane),
        hint="members",
    ),
    Command(
        "mail.leave_folder",
        "",
        "Leave this shared folder…",
        run=lambda pane: sharing(pane).leave(),
        when=_can_leave,
    ),
]
