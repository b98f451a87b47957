"""Finding an address's IMAP and SMTP servers. No password goes anywhere."""

import imaplib
import threading
import time
from collections.abc import Callable, Iterable
from concurrent.futures import Future, wait
from functools import partial
from typing import Generic, TypeVar

from aionda_tui.account.provider import known
from aionda_tui.account.provider.autoconfig import Offer, autoconfig_urls, fetch_autoconfig
from aionda_tui.account.provider.found import Found, Source
from aionda_tui.account.provider.imap_connection import SecuredImap
from aionda_tui.account.provider.lookups import Lookups
from aionda_tui.account.provider.servers import Server, Service, ascii_host
from aionda_tui.account.provider.smtp_connection import SecuredSmtp
from aionda_tui.base.errors import InputError, IntegrityError, UnreachableError
from aionda_tui.base.network import is_within
from aionda_tui.transport.proxies import NoRouteError, ProxyError

__all__ = ["Found", "Source", "discover"]

T = TypeVar("T")

_PATIENCE = 4
_PROXIED_PATIENCE = 12
_SRV_LABELS: dict[Service, tuple[str, str]] = {  # RFC 6186 and RFC 8314
    "imap": ("_imaps", "_imap"),
    "smtp": ("_submissions", "_submission"),
}


def discover(address: str, ca_certificate: str = "") -> Found | None:
    """Takes a few seconds at most. Raises `InputError`, or `ProxyError` if the proxy is of no use.

    All sources are asked at once, and the first in the order of `Source` that answers is taken.
    """
    address = address.strip()
    domain = _domain_of(address)
    if provider := known.provider_of_domain(domain):
        return _found(address, Source.BUILT_IN, _offer_of(provider))
    lookups = Lookups(domain)
    deadline = time.monotonic() + (_PROXIED_PATIENCE if lookups.is_proxied else _PATIENCE)

    def answering(service: Service) -> _Attempts[Server]:
        probe = partial(_probe, ca_certificate=ca_certificate, lookups=lookups)
        return _Attempts(deadline, [partial(probe, one) for one in _usual(service, domain)])

    def recorded(service: Service) -> _Attempts[Server]:
        return _Attempts(deadline, [partial(_from_srv, service, domain, lookups)])

    read = partial(
        fetch_autoconfig, address=address, ca_certificate=ca_certificate, dial=lookups.dial
    )
    files = _Attempts(deadline, [partial(read, url) for url in autoconfig_urls(address, domain)])
    exchanger = _Attempts(deadline, [partial(_from_mx, domain, lookups)])
    sources: dict[Source, Callable[[], Offer | None]] = {
        Source.AUTOCONFIG: files.first,
        Source.SRV: partial(_both, recorded("imap"), recorded("smtp")),
        Source.MX: exchanger.first,
        Source.USUAL_NAMES: partial(_both, answering("imap"), answering("smtp")),
    }
    for source, result in sources.items():
        if offer := result():
            return _found(address, source, offer)
    return None


class _Attempts(Generic[T]):
    """Each runs at once, in a thread that nobody has to wait for: a look-up cannot be interrupted."""

    def __init__(self, deadline: float, attempts: Iterable[Callable[[], T | None]]) -> None:
        self._deadline = deadline
        self._results = [self._start(one) for one in attempts]

    def first(self) -> T | None:
        """In their order, of those that have something by the deadline."""
        for result in self._results:
            wait([result], max(0, self._deadline - time.monotonic()))
            if result.done() and (value := result.result()):
                return value
        return None

    @staticmethod
    def _start(attempt: Callable[[], T | None]) -> Future[T | None]:
        result: Future[T | None] = Future()

        def run() -> None:
            try:
                result.set_result(attempt())
            except Exception as error:  # noqa: BLE001 - raised again by `first`
                if _means_not_there(error):
                    result.set_result(None)
                else:
                    result.set_exception(error)

        threading.Thread(target=run, name="discovery", daemon=True).start()
        return result


def _means_not_there(error: Exception) -> bool:
    if isinstance(error, ProxyError):
        return isinstance(error, NoRouteError)
    kinds = (UnreachableError, IntegrityError, OSError, ValueError, imaplib.IMAP4.error)
    return isinstance(error, kinds)


def _domain_of(address: str) -> str:
    local, _, name = address.rpartition("@")
    domain = ascii_host(name)
    if not local or "." not in domain or ":" in domain or not address.isprintable():
        raise InputError("An address looks like sam@example.org.")
    return domain


def _both(imap: _Attempts[Server], smtp: _Attempts[Server]) -> Offer | None:
    incoming = imap.first()
    outgoing = incoming and smtp.first()
    return Offer(incoming, outgoing) if incoming and outgoing else None


def _from_srv(service: Service, domain: str, lookups: Lookups) -> Server | None:
    records = [
        (priority, Server(service, host, port, starttls))
        for label, starttls in zip(_SRV_LABELS[service], (False, True), strict=True)
        for priority, host, port in lookups.services(f"{label}._tcp.{domain}")
    ]
    return min(records, key=lambda one: one[0])[1] if records else None


def _from_mx(domain: str, lookups: Lookups) -> Offer | None:
    provider = known.provider_of_exchanger(lookups.exchanger(domain))
    return _offer_of(provider) if provider else None


def _usual(service: Service, domain: str) -> list[Server]:
    hosts = (f"{service}.{domain}", f"mail.{domain}", domain)
    return [Server.parse(service, f"{service}{s}://{host}") for host in hosts for s in ("s", "")]


def _probe(server: Server, ca_certificate: str, lookups: Lookups) -> Server:
    """It must greet as that kind of server, and show a valid certificate for its name."""
    secured = SecuredImap if server.service == "imap" else SecuredSmtp
    secured(server, ca_certificate, lookups.dial).hang_up()
    return server


def _offer_of(provider: known.Provider) -> Offer:
    return Offer(Server.parse("imap", provider.imap_url), Server.parse("smtp", provider.smtp_url))


def _found(address: str, source: Source, offer: Offer) -> Found:
    domain, user = _domain_of(address), offer.imap.user or address
    imap = offer.imap._replace(user="")
    smtp = offer.smtp._replace(user="" if offer.smtp.user == user else offer.smtp.user)
    hosts = dict.fromkeys([imap.host, smtp.host]) if source is not Source.BUILT_IN else ()
    outside = tuple(one for one in hosts if not is_within(one, domain))
    found = Found(imap.url, smtp.url, user, source, domain, outside_hosts=outside)
    provider = known.provider_of_server(smtp.host)
    if provider and imap.host == _offer_of(provider).imap.host:
        return found._replace(
            provider=provider.name, sign_in=provider.sign_in, advice=provider.advice
        )
    wants = "The provider takes only OAuth tokens, which a token command can supply."
    sentences = (wants * offer.wants_oauth, f"See {offer.help_page}" * bool(offer.help_page))
    sign_in = known.SignIn.OAUTH if offer.wants_oauth else known.SignIn.PASSWORD
    return found._replace(sign_in=sign_in, advice=" ".join(filter(None, sentences)))
