"""Previews and details as lines of segments."""

import io
from datetime import UTC, datetime
from typing import TYPE_CHECKING

from rich.color import Color
from rich.console import Console, RenderableType
from rich.segment import Segment
from rich.style import Style
from rich.theme import Theme

from aionda_tui.base.text import clean_line, clean_text, counted, human_size
from aionda_tui.drive.previews import Kind, Preview
from aionda_tui.drive.tree import Entry, Tree
from aionda_tui.protocol.drive.commands import Right
from aionda_tui.ui.theme import Palette
from aionda_tui.ui.widgets.cells import Line, fit, wrap

if TYPE_CHECKING:
    from PIL.Image import Image
    from rich.syntax import SyntaxTheme

RIGHTS = {Right.READ: "read", Right.FULL: "full access"}
_STYLED_CHARACTERS = 50_000  # Highlighting more would keep the user waiting.
_SHADES = " ░▒▓█"


def paragraphs(text: str, style: Style, width: int) -> list[Line]:
    return [[Segment(piece, style)] for line in text.split("\n") for piece in wrap(line, width)]


def described(entries: list[Entry]) -> str:
    return f"“{entries[0].name}”" if len(entries) == 1 else counted(len(entries), "item")


def gauge(fraction: float, width: int, palette: Palette, tone: str = "accent") -> Line:
    filled = min(width, round(width * fraction))
    return [
        Segment("━" * filled, getattr(palette, tone)),
        Segment("─" * (width - filled), palette.faint),
    ]


def details(tree: Tree, entry: Entry, palette: Palette, width: int) -> list[Line]:
    if entry.is_damaged:
        return paragraphs(
            "Its name was damaged. Rename it to repair it."
            if entry.repaired
            else "This was damaged or changed on the server. Its owner can delete it.",
            palette.error,
            width,
        )
    inside = [one for one in tree.walk(entry) if not one.is_folder]
    kind = (
        counted(len(inside), "file")
        if entry.is_folder
        else clean_line(entry.description.media_type)
    )
    changed = (
        f"{datetime.fromtimestamp(entry.description.modified, UTC).astimezone():%Y-%m-%d %H:%M}"
    )
    if entry.writer not in ("", tree.me, entry.owner):
        changed += f" by {entry.writer}"
    people = sorted(
        {
            f"{'you' if one.username == tree.me else one.username} ({RIGHTS[one.right]})"
            for one in tree.shares(entry)
        }
    )
    owner = "you" if entry.owner == tree.me else entry.owner
    facts = {
        "Size": f"{human_size(sum(one.size for one in inside))}, {kind}",
        "Changed": changed,
        "Access": ", ".join([f"{owner} (owner)", *people]) if people else "Only you",
        "Links": f"{entry.links} public" if entry.links else "",
    }
    return [
        [Segment(fit("" if number else name, 9), palette.muted), Segment(text, palette.text)]
        for name, value in facts.items()
        if value
        for number, text in enumerate(wrap(value, width - 9))
    ]


def preview_lines(
    name: str, preview: Preview, palette: Palette, size: tuple[int, int], *, colour: bool
) -> list[Line]:
    width = max(size[0], 8)
    if preview.picture:
        return half_blocks(preview.picture, width, max(size[1], 2), colour)
    if preview.kind is Kind.PLAIN or len(preview.text) > _STYLED_CHARACTERS:
        return paragraphs(preview.text, palette.text, width)
    if preview.kind is Kind.MARKDOWN:
        return _rendered(_markdown(preview.text, palette), palette, width)
    from rich.syntax import Syntax

    code = Syntax(
        preview.text.rstrip(), Syntax.guess_lexer(name), theme=_code_theme(palette), word_wrap=True
    )
    return _rendered(code, palette, width)


def _markdown(text: str, palette: Palette) -> RenderableType:
    from rich.markdown import Markdown

    # A link shows its address, and is no terminal hyperlink.
    return Markdown(text, _code_theme(palette), hyperlinks=False)  # type: ignore[arg-type]


def _code_theme(palette: Palette) -> "SyntaxTheme":
    from pygments.token import Token
    from rich.syntax import ANSISyntaxTheme

    return ANSISyntaxTheme(
        {
            Token.Comment: palette.muted,
            Token.Keyword: palette.accent,
            Token.Name.Tag: palette.accent,
            Token.Name.Function: palette.strong,
            Token.Name.Class: palette.strong,
            Token.Literal.String: palette.good,
            Token.Literal.Number: palette.warning,
            Token.Generic.Inserted: palette.good,
            Token.Generic.Deleted: palette.error,
        }
    )


def _rendered(content: RenderableType, palette: Palette, width: int) -> list[Line]:
    styles = dict.fromkeys(
        ("h1", "h2", "h3", "h4", "table.header"), palette.strong + palette.accent
    )
    styles |= dict.fromkeys(
        ("link", "link_url", "list", "item.bullet", "item.number"), palette.accent
    )
    styles |= {"code": palette.warning, "block_quote": palette.quote, "table.border": palette.faint}
    theme = Theme(
        {f"markdown.{name}": style for name, style in styles.items()}
        | {"markdown.code_block": palette.text}
    )
    console = Console(width=width, file=io.StringIO(), theme=theme)
    # Cleaned once more: a character reference in Markdown can spell a control character.
    return [
        [
            Segment(
                clean_text(one.text).replace("\n", " ").replace("\t", " "), palette.text + one.style
            )
            for one in line
        ]
        for line in console.render_lines(content, pad=False)
    ]


def half_blocks(picture: "Image", width: int, height: int, colour: bool) -> list[Line]:
    """A cell is two pixels, one above the other. Without colour it is one shade of grey."""
    scale = min(width / picture.width, 2 * height / picture.height)
    columns, rows = max(1, int(picture.width * scale)), max(1, int(picture.height * scale / 2))
    margin = Segment(" " * ((width - columns) // 2))
    if not colour:
        grey = picture.convert("L").resize((columns, rows)).tobytes()
        cells = "".join(_SHADES[value * len(_SHADES) // 256] for value in grey)
        return [[margin, Segment(cells[y * columns : (y + 1) * columns])] for y in range(rows)]
    data = picture.convert("RGB").resize((columns, 2 * rows)).tobytes()

    def at(x: int, y: int) -> Color:
        start = 3 * (y * columns + x)
        return Color.from_rgb(*data[start : start + 3])

    return [
        [margin, *(Segment("▀", Style.from_color(at(x, y), at(x, y + 1))) for x in range(columns))]
        for y in range(0, 2 * rows, 2)
    ]
