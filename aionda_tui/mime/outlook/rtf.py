"""An RTF body as HTML: the HTML that it encapsulates (MS-OXRTFEX), or else its text and tables."""

import re
from dataclasses import dataclass, replace
from html import escape

from aionda_tui.base import limits
from aionda_tui.mime import charsets
from aionda_tui.mime.html import symbol_fonts
from aionda_tui.mime.reading import Reading, UnreadableError

_TOKEN = re.compile(
    rb"\\([a-zA-Z]{1,32})(-?\d{1,10})? ?|\\'([0-9a-fA-F]{2})|\\(.)|([{}])|([^\\{}]+)", re.DOTALL
)
_SKIPPED = {
    *("colortbl", "stylesheet", "info", "pict", "object", "header", "footer", "listtable"),
    *("listoverridetable", "revtbl", "nonesttables"),
}
_CHARACTERS = {
    "line": "\n",
    "tab": "\t",
    "emdash": "—",
    "endash": "–",
    "bullet": "•",
    "nestcell": "\t",
    "lquote": "‘",
    "rquote": "’",
    "ldblquote": "“",
    "rdblquote": "”",
    "nestrow": "\n",
    "emspace": " ",
    "enspace": " ",
    "~": "\xa0",
    "_": "-",
}
_CODE_PAGES = {
    128: 932,
    129: 949,
    134: 936,
    136: 950,
    161: 1253,
    162: 1254,
    163: 1258,
    177: 1255,
    178: 1256,
    186: 1257,
    204: 1251,
    222: 874,
    238: 1250,
    0: 1252,
    2: 1252,
    77: 10000,
}
_HYPERLINK = re.compile(r'HYPERLINK\s+"?([^"\s]+)')
_DEEPEST_GROUP = 1000


def decompress(packed: bytes, reading: Reading) -> bytes:
    """MS-OXRTFCP."""
    import compressed_rtf  # type: ignore[import-untyped]

    if packed[8:12] == b"MELA":  # Stored as it is. Writers disagree on the rest of this header.
        return packed[16:]
    reading.spend("compressed RTF", len(packed), limits.COMPRESSED_RTF_BYTES)
    try:
        return bytes(compressed_rtf.decompress(packed))
    except Exception as error:  # The library raises nothing more exact.
        raise UnreadableError from error


def to_html(rtf: bytes, reading: Reading) -> str:
    if not rtf.lstrip().startswith(b"{\\rtf"):
        raise UnreadableError
    return _Converter(is_html=b"\\fromhtml1" in rtf[:200]).convert(rtf, reading)


@dataclass
class _Group:
    destination: str = ""
    """Where text goes: to the page if empty, or "htmltag", "fonttbl", "fldinst" or "nowhere"."""
    font: int = 0
    fallback_length: int = 1
    hidden: bool = False
    closing: str = ""


