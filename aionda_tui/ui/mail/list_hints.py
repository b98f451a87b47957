"""What the list and the sidebar add to the hint line. A move of the cursor changes none of it."""

from aionda_tui.ui.mail.view import MailView

_FOR_THREADS = ["list.toggle_fold", "mail.next_unread"]


def with_list_hints(view: MailView, ids: list[str]) -> list[str]:
    """The keys for threads come early in a folder that is mostly threads, such as a list's."""
    folder = view.place.folder
    is_threads = folder.messages >= 3 * folder.conversations > 0 and not view.is_searching
    if view.folders.has_focus:
        return ["mail.toggle_folder", *ids]
    if view.is_reading:
        return [*ids[:1], "mail.next_unread", *ids[1:]] if is_threads else ids
    if view.messages.selection_size:
        return ids
    if view.is_searching:
        return [*ids[:3], "mail.new_rule", *ids[3:]]
    return [*ids[:1], *_FOR_THREADS, *ids[1:]] if is_threads else [*ids, *_FOR_THREADS]
