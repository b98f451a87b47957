"""Walking a message's parts. Each one ends up in the text, among the attachments, or in both."""

import re

from aionda_tui.base.text import safe_file_name
from aionda_tui.mime import charsets
from aionda_tui.mime.addresses import join_addresses, parse_addresses, sender_in
from aionda_tui.mime.attachment import Attachment, type_by_name
from aionda_tui.mime.flowed import unflow
from aionda_tui.mime.headers import decode_words, split_parameters
from aionda_tui.mime.message_charset import MessageCharset, lend_charset
from aionda_tui.mime.reading import Reading
from aionda_tui.mime.structure import Headers, Part
from aionda_tui.mime.unwrapping import MSG_TYPE, SIGNED, Format, Unwrapped, Unwrapper, format_of

CONVERTED_FROM = f"{MSG_TYPE}; converted=1"
"""The type of a .msg file that is kept inside the message that an import made of it."""
_BODY_TYPES = {
    *("text/plain", "text/html", "text/enriched", "text/markdown", "text/rfc822-headers"),
    *("message/global-delivery-status", "message/global-headers", "application/pgp"),
    *("message/delivery-status", "message/disposition-notification", "message/feedback-report"),
}
_NOT_PROSE = re.compile("calendar|card|css|rtf|script|ml$")
# Versions for other devices, and the resource fork of a Mac file.
_LEFT_OUT = {"text/x-amp-html", "text/watch-html", "application/applefile"}
_SMIME_SIGNATURES = ("application/pkcs7-signature", "application/x-pkcs7-signature")
_MAY_BE_LEFT_OUT = {*_LEFT_OUT, *_SMIME_SIGNATURES, MSG_TYPE}
# A plain alternative that only apologises for the HTML one.
_APOLOGY = re.compile(
    r"(?is)\b(?:view|display|support|requires?|enable|capable|compatible)\w*\b.{0,80}\bhtml\b"
    r"|\bhtml\b.{0,40}\b(?:client|reader|viewer|capable|compatible|only)\b"
    r"|\bview\b.{0,40}\b(?:browser|online)\b|\A\W*(?:null|undefined)?\W*\Z"
)
# In the plain alternative of such a page, a smiley is a J.
_IN_WINGDINGS = re.compile(r"<(?:span|font)\b[^<>]{0,300}?Wingdings")
_SHORT_PLAIN = 400
_COMPARED_CHARACTERS = 200_000