class _Converter:
    def __init__(self, *, is_html: bool) -> None:
        self._is_html = is_html
        self._groups = [_Group()]
        self._code_page = 1252
        self._default_font = 0
        self._font_pages: dict[int, int] = {}
        self._font_names: dict[int, str] = {}
        self._bytes = bytearray()
        self._to_skip = 0
        self._is_optional = False
        self._field = ""
        self._page: list[str] = []
        self._paragraph: list[str] = []
        self._row: list[str] = []
        self._is_in_cell = self._is_table_open = False

    def convert(self, rtf: bytes, reading: Reading) -> str:
        at = 0
        while token := _TOKEN.match(rtf, at):
            reading.spend("RTF", 1, limits.RTF_TOKENS)
            at = token.end()
            word, number, hexadecimal, symbol, brace, text = token.groups()
            if text or hexadecimal or symbol in (b"\\", b"{", b"}"):
                data = bytes.fromhex(hexadecimal.decode()) if hexadecimal else text or symbol
                self._take(data.translate(None, b"\r\n\0") if text else data)
                continue
            self._flush(reading)
            if brace:
                self._open_group() if brace == b"{" else self._close_group()
            elif word == b"bin":
                at += max(0, int(number or 0))
            else:
                self._control((word or symbol).decode("latin-1"), int(number or 1))
        self._flush(reading)
        self._end_paragraph()
        # Characters beyond the first plane come as two halves.
        page = "".join(self._page).encode("utf-16", "surrogatepass")
        return page.decode("utf-16", errors="replace")

    def _take(self, data: bytes) -> None:
        """After a Unicode character comes what older readers show in its place."""
        if self._groups[-1].destination != "nowhere":
            self._bytes += data[self._to_skip :]
        self._to_skip = max(0, self._to_skip - len(data))

    def _flush(self, reading: Reading) -> None:
        if self._bytes:
            reading.spend("RTF text", len(self._bytes), limits.RTF_TEXT_BYTES)
            group = self._groups[-1]
            page = self._font_pages.get(group.font) if not group.destination else None
            codec = charsets.codec_for(f"cp{page or self._code_page}") or "cp1252"
            self._write(self._bytes.decode(codec, errors="replace"))
            self._bytes.clear()

    def _open_group(self) -> None:
        if len(self._groups) > _DEEPEST_GROUP:
            raise UnreadableError
        self._groups.append(replace(self._groups[-1], closing=""))
        self._to_skip = 0

    def _close_group(self) -> None:
        if len(self._groups) > 1:
            self._paragraph.append(self._groups.pop().closing)
        self._to_skip = 0

    def _control(self, word: str, number: int) -> None:
        group = self._groups[-1]
        is_optional, self._is_optional = self._is_optional, word == "*"
        if group.destination == "nowhere":
            return
        if word in ("fonttbl", "fldinst") or (word == "htmltag" and self._is_html):
            group.destination = word
        elif is_optional or word in _SKIPPED:
            group.destination = "nowhere"
        elif word == "u":
            self._write(chr(number % 0x10000))
            self._to_skip = group.fallback_length
        elif word in _CHARACTERS:
            self._write(_CHARACTERS[word])
        elif word in ("par", "\n", "\r", "sect", "page"):
            self._write("\n") if self._is_html or self._is_in_cell else self._end_paragraph()
        elif not self._set(group, word, number) and not self._is_html:
            self._lay_out(group, word)

    def _set(self, group: _Group, word: str, number: int) -> bool:
        if word == "f":
            group.font = number
        elif word == "deff":
            group.font = self._default_font = number
        elif word == "plain":
            group.font, group.hidden = self._default_font, group.hidden and self._is_html
        elif word == ("htmlrtf" if self._is_html else "v"):
            group.hidden = bool(number)
        elif word == "uc":
            group.fallback_length = max(0, number)
        elif word == "ansicpg":
            self._code_page = number
        elif word == "fcharset" and number in _CODE_PAGES:
            self._font_pages[group.font] = _CODE_PAGES[number]
        else:
            return False
        return True

    def _lay_out(self, group: _Group, word: str) -> None:
        if word in ("intbl", "pard"):
            self._is_in_cell = word == "intbl"
        elif word == "cell":
            self._row += ["<td style='white-space: pre-wrap'>", *self._paragraph, "</td>"]
            self._paragraph = []
        elif word == "row":
            self._page += ["<tr>" if self._is_table_open else "<table><tr>", *self._row]
            self._row, self._is_table_open = [], True
        elif word == "fldrslt":
            if link := _HYPERLINK.search(self._field):
                self._paragraph.append(f'<a href="{escape(link[1])}">')
                group.closing = "</a>"
            self._field = ""

    def _write(self, text: str) -> None:
        group = self._groups[-1]
        if group.destination == "fonttbl":
            self._font_names.setdefault(group.font, text.strip("; ").lower())
        elif group.destination == "fldinst":
            self._field = (self._field + text)[: limits.HEADER_VALUE_BYTES // 8]
        elif group.destination == "htmltag":
            self._page.append(text)
        elif self._is_html:
            self._page += [] if group.hidden else [escape(text, quote=False)]
        elif not group.hidden:
            font = self._font_names.get(group.font, "")
            self._paragraph.append(escape(symbol_fonts.translate(text, font), quote=False))

    def _end_paragraph(self) -> None:
        if self._is_html:
            return
        self._page += ["</table>"] if self._is_table_open else []
        text = "".join([*self._row, *self._paragraph])
        self._page.append(f"<div style='white-space: pre-wrap'>{text}\n</div>")
        self._row, self._paragraph, self._is_table_open = [], [], False
