"""Where a link really leads, read as a browser would read it."""

import re
from typing import NamedTuple
from urllib.parse import unquote

from aionda_tui.base.text import clean_line
from aionda_tui.mime.message import Message

_AUTHORITY = re.compile(r"(?:https?|ftp):[/\\]*([^/\\?#]*)", re.IGNORECASE)
_NAMED_HOST = re.compile(
    r"(?:https?://)?((?:[\w-]{1,63}\.){1,8}[^\W\d_]{2,24})(?:[:/?#]\S*)?", re.IGNORECASE
)


class Target(NamedTuple):
    url: str
    host: str
    """In ASCII, where letters of other scripts cannot pass for Latin ones. Empty for `mailto:`."""
    warnings: list[str]


def host_of(url: str) -> str:
    authority = _AUTHORITY.match(url)
    host = re.sub(r":\d*$", "", authority[1].rpartition("@")[2]) if authority else ""
    host = clean_line(unquote(host)).lower()
    if host.isascii():
        return host
    import idna

    try:
        return idna.encode(host, uts46=True).decode()
    except UnicodeError:
        return host.encode("ascii", "backslashreplace").decode()


def target_of(url: str, message: Message) -> Target:
    host, authority, warnings = host_of(url), _AUTHORITY.match(url), []
    if authority and "@" in authority[1]:
        warnings.append("What stands before the @ is not the site.")
    if "xn--" in host or "\\" in host:
        warnings.append("The name has letters outside ASCII, which can look like others.")
    if url in message.numbered_links:
        mark = f"[{message.numbered_links.index(url) + 1}]"
        for before in message.text.split(mark, 20)[:-1]:
            label = "".join(before[-2000:].split()[-1:]).strip("([<>])")
            named = _NAMED_HOST.fullmatch(label)
            shown = host_of(f"http://{named[1]}").removeprefix("www.") if named else ""
            if host and shown and not f".{host}".endswith(f".{shown}"):
                warnings.append(f"The message shows it as {shown}, which is another site.")
                break
    return Target(url, host, warnings)
