"""Settings that were looked up, with all that the user needs in order to judge them."""

from enum import StrEnum
from typing import NamedTuple

from aionda_tui.account.provider.known import SignIn


class Source(StrEnum):
    """In the order of preference. The values appear in JSON."""

    BUILT_IN = "built-in"
    AUTOCONFIG = "autoconfig"
    SRV = "srv"
    MX = "mx"
    USUAL_NAMES = "usual-names"


_ORIGINS = {
    Source.BUILT_IN: "From the built-in list of providers.",
    Source.AUTOCONFIG: "From the settings file that {domain} publishes.",
    Source.SRV: "From the DNS records of {domain}.",
    Source.MX: "The DNS records of {domain} say that its mail goes to {provider}.",
    Source.USUAL_NAMES: "These usual names answered, with valid certificates.",
}


class Found(NamedTuple):
    imap_url: str
    smtp_url: str
    user: str
    source: Source
    domain: str
    provider: str = ""
    """Its name, if it is in the built-in list."""
    sign_in: SignIn = SignIn.PASSWORD
    advice: str = ""
    """What the provider wants. It ends with the address of its help page, if one is known."""
    outside_hosts: tuple[str, ...] = ()
    """The servers that are neither in the address's domain nor in the built-in list for it."""

    @property
    def origin(self) -> str:
        return _ORIGINS[self.source].format(domain=self.domain, provider=self.provider)

    @property
    def warning(self) -> str:
        """To be shown before the password is asked for. Mostly empty."""
        if not self.outside_hosts:
            return ""
        verb = "is" if len(self.outside_hosts) == 1 else "are"
        return (
            f"{' and '.join(self.outside_hosts)} {verb} outside {self.domain}. "
            "Go on only if that is your provider."
        )