class BodyReader:
    def __init__(
        self, root: Part, reading: Reading, *, prefer_html: bool, as_written: bool
    ) -> None:
        self._root = root
        self._reading = reading
        self._prefer_html = prefer_html
        self._as_written = as_written
        self._unwrapper: Unwrapper | None = None
        self._guess = lend_charset(root, reading)
        self._enclosing_messages = 0
        self.html = ""
        self.links: dict[str, int] = {}
        self.attachments: list[Attachment] = []
        self.content_ids: dict[str, int] = {}

    def read(self, part: Part, *, shown: bool = True, before: list[str] | None = None) -> str:
        """The text of a part. One that is not `shown` only gives up its attachments."""
        if part.media_type == "multipart/alternative":
            return self._read_alternatives(part, shown)
        if part.media_type.startswith("multipart/"):
            return self._read_all(part.children, shown)
        disposition, name = self._disposition(part)
        if part.media_type in _MAY_BE_LEFT_OUT and self._is_left_out(part, disposition):
            return ""
        if part.children and not self._as_written:
            return self._read_attached_message(part, name, shown)
        is_text = part.media_type in _BODY_TYPES or (
            part.media_type.startswith("text/")
            and not name
            and not _NOT_PROSE.search(part.media_type)
        )
        if not is_text and (unwrapped := self._unwrap(part, name)):
            return self._read_unwrapped(part, name, unwrapped, shown, before or [])
        if not is_text or name or disposition == "attachment":
            self._attach(part, name)
        if (
            not is_text
            or disposition == "attachment"
            or (name and disposition != "inline" and part is not self._root)
        ):
            return ""
        return self._read_text(part, shown)

    def _read_all(self, parts: list[Part], shown: bool, first: str = "") -> str:
        texts = [first.strip("\r\n")]
        for part in parts:
            texts.append(self.read(part, shown=shown, before=texts).strip("\r\n"))
        return "\n\n".join(text for text in texts if text.strip())

    def _disposition(self, part: Part) -> tuple[str, str]:
        parameters = part.parameters
        if not part.header_block.isascii():  # Only now is the whole message there to guess from.
            part.headers.guess = self._guess
            parameters = split_parameters(part.headers.get("content-type"))[1]
        value = part.headers.get("content-disposition")
        if not value and "name" not in parameters:
            return "", ""
        disposition, own = split_parameters(value)
        name = own.get("filename") or parameters.get("name", "")
        return disposition, name and decode_words(name)

    def _is_left_out(self, part: Part, disposition: str) -> bool:
        if part is self._root:
            return False
        if part.media_type in _SMIME_SIGNATURES and not self._as_written:
            self._reading.remark(SIGNED)
            return disposition != "attachment" or "smime.p7s" in part.header_block.decode("latin-1")
        if part.media_type == MSG_TYPE:
            return "converted" in part.parameters
        return disposition != "attachment"

    def _read_alternatives(self, part: Part, shown: bool) -> str:
        """Plain text if it is a real version of the message, else the richest one that has text."""
        plain = next((child for child in part.children if child.media_type == "text/plain"), None)
        text = self.read(plain, shown=shown) if plain else ""
        wants_html = self._prefer_html
        doubtful = wants_html or len(text.strip()) < _SHORT_PLAIN
        for child in reversed(part.children):
            if child is plain:
                continue
            links, remarks, had_html = dict(self.links), len(self._reading.remarks), self.html
            richer = self.read(child, shown=shown and doubtful)
            if not had_html and "Wingdings" in self.html and _IN_WINGDINGS.search(self.html):
                richer = self._render(self.html) if shown and not doubtful else richer
                wants_html = True
            is_stub = doubtful and (
                _APOLOGY.search(text) or len(richer) > 3 * len(text) + _SHORT_PLAIN
            )
            if richer.strip() and (wants_html or is_stub):
                text, doubtful, wants_html = richer, False, False
            else:
                self.links = links
                if richer:
                    del self._reading.remarks[remarks:]
        return text

    def _read_text(self, part: Part, shown: bool) -> str:
        data = part.body()
        charset = part.parameters.get("charset", "")
        if part.media_type == "text/html":
            source = charsets.decode(data, charset or charsets.declared_in_html(data), self._guess)
            self.html = self.html or source
            return self._render(source) if shown else ""
        files: list[Part] = []
        if part.media_type == "text/plain" and b"begin" in data and not self._as_written:
            data, files = self._without_uuencoded(data, part)
        text = charsets.decode(data, charset, self._guess) if shown else ""
        if part.media_type == "text/enriched":
            return re.sub(r"(?is)<param>[^<]*</param>|</?[a-z-]{1,60}>|<(?=<)", "", text)
        if part.parameters.get("format", "").lower() == "flowed":
            text = unflow(text, delete_space=part.parameters.get("delsp", "").lower() == "yes")
        return self._read_all(files, shown, text) if files else text

    def _render(self, html: str) -> str:
        from aionda_tui.mime.html_text import html_to_text

        return html_to_text(html, self.links, self._reading)

    def _without_uuencoded(self, data: bytes, part: Part) -> tuple[bytes, list[Part]]:
        """The text, and a part for each file that was in it."""
        from aionda_tui.mime.uuencode import take_out

        data, found = take_out(data, self._reading)
        headers, files = Headers([(b"content-disposition", b"attachment")]), []
        for raw_name, content in found:
            name = charsets.decode(raw_name, part.headers.charset, self._guess)
            kind = type_by_name(name)
            files.append(Part(headers, b"", kind, {"name": name}, memoryview(content), part.depth))
        return data, files

    def _unwrap(self, part: Part, name: str) -> Unwrapped | None:
        if self._as_written or not (kind := format_of(part.media_type, name)):
            return None
        self._unwrapper = self._unwrapper or Unwrapper(self._reading)
        return self._unwrapper.unwrap(part, kind)

    def _read_unwrapped(
        self, part: Part, name: str, unwrapped: Unwrapped, shown: bool, before: list[str]
    ) -> str:
        kind, content, is_complete = unwrapped
        if kind is Format.MSG or not is_complete:
            self._attach(part, name or ("message.msg" if kind is Format.MSG else "winmail.dat"))
        if kind is Format.MSG:  # Few can open it once it is saved, so its files are offered too.
            return self._read_enclosed(content, shown)
        if kind is Format.SMIME:
            outer, self._guess = self._guess, MessageCharset(content, self._reading)
            text, self._guess = self.read(content, shown=shown), outer
            return text
        # Exchange also sends the text of a winmail.dat beside it.
        body, *files = content.children
        links = dict(self.links)
        text = self.read(body, shown=shown)
        if _repeats(text, before):
            text, self.links = "", links
        return self._read_all(files, shown, text)

    def _read_attached_message(self, part: Part, name: str, shown: bool) -> str:
        """Show it in place, and offer it whole, with its own attachments inside, as a file."""
        self._enclosing_messages += 1
        text = self._read_enclosed(inner := part.children[0], shown)
        self._enclosing_messages -= 1
        subject = decode_words(inner.headers.get("subject"))
        self._attach(part, name or re.sub(r"[/\\:]", "_", subject or "message") + ".eml")
        return text

    def _read_enclosed(self, inner: Part, shown: bool) -> str:
        outer, self._guess = self._guess, lend_charset(inner, self._reading)
        text, self._guess = self.read(inner, shown=shown), outer
        lines = {
            "From": str(sender_in(inner.headers.get)),
            "To": join_addresses(parse_addresses(inner.headers.joined("to"))),
            "Date": decode_words(inner.headers.get("date")),
            "Subject": decode_words(inner.headers.get("subject")),
        }
        heading = "".join(f"{label}: {value}\n" for label, value in lines.items() if value)
        return f"──── Attached message ────\n{heading}\n{text}" if shown else ""

    def _attach(self, part: Part, name: str) -> None:
        if self._enclosing_messages:
            return
        fallback, data = "attachment", part.body()
        if not name.strip(" ./\\"):
            import mimetypes

            fallback += mimetypes.guess_extension(part.media_type) or ".bin"
        if part.media_type == "text/calendar" or name.lower().endswith(".ics"):
            data = self._calendar_in_utf8(data, part.parameters.get("charset", ""))
        if not data and part.headers.get("x-apple-content-length"):
            self._reading.remark("Apple Mail had not downloaded an attachment, so that is empty.")
        if content_id := part.headers.get("content-id").strip("<> "):
            self.content_ids.setdefault(content_id, len(self.attachments))
        self.attachments.append(Attachment(safe_file_name(name, fallback), part.media_type, data))

    def _calendar_in_utf8(self, data: bytes, charset: str) -> bytes:
        """Apart from its message it has no label, and RFC 5545 then means UTF-8."""
        if b"CHARSET=" in data or (charsets.is_utf8(data) and b"\x1b" not in data):
            return data
        if charsets.is_utf8(re.sub(rb"\r?\n[ \t]", b"", data)) and b"\x1b" not in data:
            return data  # Only folded in the middle of a character.
        return charsets.decode(data, charset, self._guess).encode(errors="replace")


def _repeats(text: str, before: list[str]) -> bool:
    """Whether all its words have been shown. Numbers of links and lists aside, one is too many."""

    def words(some: str) -> set[str]:
        return set(re.findall(r"\w+", re.sub(r"(?m)\[[^\[\]\n]*\]|^ *\d+\. ", "", some)))

    shown = " ".join(one[:_COMPARED_CHARACTERS] for one in before[:4])
    is_comparable = bool(shown.strip()) and 0 < len(text) <= _COMPARED_CHARACTERS
    return is_comparable and words(text) <= set(re.findall(r"\w+", shown))
