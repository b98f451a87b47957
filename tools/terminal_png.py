"""Drawing a captured terminal screen as a PNG, cell by cell. Fonts come from fontconfig."""

import subprocess
from functools import cache
from pathlib import Path

from PIL import Image, ImageDraw, ImageFont
from rich.cells import cell_len
from rich.console import Console
from rich.style import Style
from rich.terminal_theme import MONOKAI
from rich.text import Text

_WIDTH, _HEIGHT, _POINTS = 9, 20, 15
# Drawn as shapes, so that neighbours join: fractions of a cell, left, top, right, bottom.
_BLOCKS = {
    "▀": (0, 0, 1, 0.47),
    "▄": (0, 0.5, 1, 0.97),
    "▌": (0, 0, 0.45, 1),
    "▐": (0.55, 0, 1, 1),
    "▕": (0.88, 0, 1, 1),
    "│": (0.45, 0, 0.56, 1),
}


@cache
def _font(character: str, bold: bool) -> ImageFont.FreeTypeFont:
    pattern = f"DejaVu Sans Mono:charset={ord(character):x}:color=false" + ":bold" * bold
    path = subprocess.check_output(["fc-match", "-f", "%{file}", pattern], text=True)
    return ImageFont.truetype(path, _POINTS)


def _colours(style: Style) -> tuple[tuple[int, ...], tuple[int, ...]]:
    ink = style.color.get_truecolor(MONOKAI) if style.color else MONOKAI.foreground_color
    ground = (
        style.bgcolor.get_truecolor(MONOKAI, foreground=False)
        if style.bgcolor
        else MONOKAI.background_color
    )
    return (tuple(ground), tuple(ink)) if style.reverse else (tuple(ink), tuple(ground))


def save_png(capture: str, size: tuple[int, int], path: Path) -> None:
    image = Image.new("RGB", (size[0] * _WIDTH, size[1] * _HEIGHT), tuple(MONOKAI.background_color))
    draw, console, glyphs = ImageDraw.Draw(image), Console(), []
    for row, line in enumerate(Text.from_ansi(capture).split()):
        x, y = 0, row * _HEIGHT
        for segment in line.render(console):
            style = segment.style or Style()
            ink, ground = _colours(style)
            for character in segment.text:
                width = cell_len(character) * _WIDTH
                draw.rectangle((x, y, x + width, y + _HEIGHT), ground)
                glyphs.append((x, y, width, character, ink, bool(style.bold)))
                x += width
    for x, y, width, character, ink, bold in glyphs:
        if character in _BLOCKS:
            left, top, right, bottom = _BLOCKS[character]
            box = (left * _WIDTH, top * _HEIGHT, right * _WIDTH - 1, bottom * _HEIGHT)
            draw.rectangle((x + int(box[0]), y + box[1], x + round(box[2]), y + box[3]), ink)
        elif character != " ":
            draw.text((x + width / 2, y + _POINTS), character, ink, _font(character, bold), "ms")
    image.save(path, optimize=True)
