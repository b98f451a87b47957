"""Leaving a mailing list by what its headers offer (RFC 2369 and RFC 8058)."""

import re
from enum import Enum
from typing import NamedTuple
from urllib.parse import urlsplit

from aionda_tui.base.errors import InputError
from aionda_tui.base.text import clean_line
from aionda_tui.mail.compose.draft import Draft
from aionda_tui.mime.addresses import parse_typed_addresses
from aionda_tui.mime.headers import decode_words
from aionda_tui.mime.links import host_of
from aionda_tui.mime.mailto import is_mailto, parse_mailto
from aionda_tui.mime.message import Message
from aionda_tui.transport.proxies import Proxy, ProxyError, proxy_for

ONE_CLICK = "List-Unsubscribe=One-Click"
_LONGEST_TEXT = 300  # All of what goes out in the user's name must fit in the question.


class Method(Enum):
    """In the order of preference. The values appear in JSON."""

    ONE_CLICK = "one-click"
    MAIL = "mail"
    PAGE = "page"


class Way(NamedTuple):
    method: Method
    target: str
    """A URL, or an address."""
    draft: Draft | None = None

    def describe(self) -> str:
        if draft := self.draft:
            facts = {
                "From": draft.sender,
                "To": draft.to,
                "Subject": draft.subject,
                "Text": draft.text,
            }
            lines = (f"{name:9}{clean_line(value)}" for name, value in facts.items())
            return "\n".join(["This sends a message.", "", *lines])
        host = host_of(self.target)
        if self.method is Method.PAGE:
            what = f"The list has a page at {host}, which then sees your IP address."
        elif proxy := _proxy_to(self.target):
            what = f"This sends one request to {host}, through the proxy {proxy}."
        else:
            what = f"This sends one request to {host}, which then sees your IP address."
        shown = self.target[:_LONGEST_TEXT] + "…" * (len(self.target) > _LONGEST_TEXT)
        return f"{what}\n\n{shown}"


def _proxy_to(url: str) -> Proxy | None:
    try:
        return proxy_for(host_of(url).strip("[]"), urlsplit(url).port or 443)
    except (ProxyError, ValueError):  # The request fails for the same reason, and says so.
        return None


def ways_out(message: Message, sender: str) -> list[Way]:
    """The best first. A message to the list goes out from `sender`."""
    value = decode_words(message.headers.joined("list-unsubscribe"))
    urls = ["".join(one.split()) for one in re.findall(r"<([^<>]*)>", value) or value.split(",")]
    one_click = message.headers.get("list-unsubscribe-post").lower() == ONE_CLICK.lower()
    ways = []
    for url in urls[:8]:
        if url.lower().startswith(("https://", "http://")) and host_of(url):
            if one_click and url.lower().startswith("https://"):
                ways.append(Way(Method.ONE_CLICK, url))
            ways.append(Way(Method.PAGE, url))
        elif is_mailto(url) and (draft := _request(url, sender)):
            ways.append(Way(Method.MAIL, draft.to, draft))
    if not ways:
        raise InputError("This message offers no way to unsubscribe.")
    return sorted(ways, key=lambda one: list(Method).index(one.method))


def _request(url: str, sender: str) -> Draft | None:
    """To one address. The URL's Cc, Bcc and other fields are dropped."""
    try:
        link = parse_mailto(url)
        people = parse_typed_addresses(link.to)
    except InputError:
        return None
    if len(people) != 1 or len(link.subject + link.body) > _LONGEST_TEXT:
        return None
    subject, text = link.subject or "unsubscribe", link.body or "unsubscribe"
    return Draft(sender=sender, to=people[0].address, subject=subject, text=text)


def click_once(url: str) -> None:
    """Waits for the network."""
    from aionda_tui.transport.outside import post_form

    post_form(url, ONE_CLICK)
