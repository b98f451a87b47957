"""archive."""

from aionda_tui.ui.actions import method

COMMANDS = [
    method("archive.open", "enter", "Read the mail, or open what is chosen", "open"),
    method("archive.next_view", "tab", "Next view: chain, mail, audit, holds, people", "view"),
    method("archive.previous_view", "shift+tab", "Previous view"),
    method("archive.verify", "v", "Verify what is new", "verify"),
    method("archive.verify_all", "V", "Verify everything", "verify all"),
    method("archive.inspect", "i", "Inspect the block", "inspect"),
    method("archive.older", "left,h", "The block before"),
    method("archive.newer", "right,l", "The block after"),
    method("archive.go_to_block", "b", "Go to block…", "go to"),
    method("archive.search", "slash", "Search archived mail…", "search"),
    method("archive.filter", "f", "Filter the audit trail…", "filter"),
    method("archive.hold", "H", "Set or release a legal hold…", "hold"),
    method("archive.export", "e", "Export the chain…", "export"),
    method("archive.check_file", "o", "Verify an export file…", "verify a file"),
    method("archive.drill", "t", "Tamper with a copy, to see it caught…", "tamper drill"),
    method("archive.invite", "n", "Invite someone…", "invite"),
    method("archive.found", "N", "Found a company…", "found a company"),
    method("archive.invitations", "J", "Answer an invitation…", "invitation"),
    method("archive.retention", "R", "Set the retention…", "retention"),
    method("archive.purge", "X", "Purge expired mail…", "purge"),
    method("archive.leave", "L", "Leave the company…", "leave"),
    method("archive.refresh", "ctrl+r", "Refresh"),
    method("archive.back", "q,escape", "Back", "back"),
]
