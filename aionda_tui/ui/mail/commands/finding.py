"""The commands that go somewhere: to a search, to a folder, or back."""

from aionda_tui.mail.model import Folder, SavedSearch
from aionda_tui.mail.store.order import Sort
from aionda_tui.ui.commands.command import Command
from aionda_tui.ui.mail.lists.listing import ORDERS
from aionda_tui.ui.mail.lists.place import Place
from aionda_tui.ui.mail.pane import MailPane
from aionda_tui.ui.notices import ask
from aionda_tui.ui.widgets.dialogs import Prompt, Question
from aionda_tui.ui.widgets.picker import Choice, Picker

_SORT_KEYS = {
    "d": ("newest", Sort.NEWEST),
    "o": ("oldest", Sort.OLDEST),
    "f": ("sender", Sort.SENDER),
    "s": ("subject", Sort.SUBJECT),
    "u": ("unread", Sort.UNREAD),
}


def _can_save_search(pane: MailPane) -> bool:
    view = pane.view
    return view.is_searching and not view.place.saved and not view.is_reading


def _save_search(pane: MailPane) -> None:
    view, query = pane.view, pane.search.finished_query

    def save(name: str) -> None:
        view.open_place(saved := view.place.saved_searches.save(name, query))
        pane.say(f"Saved {saved.name}. It is listed with the folders.")
        view.changed()

    ask(pane, Prompt("Save this search as", pane.search.began_as, query), save)


def _go_to_folder(pane: MailPane) -> None:
    several = len(pane.mailboxes) > 1
    choices = [
        Choice(_label(one) if several else one.name, one, _about(one))
        for one in pane.view.folders.places
    ]
    ask(pane, Picker("Go to folder", choices), pane.view.open_place)


def _label(place: Place) -> str:
    return (
        f"{place.name} · {place.account}"
        if isinstance(place, Folder) and place.account
        else place.name
    )


def _about(place: Place) -> str:
    if isinstance(place, SavedSearch):
        return "saved search"
    unread = f"{place.unread:,} unread" if place.unread else ""
    return ", ".join(filter(None, (place.sharing, unread)))


def _step_folder(pane: MailPane, direction: int) -> None:
    pane.view.open_place(pane.view.folders.neighbour(direction))


def _sort(pane: MailPane) -> None:
    view = pane.view

    def sort(key: str) -> None:
        view.place.sort_by(_SORT_KEYS[key][1])
        view.stop_following_newest()
        view.reload(moved=True)

    text = f"It is sorted {ORDERS[view.place.sort]}. Your choice is kept for this folder."
    choices = {key: word for key, (word, _) in _SORT_KEYS.items()}
    ask(pane, Question(f"Sort {view.place.folder.name}", text, choices), sort)


def _toggle_threads(pane: MailPane) -> None:
    view = pane.view
    view.place.toggle_threads()
    view.messages.clear_selection()
    view.reader.show(None, threaded=False)
    view.reload()
    pane.say(
        "Grouped by conversation." if view.place.is_threaded else "Each message on its own row."
    )


def _back_or_quit(pane: MailPane) -> None:
    if not pane.view.go_back():
        pane.app.exit()


COMMANDS: list[Command[MailPane]] = [
    Command(
        "mail.search", "slash", "Search", run=lambda pane: pane.search.start_typing(), hint="search"
    ),
    Command(
        "mail.save_search",
        "F",
        "Save this search as a folder…",
        run=_save_search,
        when=_can_save_search,
        hint="save search",
    ),
    Command("mail.go_to_folder", "c", "Go to folder…", run=_go_to_folder, hint="folder"),
    Command(
        "mail.next_folder",
        "right_square_bracket",
        "Next folder",
        run=lambda pane: _step_folder(pane, 1),
    ),
    Command(
        "mail.previous_folder",
        "left_square_bracket",
        "Previous folder",
        run=lambda pane: _step_folder(pane, -1),
    ),
    Command(
        "mail.toggle_threads",
        "t",
        "Group by conversation, or not",
        run=_toggle_threads,
        when=lambda pane: not pane.view.is_reading and not pane.view.is_searching,
    ),
    Command(
        "mail.sort",
        "O",
        "Sort this folder…",
        run=_sort,
        when=lambda pane: not pane.view.is_reading and not pane.view.is_searching,
    ),
    Command(
        "mail.back",
        "q",
        "Back; from the list, quit",
        run=_back_or_quit,
        hint="back",
        in_palette=False,
    ),
    Command(
        "mail.escape",
        "escape",
        "Back",
        run=lambda pane: pane.view.go_back(),
        hint="cancel",
        in_palette=False,
    ),
]
