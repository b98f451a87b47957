"""Drive."""

from aionda_tui.ui.actions.action import Action, Sections

SECTIONS: Sections = {
    "Drive (press 3)": [
        Action("drive.open", "enter,right", "Open a folder, or preview a file", "open"),
        Action("drive.upload", "u", "Upload a file or a folder…", "upload"),
        Action("drive.download", "w", "Download…", "download"),
        Action("drive.share", "S", "Share with a user…", "share"),
        Action("drive.links", "l", "Public links of this file…", "link"),
        Action("drive.all_links", "L", "All public links…"),
        Action("drive.new_folder", "n", "New folder…", "new folder"),
        Action("drive.new_version", "v", "Upload a new version…"),
        Action("drive.rename", "r", "Rename…", "rename"),
        Action("drive.move", "s", "Move to folder…", "move"),
        Action("drive.delete", "d,delete", "Delete…", "delete"),
        Action("drive.select", "space", "Select", "select"),
        Action("drive.search", "slash", "Search by name", "search"),
        Action("drive.sort", "o", "Sort by name, date or size", "sort"),
        Action("drive.go_to_folder", "c", "Go to folder…"),
        Action("drive.details", "i", "Details, and who has access"),
        Action("drive.cancel", "x", "Cancel the transfer", "cancel transfer"),
        Action("drive.refresh", "ctrl+r", "Refresh"),
        Action("drive.back", "left,q", "Back, or up a folder", "back"),
        Action("drive.escape", "escape", "Back", "cancel"),
    ],
}
