"""Which commands the hint line offers in the mail pane."""

from aionda_tui.protocol.mail.folder_shares import Right
from aionda_tui.ui.mail.reader.diffs import may_have_patch
from aionda_tui.ui.mail.view import MailView

_NEED_RIGHT = {
    Right.EDIT: ("mail.archive", "mail.delete", "mail.move"),
    Right.REPLY: ("mail.reply", "mail.reply_all", "mail.reply_list"),
}


def hints_for(view: MailView) -> list[str]:
    if view.is_reading:
        ids = _while_reading(view)
    elif view.messages.selection_size:
        ids = ["list.select", "mail.archive", "mail.delete", "mail.move", "mail.back"]
    else:
        ids = _in_the_list(view)
    if view.is_searching:
        return ids
    # The keys of those that the user's role refuses still work, and say why they do nothing.
    folder = view.place.folder
    refused = {
        one for right, some in _NEED_RIGHT.items() if not folder.allows(right) for one in some
    }
    return [one for one in ids if one not in refused]


def _while_reading(view: MailView) -> list[str]:
    if view.reader.sought:
        return ["reader.next_match", "reader.previous_match", "reader.end_finding", "mail.reply"]
    ids, message = ["mail.back", "mail.edit", "mail.retry", "mail.reply"], view.reader.message
    if message and message.headers.get("list-post"):
        ids += ["mail.reply_all", "mail.reply_list"]
    if message and may_have_patch(message.text):
        ids += ["mail.pipe"]
    if message and message.attachments:
        ids += ["mail.open_attachment", "mail.save_attachment"]
    if message and (message.numbered_links or "://" in message.text):
        ids += ["mail.links"]
    ids += ["reader.next_message", "mail.archive", "mail.archive_conversation", "reader.outline"]
    ids += ["reader.previous_message", "mail.delete"]
    return list(dict.fromkeys([*ids, "mail.reply_all", "mail.forward", "reader.find"]))


def _in_the_list(view: MailView) -> list[str]:
    ids = ["mail.back", "mail.save_search"] if view.is_searching else []
    if view.current:
        ids += ["list.open"]
    if view.place.folder.is_shared and not view.is_searching:
        ids += ["mail.share_folder", "mail.copy"]
    ids += ["mail.edit", "mail.retry", "mail.compose", "mail.reply", "mail.archive", "mail.delete"]
    return [*ids, "mail.search", "mail.go_to_folder", "mail.move"]
