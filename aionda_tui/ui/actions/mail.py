"""Lists and folders of mail."""

from aionda_tui.ui.actions.action import Action, Sections

SECTIONS: Sections = {
    "Organising": [
        Action("mail.archive", "a", "Archive", "archive"),
        Action("mail.delete", "d,delete", "Delete", "delete"),
        Action("mail.move", "s", "Move to folder…", "move"),
        Action("mail.copy", "C", "Copy to folder…", "copy"),
        Action("mail.toggle_star", "asterisk", "Star or unstar"),
        Action("mail.toggle_unread", "U", "Mark unread or read"),
        Action("mail.spam", "exclamation_mark", "Move to spam, or out of it"),
        Action("mail.undo", "u", "Undo", "undo"),
        Action("mail.mark_folder_read", "", "Mark the whole folder read"),
        Action("mail.empty_trash", "", "Empty the trash…"),
        Action("mail.new_folder", "", "New folder…"),
        Action("mail.rename_folder", "", "Rename this folder or saved search…"),
        Action("mail.delete_folder", "", "Delete this folder or saved search…"),
        Action("mail.share_folder", "M", "Share this folder, or see its members…", "members"),
        Action("mail.leave_folder", "", "Leave this shared folder…"),
        Action("mail.import_mail", "", "Import .eml, mbox, Maildir, Takeout or Thunderbird…"),
        Action("mail.import_imap", "", "Import an IMAP account…"),
        Action("mail.export_mail", "", "Export all mail…"),
        Action("mail.sync", "ctrl+r", "Sync now"),
    ],
    "The list": [
        Action("list.open", "enter,right", "Open", "open"),
        Action("list.select", "space", "Select", "select"),
        Action("list.select_all", "ctrl+a", "Select all"),
        Action("list.folders", "left", "To the folders"),
        Action("mail.search", "slash", "Search", "search"),
        Action("mail.save_search", "F", "Save this search as a folder…", "save search"),
        Action("mail.go_to_folder", "c", "Go to folder…", "folder"),
        Action("mail.next_folder", "right_square_bracket", "Next folder"),
        Action("mail.previous_folder", "left_square_bracket", "Previous folder"),
        Action("mail.toggle_threads", "t", "Group by conversation, or not"),
        Action("mail.back", "q", "Back; from the list, quit", "back"),
        Action("mail.escape", "escape", "Back", "cancel"),
    ],
}
