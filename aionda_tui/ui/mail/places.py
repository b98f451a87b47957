"""Commands on what the sidebar lists: folders, shared or not, and saved searches."""

from typing import TYPE_CHECKING

from aionda_tui.base.text import counted
from aionda_tui.ui.mail.lists.listing import SearchListing
from aionda_tui.ui.mail.organising import Organising
from aionda_tui.ui.mail.searching import Searching
from aionda_tui.ui.pane import ask
from aionda_tui.ui.widgets.dialogs import Prompt, Question

if TYPE_CHECKING:
    from aionda_tui.ui.mail.folder_sharing import FolderSharing


class Places(Organising, Searching):
    def action_new_folder(self) -> None:
        def create(name: str) -> None:
            self.say(f"Created {self.mail.organiser.create_folder(name).name}.")
            self.changed()

        ask(self, Prompt("Name of the new folder"), create)

    def action_rename_folder(self) -> None:
        folder, saved = self.folder, self.saved

        def rename(name: str) -> None:
            if saved:
                self.open_folder(self.saved_searches.rename(saved, name))
            else:
                self.mail.organiser.rename_folder(folder, name)
            self.changed()

        ask(self, Prompt(f"Rename {(saved or folder).name}", (saved or folder).name), rename)

    def action_delete_folder(self) -> None:
        folder, saved = self.folder, self.saved

        def delete(_answer: str) -> None:
            if saved:
                self.saved_searches.delete(saved)
            else:
                self.mail.organiser.delete_folder(folder)
            self.changed()

        title = f"Delete the folder {folder.name}?"
        text = f"It holds {counted(folder.messages, 'message')}. Its mail moves to the archive."
        text += f" It is {folder.sharing}, who will lose it." * folder.is_shared
        if saved:
            title, text = f"Delete the saved search {saved.name}?", "No mail is touched."
        ask(self, Question(title, text, {"y": "delete"}), delete)

    def action_save_search(self) -> None:
        shown, library = self.list.listing, self.mail.library
        if not isinstance(shown, SearchListing):
            return
        query = shown.query
        if shown.count != len(library.search(query, shown.limit)):  # The last word is half typed.
            query += "*"

        def save(name: str) -> None:
            self.open_folder(saved := self.saved_searches.save(name, query))
            self.say(f"Saved {saved.name}. It is listed with the folders.")
            self.changed()

        ask(self, Prompt("Save this search as", self.edited_search, query), save)

    def action_share_folder(self) -> None:
        self._sharing().show_members()

    def action_leave_folder(self) -> None:
        self._sharing().leave()

    def action_copy(self) -> None:
        self._sharing().copy(self._targets())

    def _sharing(self) -> "FolderSharing":
        from aionda_tui.ui.mail.folder_sharing import FolderSharing

        return FolderSharing(self)
