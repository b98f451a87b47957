"""Reading the messages in one file, whose format is told from its content."""

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any, NamedTuple

from aionda_tui.base import limits
from aionda_tui.base.errors import InputError, LimitError
from aionda_tui.base.text import counted, human_size
from aionda_tui.mail.transfer import apple
from aionda_tui.mail.transfer.mbox import Flags
from aionda_tui.mail.transfer.splitting import MMDF_MARK, split_mbox, split_mmdf
from aionda_tui.mime.structure import USUAL_FIELD

TOO_LARGE = f"The message is larger than {human_size(limits.MESSAGE_BYTES)}."
BUFFER_BYTES = 16 * limits.KIB
_NOT_MAIL = "Not a message or an mbox file."
_SNIFF_BYTES = 4096
_OLE_SIGNATURE = b"\xd0\xcf\x11\xe0"


class Source(NamedTuple):
    """A file to read."""

    path: str
    size: int
    modified: float
    folder: str = ""
    """The Maildir subfolder that it is in, or the folder of Thunderbird or Apple Mail."""
    maildir_flags: Flags | None = None
    named: bool = False
    """The user named this very file, so it is an error if it is not mail."""


class Found(NamedTuple):
    place: str
    raw: bytes
    time: float
    """When it arrived, as far as the server, the file system or the mbox tells."""
    folder: str = ""
    flags: Flags | None = None
    """None if only its headers can tell."""
    position: int = 0
    """How much of its file has been read."""
    from_view: bool = False
    """It is wanted only if no other folder has it."""
    ticket: Any = None
    """Goes back to the feed once the message is in the store."""


class Unusable(NamedTuple):
    place: str
    reason: str
    is_error: bool = True
    """False for a file that merely lies beside the mail."""


def read_source(source: Source) -> Iterator[Found | Unusable]:
    try:
        with io.BufferedReader(io.FileIO(source.path), BUFFER_BYTES) as file:
            yield from _read(source, file)
    except (EOFError, gzip.BadGzipFile, zlib.error):
        yield Unusable(source.path, "The gzip file is damaged or cut short.")
    except OSError as error:
        yield Unusable(source.path, f"{error.strerror}.")
    except (InputError, LimitError) as error:
        yield Unusable(source.path, str(error))


def _read(source: Source, file: "io.BufferedReader[io.FileIO]") -> Iterator[Found | Unusable]:
    stream = (
        io.BufferedReader(gzip.GzipFile(fileobj=file))
        if file.peek(2).startswith(b"\x1f\x8b")
        else file
    )
    head = stream.peek(_SNIFF_BYTES)[:_SNIFF_BYTES]
    is_utf16 = head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    head = (
        head.decode("utf-16", errors="ignore").encode()
        if is_utf16
        else head.removeprefix(codecs.BOM_UTF8)
    )
    suffix = source.path.lower().removesuffix(".gz").rpartition(".")[2]
    is_single = source.maildir_flags is not None or suffix == "eml"
    is_mmdf = head.lstrip().startswith(MMDF_MARK)
    if not is_single and (is_mmdf or re.match(rb"\s*From (?!:)", head)):
        old_mac = b"\n" not in head and b"\r" in head
        lines = _transcoded_lines(stream, is_utf16) if is_utf16 or old_mac else _lines(stream)
        for number, (raw, date) in enumerate((split_mmdf if is_mmdf else split_mbox)(lines), 1):
            place, position = f"{source.path}, message {number}", file.tell() if source.size else 0
            time = date.timestamp() if date else source.modified
            if raw is None:
                yield Unusable(place, TOO_LARGE)
            else:
                yield Found(place, raw, time, source.folder, None, position)
    elif not head.strip():
        yield Unusable(source.path, "The file is empty.", is_error=is_single or suffix == "emlx")
    elif head.startswith(_OLE_SIGNATURE):
        yield _outlook_file(source, _read_bounded(stream), suffix)
    elif suffix == "emlx" or (apple.LENGTH_LINE.match(head) and USUAL_FIELD.search(head)):
        yield from _apple_file(source, _read_bounded(stream))
    elif is_single or (re.match(rb"\s*[!-9;-~]+ ?:", head) and USUAL_FIELD.search(head)):
        yield _found(source, _read_bounded(stream), source.maildir_flags)
    elif head.startswith(b"!BDN"):
        reason = "An Outlook data file: convert it first, for example with `readpst -r`."
        yield Unusable(source.path, reason)
    elif head.startswith(b"PK\x03\x04") or head[257:262] == b"ustar":
        yield Unusable(source.path, "An archive: unpack it first.", is_error=source.named)
    else:
        yield Unusable(source.path, _NOT_MAIL, is_error=source.named)


def _found(source: Source, raw: bytes, flags: Flags | None, time: float | None = None) -> Found:
    return Found(source.path, raw, time or source.modified, source.folder, flags, source.size)


def _outlook_file(source: Source, data: bytes, suffix: str) -> Found | Unusable:
    from aionda_tui.mail.transfer.outlook import read_msg
    from aionda_tui.mime.outlook.msg import is_msg

    if suffix == "msg" or is_msg(data):
        return _found(source, *read_msg(data))
    return Unusable(source.path, _NOT_MAIL, is_error=source.named)


def _apple_file(source: Source, data: bytes) -> Iterator[Found | Unusable]:
    raw, flags, received = apple.read_emlx(data)
    raw, missing = apple.with_attachments(raw, Path(source.path))
    yield _found(source, raw, flags, received)
    if missing:
        reason = (
            f"Imported without {counted(missing, 'attachment')} that Apple Mail's folder lacks."
        )
        yield Unusable(source.path, reason, is_error=False)


def _read_bounded(stream: IO[bytes]) -> bytes:
    chunks: list[bytes] = []
    size = 0
    while chunk := stream.read(BUFFER_BYTES):
        chunks.append(chunk)
        if (size := size + len(chunk)) > limits.MESSAGE_BYTES:
            raise LimitError(TOO_LARGE)
    return b"".join(chunks)


def _lines(stream: IO[bytes]) -> Iterator[bytes]:
    yield stream.readline(limits.MESSAGE_BYTES).removeprefix(codecs.BOM_UTF8)
    yield from iter(lambda: stream.readline(limits.MESSAGE_BYTES), b"")


def _transcoded_lines(stream: IO[bytes], is_utf16: bool) -> Iterator[bytes]:
    """For an mbox that an editor saved as UTF-16, or with bare carriage returns."""
    text = io.TextIOWrapper(stream, encoding="utf-16" if is_utf16 else "latin-1", errors="replace")
    for line in iter(lambda: text.readline(limits.MESSAGE_BYTES), ""):
        yield line.encode("utf-8" if is_utf16 else "latin-1")
    text.detach()
