"""§10.8: what a file looks like, worked out in memory. Only thumbnails are kept, in the store."""

import io
import logging
import warnings
from enum import Enum, auto
from typing import TYPE_CHECKING, NamedTuple

from aionda_tui.base import limits
from aionda_tui.base.errors import InputError
from aionda_tui.base.text import clean_text, human_size
from aionda_tui.drive.download import Downloader
from aionda_tui.drive.progress import Progress
from aionda_tui.drive.service import Drive
from aionda_tui.drive.tree import Entry
from aionda_tui.mime import charsets

if TYPE_CHECKING:
    from PIL.Image import Image

_PICTURES = ("PNG", "JPEG", "GIF", "WEBP", "BMP")  # None of these runs an outside program.
_SCREEN_PIXELS = 2048


class Kind(Enum):
    PLAIN = auto()
    CODE = auto()
    MARKDOWN = auto()
    PICTURE = auto()


class Preview(NamedTuple):
    kind: Kind
    text: str = ""
    picture: "Image | None" = None

    def __repr__(self) -> str:
        return "<Preview>"


def preview(drive: Drive, entry: Entry, progress: Progress | None = None) -> Preview:
    if entry.size > limits.PREVIEW_BYTES:
        raise InputError(f"There is no preview above {human_size(limits.PREVIEW_BYTES)}.")
    found = interpret(entry.name, Downloader(drive, progress).read(entry))
    if found.picture:
        small, stored = found.picture.copy(), io.BytesIO()
        small.thumbnail((limits.THUMBNAIL_PIXELS,) * 2)
        small.save(stored, "PNG")
        drive.session.store.run(
            "REPLACE INTO drive_thumbnails VALUES (?, ?)", entry.version, stored.getvalue()
        )
    return found


def thumbnail(drive: Drive, entry: Entry) -> Preview | None:
    """Needs no network."""
    stored = drive.session.store.value(
        "SELECT image FROM drive_thumbnails WHERE version = ?", entry.version
    )
    return Preview(Kind.PICTURE, picture=_picture(stored)) if stored else None


def interpret(name: str, data: bytes) -> Preview:
    """By the content first: a name can say anything."""
    if not data:
        raise InputError("The file is empty.")
    if data.startswith(b"%PDF-"):
        return Preview(Kind.PLAIN, _shortened(_pdf_text(data)))
    head = data[: 4 * limits.PREVIEW_CHARACTERS]
    if b"\0" in head[:4096] and not head.startswith((b"\xff\xfe", b"\xfe\xff")):
        return Preview(Kind.PICTURE, picture=_picture(data))
    if len(head) < len(data) and b"\0" not in head:
        head = head.rpartition(b"\n")[0] or head  # Not in the middle of a character.
    extension = name.lower().rpartition(".")[2]
    kinds = {"md": Kind.MARKDOWN, "markdown": Kind.MARKDOWN, "txt": Kind.PLAIN, "log": Kind.PLAIN}
    return Preview(kinds.get(extension, Kind.CODE), _shortened(charsets.decode(head)))


def _shortened(text: str) -> str:
    rest = "\n\n[Download the file for the rest.]" * (len(text) > limits.PREVIEW_CHARACTERS)
    return clean_text(text[: limits.PREVIEW_CHARACTERS]).expandtabs(4) + rest


def _picture(data: bytes) -> "Image":
    from PIL import Image, ImageOps, UnidentifiedImageError

    warnings.filterwarnings("ignore", module="PIL")  # The terminal belongs to the TUI.
    try:
        picture = Image.open(io.BytesIO(data), formats=_PICTURES)
        picture.draft(None, (_SCREEN_PIXELS,) * 2)
        if picture.width * picture.height <= limits.PREVIEW_PIXELS:
            picture.thumbnail((_SCREEN_PIXELS,) * 2)
            upright = ImageOps.exif_transpose(picture).convert("RGBA")
            return Image.alpha_composite(Image.new("RGBA", upright.size, "white"), upright).convert(
                "RGB"
            )
    except UnidentifiedImageError:
        raise InputError("There is no preview for this kind of file.") from None
    except Exception:  # noqa: BLE001 - a decoder raises what it likes for a damaged file
        raise InputError("The picture cannot be read.") from None
    raise InputError("The picture is too large for a preview.")


def _pdf_text(data: bytes) -> str:
    from pypdf import PdfReader

    logging.getLogger("pypdf").setLevel(logging.CRITICAL + 1)  # Its warnings quote the file.
    try:
        pages = PdfReader(io.BytesIO(data)).pages
        count, texts = (
            len(pages),
            [page.extract_text().strip() for page in pages[: limits.PREVIEW_PAGES]],
        )
    except Exception:  # noqa: BLE001 - as for pictures
        raise InputError("The PDF is damaged, or has a password.") from None
    if not any(texts):
        raise InputError("The PDF holds no text. It may be a scan.")
    return "\n\n".join(f"── Page {n} of {count} ──\n\n{text}" for n, text in enumerate(texts, 1))
