"""The archive's commands."""

from typing import TYPE_CHECKING

from aionda_tui.ui.commands.command import Command

if TYPE_CHECKING:
    from aionda_tui.ui.archive.pane import ArchivePane


def _reads(pane: "ArchivePane") -> bool:
    return pane.access.archive is not None


def _on_chain(pane: "ArchivePane") -> bool:
    return pane.views.on_chain


def _can_verify(pane: "ArchivePane") -> bool:
    return _reads(pane) and pane.verifying.is_idle


def _has_blocks(pane: "ArchivePane") -> bool:
    return bool(pane.views.chain.numbers) and (_reads(pane) or _on_chain(pane))


def _can_go_back(pane: "ArchivePane") -> bool:
    return pane.views.on_copy or (_reads(pane) and not _on_chain(pane))


def _back(pane: "ArchivePane") -> None:
    if pane.views.on_copy:
        pane.copies.close()
    else:
        pane.browsing.back()


def _refresh(pane: "ArchivePane") -> None:
    pane.people.load_standing()
    if _reads(pane) and _on_chain(pane):
        pane.verifying.verify(full=False)
    elif _reads(pane):
        pane.browsing.turn_to(pane.views.front)


COMMANDS: list[Command["ArchivePane"]] = [
    Command(
        "archive.open",
        "enter",
        "Read the mail, or open what is chosen",
        run=lambda pane: pane.open_current(),
        when=lambda pane: pane.can_open,
        hint="open",
    ),
    Command(
        "archive.next_view",
        "tab",
        "Next view: chain, mail, audit, holds, people",
        run=lambda pane: pane.browsing.turn(1),
        when=_reads,
        hint="view",
    ),
    Command(
        "archive.previous_view",
        "shift+tab",
        "Previous view",
        run=lambda pane: pane.browsing.turn(-1),
        when=_reads,
    ),
    Command(
        "archive.verify",
        "v",
        "Verify what is new",
        run=lambda pane: pane.verifying.verify(full=False),
        when=_can_verify,
        hint="verify",
    ),
    Command(
        "archive.verify_all",
        "V",
        "Verify everything",
        run=lambda pane: pane.verifying.verify(full=True),
        when=_can_verify,
        hint="verify all",
    ),
    Command(
        "archive.inspect",
        "i",
        "Inspect the block",
        run=lambda pane: pane.reading.inspect_block(),
        when=lambda pane: pane.views.item is not None,
        hint="inspect",
    ),
    Command(
        "archive.older",
        "left,h",
        "The block before",
        run=lambda pane: pane.views.chain.step(-1),
        when=_on_chain,
    ),
    Command(
        "archive.newer",
        "right,l",
        "The block after",
        run=lambda pane: pane.views.chain.step(1),
        when=_on_chain,
    ),
    Command(
        "archive.go_to_block",
        "b",
        "Go to block…",
        run=lambda pane: pane.browsing.ask_for_block(),
        when=_has_blocks,
        hint="go to",
    ),
    Command(
        "archive.search",
        "slash",
        "Search archived mail…",
        run=lambda pane: pane.browsing.search(),
        when=_reads,
        hint="search",
    ),
    Command(
        "archive.filter",
        "f",
        "Filter the audit trail…",
        run=lambda pane: pane.browsing.filter_audit(),
        when=_reads,
        hint="filter",
    ),
    Command(
        "archive.hold",
        "H",
        "Set or release a legal hold…",
        run=lambda pane: pane.orders.toggle_hold(),
        when=lambda pane: pane.views.block_number is not None,
        hint="hold",
    ),
    Command(
        "archive.export",
        "e",
        "Export the chain…",
        run=lambda pane: pane.copies.export(),
        when=lambda pane: pane.copies.can_export,
        hint="export",
    ),
    Command(
        "archive.check_file",
        "o",
        "Verify an export file…",
        run=lambda pane: pane.copies.verify_file(),
        when=lambda pane: pane.verifying.is_idle,
        hint="verify a file",
    ),
    Command(
        "archive.drill",
        "t",
        "Tamper with a copy, to see it caught…",
        run=lambda pane: pane.copies.drill(),
        when=lambda pane: pane.copies.can_drill,
        hint="tamper drill",
    ),
    Command(
        "archive.invite",
        "n",
        "Invite someone…",
        run=lambda pane: pane.people.invite(),
        when=lambda pane: pane.people.can_invite,
        hint="invite",
    ),
    Command(
        "archive.found",
        "N",
        "Found a company…",
        run=lambda pane: pane.people.found(),
        when=lambda pane: pane.people.can_found,
        hint="found a company",
    ),
    Command(
        "archive.invitations",
        "J",
        "Answer an invitation…",
        run=lambda pane: pane.people.answer_invitation(),
        when=lambda pane: pane.people.is_invited,
        hint="invitation",
    ),
    Command(
        "archive.retention",
        "R",
        "Set the retention…",
        run=lambda pane: pane.orders.set_retention(),
        when=lambda pane: pane.orders.can_set_retention,
        hint="retention",
    ),
    Command(
        "archive.purge",
        "X",
        "Purge expired mail…",
        run=lambda pane: pane.orders.purge(),
        when=lambda pane: pane.orders.can_purge,
        hint="purge",
    ),
    Command(
        "archive.leave",
        "L",
        "Leave the company…",
        run=lambda pane: pane.people.leave(),
        when=lambda pane: pane.people.can_leave,
        hint="leave",
    ),
    Command("archive.refresh", "ctrl+r", "Refresh", run=_refresh),
    Command("archive.back", "q,escape", "Back", run=_back, when=_can_go_back, hint="back"),
]
