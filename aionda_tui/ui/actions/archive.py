"""The archive."""

from aionda_tui.ui.actions.action import Action, Sections

SECTIONS: Sections = {
    "Archive (press 5)": [
        Action("archive.open", "enter", "Read the mail, or open what is chosen", "open"),
        Action("archive.next_view", "tab", "Next view: chain, mail, audit, holds, people", "view"),
        Action("archive.previous_view", "shift+tab", "Previous view"),
        Action("archive.verify", "v", "Verify what is new", "verify"),
        Action("archive.verify_all", "V", "Verify everything", "verify all"),
        Action("archive.inspect", "i", "Inspect the block", "inspect"),
        Action("archive.older", "left,h", "The block before"),
        Action("archive.newer", "right,l", "The block after"),
        Action("archive.go_to_block", "b", "Go to block…", "go to"),
        Action("archive.search", "slash", "Search archived mail…", "search"),
        Action("archive.filter", "f", "Filter the audit trail…", "filter"),
        Action("archive.hold", "H", "Set or release a legal hold…", "hold"),
        Action("archive.export", "e", "Export the chain…", "export"),
        Action("archive.check_file", "o", "Verify an export file…", "verify a file"),
        Action("archive.drill", "t", "Tamper with a copy, to see it caught…", "tamper drill"),
        Action("archive.invite", "n", "Invite someone…", "invite"),
        Action("archive.found", "N", "Found a company…", "found a company"),
        Action("archive.invitations", "J", "Answer an invitation…", "invitation"),
        Action("archive.retention", "R", "Set the retention…", "retention"),
        Action("archive.purge", "X", "Purge expired mail…", "purge"),
        Action("archive.leave", "L", "Leave the company…", "leave"),
        Action("archive.refresh", "ctrl+r", "Refresh"),
        Action("archive.back", "q,escape", "Back", "back"),
    ],
}
