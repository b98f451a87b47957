"""A message of an unfolded conversation, behind lines that lead to the one it answers."""

from rich.segment import Segment

from aionda_tui.mail.model import Summary
from aionda_tui.mail.store.tree import Node
from aionda_tui.ui.mail.lists.unfolded import Unfolded
from aionda_tui.ui.theme import Palette
from aionda_tui.ui.widgets.cells import Line, fit, width_of


def tree_row(
    unfolded: Unfolded, row: Summary, tag: Line, palette: Palette, width: int, *, two_lines: bool
) -> tuple[Line, Line]:
    """Who wrote it, and what. The subject is left out while it stays the same."""
    tree, name_width = unfolded.tree, min(22, width // 4)
    node = tree[tree.place_of(row.id) or 0]
    is_here = row.folder == unfolded.conversation.folder
    weight = palette.strong if row.unread else palette.text if is_here else palette.muted
    first, second = _guides(unfolded, node, width // 4)
    name = fit(row.sender.label or "(unknown sender)", width if two_lines else name_width)
    who = [Segment(first, palette.muted), Segment(name.rstrip(), weight)]
    if row.count > 1:
        who.append(Segment(f" +{row.count - 1:,}", palette.accent))
    parent = tree.place_of(node.parent or "")
    before = None if parent is None else tree[parent].summary.subject.removeprefix("Re: ")
    said = [*tag, Segment(row.snippet, palette.muted)]
    if row.subject.removeprefix("Re: ") != before:
        said.insert(-1, Segment(f"{row.subject or '(no subject)'}  ", weight))
    if two_lines:
        return who, [Segment(second, palette.muted), *said]
    return [*who, Segment(" " * max(2, name_width + 1 - width_of(who)))], said


def _guides(unfolded: Unfolded, node: Node, room: int) -> tuple[str, str]:
    """For a row's first line and its second, in about `room` cells.

    A branch that runs out of room starts again at the left, behind the number of levels left out.
    """
    tree, extra = unfolded.tree, unfolded.has_several_roots
    onward = "│ " if node.descendants and node.summary.id not in unfolded.folded else ""
    if not (depth := node.depth + extra):
        return "", onward
    step = 2 if (unfolded.deepest + extra) * 2 <= room else 1
    levels = max(2, room // step)
    left_out = (depth - 1) // levels * levels
    above, ancestor = "", node
    for _ in range(depth - left_out - 1):
        ancestor = tree[tree.place_of(ancestor.parent or "") or 0]
        above = (" " if ancestor.is_last else "│").ljust(step) + above
    number = f"{left_out}›" if left_out else ""
    corner = "┌" if node is tree[0] else "└" if node.is_last else "├"
    below = (" " if node.is_last else "│").ljust(step)
    return number + above + corner.ljust(step, "─"), " " * len(number) + above + below + onward
