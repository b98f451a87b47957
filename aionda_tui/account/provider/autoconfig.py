"""The settings file that a domain publishes for mail programs (draft-ietf-mailmaint-autoconfig)."""

import os
from typing import NamedTuple
from urllib.parse import urlencode
from xml.etree import ElementTree

from aionda_tui.account.provider.servers import Server, Service, ascii_host
from aionda_tui.account.provider.web import fetch
from aionda_tui.base.errors import InputError
from aionda_tui.transport.sockets import Dial

URL_VARIABLE = "AIONDA_AUTOCONFIG_URL"
_FILE = "mail/config-v1.1.xml"
_REDIRECTS = 3


class Offer(NamedTuple):
    """Each server has its user name, if the source gives one."""

    imap: Server
    smtp: Server
    wants_oauth: bool = False
    help_page: str = ""


def autoconfig_urls(address: str, domain: str) -> list[str]:
    """The preferred one first. Never plain HTTP: whoever wrote the file would get the password."""
    other = os.environ.get(URL_VARIABLE, "").strip().rstrip("/")
    if other and not other.startswith("https://"):
        raise InputError(f"{URL_VARIABLE} must begin with https://.")
    query = urlencode({"emailaddress": address})
    return [
        f"{other or f'https://autoconfig.{domain}'}/{_FILE}?{query}",
        f"{other or f'https://{domain}'}/.well-known/autoconfig/{_FILE}",
    ]


def fetch_autoconfig(url: str, address: str, ca_certificate: str, dial: Dial) -> Offer | None:
    for _ in range(1 + _REDIRECTS):
        page = fetch(url, ca_certificate=ca_certificate, dial=dial)
        if page.status == 200:
            return parse_autoconfig(page.body, address)
        if not (url := page.location).startswith("https://"):
            break
    return None


def parse_autoconfig(data: bytes, address: str) -> Offer | None:
    """None unless it names an IMAP and an SMTP server that both have TLS."""
    parser = ElementTree.XMLParser(target=_WithoutEntities())  # noqa: S314
    try:
        parser.feed(data.lstrip())
        provider = parser.close().find("{*}emailProvider")
    except (ElementTree.ParseError, ValueError, LookupError):
        return None
    if provider is None:
        return None
    incoming = _best(provider.findall("{*}incomingServer[@type='imap']"), "imap", address)
    outgoing = _best(provider.findall("{*}outgoingServer[@type='smtp']"), "smtp", address)
    if not incoming or not outgoing:
        return None
    ways = {(one.text or "").strip() for one in incoming[1].findall("{*}authentication")}
    pages = (one.get("url", "") for one in provider.findall("{*}documentation"))
    page = next((one for one in pages if _is_plain_link(one)), "")
    return Offer(incoming[0], outgoing[0], ways == {"OAuth2"}, page)


class _WithoutEntities(ElementTree.TreeBuilder):
    def doctype(self, *_declaration: object) -> None:
        raise ValueError("A document type can declare entities that grow without end.")


def _best(
    entries: list[ElementTree.Element], service: Service, address: str
) -> tuple[Server, ElementTree.Element] | None:
    """TLS from the first byte before STARTTLS (RFC 8314), and otherwise in the file's order."""
    usable = [(server, one) for one in entries if (server := _server(one, service, address))]
    return min(usable, key=lambda one: one[0].starttls, default=None)


def _server(entry: ElementTree.Element, service: Service, address: str) -> Server | None:
    local, _, domain = address.rpartition("@")
    places = {"%EMAILADDRESS%": address, "%EMAILLOCALPART%": local, "%EMAILDOMAIN%": domain}

    def value(name: str) -> str:
        text = entry.findtext("{*}" + name, "").strip()
        for place, filling in places.items():
            text = text.replace(place, filling)
        return text

    host, port, user = ascii_host(value("hostname")), value("port"), value("username")
    security = value("socketType").upper()
    has_port = port.isascii() and port.isdigit() and len(port) < 6 and 0 < int(port) < 65536
    if not (host and has_port and user.isprintable() and security in ("SSL", "STARTTLS")):
        return None
    return Server(service, host, int(port), security == "STARTTLS", user[:320])


def _is_plain_link(url: str) -> bool:
    return (
        url.startswith("https://")
        and url.isascii()
        and url.isprintable()
        and len(url) < 200
        and " " not in url
    )
