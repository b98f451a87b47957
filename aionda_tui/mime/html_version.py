"""A whole message as HTML. `Message.html` is only the first such part, which may be a fragment."""

from aionda_tui.mime import charsets
from aionda_tui.mime.compose import text_as_html
from aionda_tui.mime.message import Message
from aionda_tui.mime.structure import Part, split


def html_version(raw: bytes, message: Message) -> str:
    """Empty if the message has none, or if only a message inside it has."""
    if not message.html:
        return ""
    root = split(raw)
    if _has(root, "text/html"):
        return _as_html(root)
    # It was in a wrapper, such as OpenPGP's or Outlook's.
    is_enclosed = any(one.media_type == "message/rfc822" for one in message.attachments)
    return "" if is_enclosed else message.html


def _has(part: Part, media_type: str) -> bool:
    if part.media_type.startswith("multipart/"):
        return any(_has(child, media_type) for child in part.children)
    is_file = part.headers.get("content-disposition").lower().startswith("attachment")
    return part.media_type == media_type and not is_file


def _as_html(part: Part) -> str:
    if part.media_type == "multipart/alternative":
        richest = [child for child in part.children if _has(child, "text/html")][-1:]
        return "".join(map(_as_html, richest or part.children[:1]))
    if part.media_type.startswith("multipart/"):
        return "".join(map(_as_html, part.children))
    if not (_has(part, "text/html") or _has(part, "text/plain")):
        return ""
    text = charsets.decode(part.body(), part.parameters.get("charset", ""))
    return text if part.media_type == "text/html" else f"<div>{text_as_html(text)}</div>"
