"""Pictures that a message carries, drawn in its text. One on another server is never fetched."""

import re
from dataclasses import dataclass, field
from html import unescape
from typing import TYPE_CHECKING
from urllib.parse import unquote

from rich.segment import Segment

from aionda_tui.base import limits
from aionda_tui.base.errors import InputError
from aionda_tui.mime.message import Attachment, Message
from aionda_tui.ui.widgets.cells import Line

if TYPE_CHECKING:
    from PIL.Image import Image

_MAGIC = re.compile(rb"\x89PNG|\xff\xd8\xff|GIF8|RIFF....WEBP|BM....\0\0\0\0", re.DOTALL)
_IMG = re.compile(r"<img\b[^<>]{0,2000}>", re.IGNORECASE)
_ATTRIBUTE = re.compile(r"""\b(src|alt)\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s>]+))""", re.IGNORECASE)
_MOST = 8
_COLUMNS, _ROWS = 64, 14
_PIXELS_A_CELL = 6  # So that an icon stays about as small as its sender meant it.
_SMALLEST = 16


@dataclass(repr=False)
class Picture:
    name: str
    image: "Image"
    marks: list[str]
    """What stands for it in the text. It is drawn after the first line with one, else at the end."""
    colour: bool
    _drawn: dict[int, list[Line]] = field(default_factory=dict)

    def lines(self, width: int) -> list[Line]:
        """Indented like the text, so that no picture can imitate the band."""
        from aionda_tui.ui.drive.rendering import half_blocks

        width = max(1, min(width - 3, _COLUMNS, max(4, self.image.width // _PIXELS_A_CELL)))
        if width not in self._drawn:
            rows = half_blocks(self.image, width, _ROWS, self.colour)
            self._drawn = {width: [[Segment("  "), *cells] for _margin, *cells in rows]}
        return self._drawn[width]


def is_picture(attachment: Attachment) -> bool:
    return bool(_MAGIC.match(attachment.data))


def decode(attachment: Attachment) -> "Image":
    from aionda_tui.drive.previews import interpret

    picture = interpret(attachment.name, attachment.data).picture
    if picture is None:
        raise InputError("The picture cannot be read.")
    return picture


def pictures_in(message: Message, *, colour: bool) -> list[Picture]:
    """Slow. Those that are damaged, huge or only a dot stay plain attachments."""
    marks = _marks(message)
    wanted = [
        (index, one)
        for index, one in enumerate(message.attachments)
        if is_picture(one) and len(one.data) <= limits.UNASKED_PREVIEW_BYTES
    ]
    found = []
    for index, attachment in wanted[:_MOST]:
        try:
            image = decode(attachment)
        except InputError:
            continue
        if min(image.size) >= _SMALLEST:
            image.thumbnail((_COLUMNS * _PIXELS_A_CELL,) * 2)
            own = [f"[image: {attachment.name}]", f"<{attachment.name}>", *marks.get(index, ())]
            found.append(Picture(attachment.name, image, own, colour))
    return found


def _marks(message: Message) -> dict[int, list[str]]:
    marks = {index: [f"[cid:{name}]"] for name, index in message.content_ids.items()}
    for tag in _IMG.findall(message.html[: limits.DISPLAYED_CHARACTERS]):
        values = {name.lower(): unescape("".join(rest)) for name, *rest in _ATTRIBUTE.findall(tag)}
        index = message.content_ids.get(unquote(values.get("src", "")).removeprefix("cid:"))
        if index is not None and (alt := " ".join(values.get("alt", "").split())):
            marks[index] += [f"[{alt}]", f"[image: {alt}]"]
    return marks
