"""The large providers: their servers, and what they want in order to log in."""

from enum import StrEnum
from typing import NamedTuple
from urllib.parse import urlsplit

from aionda_tui.base.network import is_within


class SignIn(StrEnum):
    """What a provider wants in order to log in. The values appear in JSON."""

    PASSWORD = "password"  # noqa: S105
    APP_PASSWORD = "app-password"  # noqa: S105
    OAUTH = "oauth"


class Provider(NamedTuple):
    name: str
    domains: str
    imap_url: str
    smtp_url: str
    sign_in: SignIn
    help_page: str
    exchangers: str = ""
    """The domains of its MX hosts, by which a customer's own domain is recognised."""
    oauth: str = ""
    """The name of its entry in `oauth.SERVICES`."""
    first: str = ""
    """What must be done there before any mail program can log in."""

    @property
    def advice(self) -> str:
        wants = {
            SignIn.PASSWORD: "takes your usual password",
            SignIn.APP_PASSWORD: "wants an app password, not the one you use on its website",
            SignIn.OAUTH: "takes no password from mail programs: sign in with OAuth",
        }
        sentences = (f"{self.name} {wants[self.sign_in]}.", self.first, f"See {self.help_page}")
        return " ".join(filter(None, sentences))


_ENABLE = "Turn on IMAP in its settings first."
PROVIDERS = (
    Provider(
        "Gmail",
        "gmail.com googlemail.com",
        "imaps://imap.gmail.com:993",
        "smtps://smtp.gmail.com:465",
        SignIn.APP_PASSWORD,
        "https://support.google.com/accounts/answer/185833",
        exchangers="google.com googlemail.com",
        oauth="google",
    ),
    Provider(
        "Outlook.com",
        "outlook.com outlook.de outlook.fr hotmail.com hotmail.co.uk hotmail.de hotmail.fr "
        "hotmail.it live.com live.co.uk live.de live.fr msn.com",
        "imaps://outlook.office365.com:993",
        "smtp://smtp-mail.outlook.com:587",
        SignIn.OAUTH,
        "https://support.microsoft.com/en-us/office/"
        "pop-imap-and-smtp-settings-for-outlook-com-d088b986-291d-42b8-9564-9c414e2aa040",
        exchangers="olc.protection.outlook.com",
        oauth="microsoft",
        first=_ENABLE,
    ),
    Provider(
        "Microsoft 365",
        "",
        "imaps://outlook.office365.com:993",
        "smtp://smtp.office365.com:587",
        SignIn.OAUTH,
        "https://learn.microsoft.com/exchange/clients-and-mobile-in-exchange-online/"
        "authenticated-client-smtp-submission",
        exchangers="mail.protection.outlook.com mx.microsoft",
        oauth="microsoft",
    ),
    Provider(
        "iCloud",
        "icloud.com me.com mac.com",
        "imaps://imap.mail.me.com:993",
        "smtp://smtp.mail.me.com:587",
        SignIn.APP_PASSWORD,
        "https://support.apple.com/102654",
        exchangers="mail.icloud.com",
    ),
    Provider(
        "Yahoo",
        "yahoo.com yahoo.co.uk yahoo.de yahoo.fr ymail.com rocketmail.com",
        "imaps://imap.mail.yahoo.com:993",
        "smtps://smtp.mail.yahoo.com:465",
        SignIn.APP_PASSWORD,
        "https://help.yahoo.com/kb/SLN15241.html",
    ),
    Provider(
        "AOL",
        "aol.com",
        "imaps://imap.aol.com:993",
        "smtps://smtp.aol.com:465",
        SignIn.APP_PASSWORD,
        "https://help.aol.com/articles/Create-and-manage-app-password",
    ),
    Provider(
        "Fastmail",
        "fastmail.com fastmail.fm",
        "imaps://imap.fastmail.com:993",
        "smtps://smtp.fastmail.com:465",
        SignIn.APP_PASSWORD,
        "https://www.fastmail.help/hc/en-us/articles/360058752854",
        exchangers="messagingengine.com",
    ),
    Provider(
        "GMX",
        "gmx.net gmx.de gmx.at gmx.ch",
        "imaps://imap.gmx.net:993",
        "smtps://mail.gmx.net:465",
        SignIn.PASSWORD,
        "https://hilfe.gmx.net/pop-imap/einschalten.html",
        first=_ENABLE,
    ),
    Provider(
        "WEB.DE",
        "web.de",
        "imaps://imap.web.de:993",
        "smtp://smtp.web.de:587",
        SignIn.PASSWORD,
        "https://hilfe.web.de/pop-imap/einschalten.html",
        first=_ENABLE,
    ),
)


def provider_of_domain(domain: str) -> Provider | None:
    return next((one for one in PROVIDERS if domain in one.domains.split()), None)


def provider_of_exchanger(host: str) -> Provider | None:
    for one in PROVIDERS:
        if any(is_within(host, domain) for domain in one.exchangers.split()):
            return one
    return None


def provider_of_server(host: str) -> Provider | None:
    for one in PROVIDERS:
        if host in (urlsplit(one.imap_url).hostname, urlsplit(one.smtp_url).hostname):
            return one
    return None
