"""drive."""

from aionda_tui.ui.actions import method

COMMANDS = [
    method("drive.open", "enter,right", "Open a folder, or preview a file", "open"),
    method("drive.upload", "u", "Upload a file or a folder…", "upload"),
    method("drive.download", "w", "Download…", "download"),
    method("drive.share", "S", "Share with a user…", "share"),
    method("drive.links", "l", "Public links of this file…", "link"),
    method("drive.all_links", "L", "All public links…"),
    method("drive.new_folder", "n", "New folder…", "new folder"),
    method("drive.new_version", "v", "Upload a new version…"),
    method("drive.rename", "r", "Rename…", "rename"),
    method("drive.move", "s", "Move to folder…", "move"),
    method("drive.delete", "d,delete", "Delete…", "delete"),
    method("drive.select", "space", "Select", "select"),
    method("drive.search", "slash", "Search by name", "search"),
    method("drive.sort", "o", "Sort by name, date or size", "sort"),
    method("drive.go_to_folder", "c", "Go to folder…"),
    method("drive.details", "i", "Details, and who has access"),
    method("drive.cancel", "x", "Cancel the transfer", "cancel transfer"),
    method("drive.refresh", "ctrl+r", "Refresh"),
    method("drive.back", "left,q", "Back, or up a folder", "back"),
    method("drive.escape", "escape", "Back", "cancel"),
]
