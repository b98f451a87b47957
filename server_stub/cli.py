"""The `aionda-server` command."""

import logging
import os
import resource
import sys
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from urllib.parse import unquote, urlsplit

import click

from aionda_tui import __version__
from aionda_tui.base.errors import AiondaError, describe_os_error
from aionda_tui.base.secret_command import run_secret_command
from aionda_tui.mime.addresses import is_deliverable
from server_stub.config import POSTMASTER, Config, Listen, Relay
from server_stub.drive import argon2
from server_stub.drive.options import drive_options
from server_stub.operating import commands as operating

_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
_log = logging.getLogger("aionda.server")


def _listen(_context: click.Context, _option: click.Parameter, text: str | None) -> Listen | None:
    if text is None:
        return None
    host, _, port = text.rpartition(":")
    if not port.isdecimal() or int(port) > 65535:
        raise click.BadParameter("give HOST:PORT, such as 127.0.0.1:8025")
    return Listen(host.strip("[]") or "127.0.0.1", int(port))


def _public_address(url: str, via: Listen | None) -> tuple[Listen, str]:
    with suppress(ValueError):
        parts = urlsplit(url)
        if parts.scheme == "https" and parts.hostname:
            return via or Listen(parts.hostname, parts.port or 443), parts.hostname
    raise click.UsageError("--public-url takes https://HOST[:PORT].")


def _allow_many_connections() -> None:
    """Each client keeps three or four, and a common default is 1,024 descriptors."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = 10_240 if hard == resource.RLIM_INFINITY else hard
    with suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, wanted), hard))


def _domain(_context: click.Context, _option: click.Parameter, text: str) -> str:
    if not is_deliverable(f"user@{text}"):
        raise click.BadParameter("give a domain name, such as example.org")
    return text.lower()


def _user_name(_context: click.Context, _option: click.Parameter, text: str) -> str:
    if "+" in text or not is_deliverable(f"{text}@example.org"):
        raise click.BadParameter("give a user name without a domain, such as alice")
    return text.lower()


def _relay(url: str, password_command: str | None, ca_file: Path | None) -> Relay:
    try:
        parts = urlsplit(url)
        port = parts.port or (465 if parts.scheme == "smtps" else 587)
    except ValueError:
        parts = urlsplit("")
    if parts.scheme not in ("smtp", "smtps") or not parts.hostname:
        raise click.UsageError(
            "--relay takes smtp://[USER@]HOST[:PORT] or smtps://[USER@]HOST[:PORT]."
        )
    password = os.environ.get("AIONDA_RELAY_PASSWORD", "")
    if password_command:
        password = run_secret_command(password_command, "--relay-password-command")
    if parts.password or bool(parts.username) != bool(password):
        raise click.UsageError(
            "Put the relay's user in --relay, and its password in --relay-password-command"
            " or AIONDA_RELAY_PASSWORD. Other users of this machine can read arguments."
        )
    return Relay(
        parts.hostname,
        port,
        parts.scheme == "smtps",
        unquote(parts.username or ""),
        password,
        ca_file,
    )


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except (AiondaError, OSError) as error:
            reason = describe_os_error(error) if isinstance(error, OSError) else error
            click.echo(f"aionda-server: {reason}", err=True)
            sys.exit(getattr(error, "exit_status", 1))


@click.group(
    cls=_Commands,
    commands=[operating.invite, operating.key, operating.backup, operating.restore],
    invoke_without_command=True,
    subcommand_metavar="[COMMAND]",
    context_settings={"help_option_names": ["-h", "--help"], "show_default": True},
)
@operating.data_option
@click.option(
    "--domain", default="example.test", callback=_domain, help="The domain of the users' addresses."
)
@click.option(
    "--http", default="127.0.0.1:8080", callback=_listen, metavar="HOST:PORT", help="For clients."
)
@click.option(
    "--smtp",
    default="127.0.0.1:8025",
    callback=_listen,
    metavar="HOST:PORT",
    help="For inbound mail.",
)
@click.option(
    "--relay", metavar="URL", help="For outbound mail: smtp://[USER@]HOST:PORT, or smtps://."
)
@click.option("--relay-password-command", metavar="CMD", help="Prints the relay user's password.")
@click.option("--relay-ca-file", type=_FILE, help="Trust this PEM certificate for the relay.")
@click.option("--tls-cert", type=_FILE, help="PEM certificate chain, for HTTPS and STARTTLS.")
@click.option("--tls-key", type=_FILE, help="Its private key.")
@click.option(
    "--behind-proxy",
    metavar="ADDRESS",
    help="A reverse proxy there does TLS and sets X-Forwarded-For.",
)
@click.option(
    "--proxy-cert", type=_FILE, multiple=True, help="The PEM certificate that the proxy shows."
)
@click.option("--public-url", metavar="URL", help="Or look at the certificate that is shown here.")
@click.option(
    "--public-via", callback=_listen, metavar="HOST:PORT", help="Reach --public-url this way."
)
@click.option("--dev", is_flag=True, help="Use development keys, which production clients refuse.")
@click.option(
    "--signup",
    type=click.Choice(["open", "invite", "closed"]),
    help="Who may create accounts.  [default: open on loopback, else closed]",
)
@click.option(
    "--postmaster",
    default=POSTMASTER,
    callback=_user_name,
    metavar="USER",
    help="Who gets the mail for postmaster. It is refused while there is no such account.",
)
@drive_options
@click.version_option(__version__, prog_name="aionda-server")
def main(
    *,
    domain: str,
    http: Listen,
    smtp: Listen,
    relay: str | None,
    relay_password_command: str | None,
    relay_ca_file: Path | None,
    tls_cert: Path | None,
    tls_key: Path | None,
    behind_proxy: str | None,
    proxy_cert: tuple[Path, ...],
    public_url: str | None,
    public_via: Listen | None,
    dev: bool,
    signup: str | None,
    postmaster: str,
    drive_plan: dict[str, tuple[int, int]],
    install_argon2: bool,
) -> None:
    """Run the reference server. It stores mail that only its users' clients can decrypt."""
    if click.get_current_context().invoked_subcommand:
        return
    from server_stub.server import Server

    data = operating.data_directory()
    if tls_key and not tls_cert:
        raise click.UsageError("--tls-key needs --tls-cert.")
    if public_via and not public_url:
        raise click.UsageError("--public-via needs --public-url.")
    logging.basicConfig(level=logging.WARNING, format="%(asctime)s %(name)s %(message)s")
    logging.getLogger("aionda").setLevel(logging.INFO)
    if install_argon2:
        click.echo(f"Installed {argon2.install(data)}. Password links now open in a browser.")
        return
    outbound = _relay(relay, relay_password_command, relay_ca_file) if relay else None
    config = Config(data, domain, http, smtp, outbound, tls_cert, tls_key, behind_proxy or "")
    signup = signup or ("closed" if config.is_public else "open")
    _allow_many_connections()
    server = Server(
        replace(
            config,
            proxy_certificates=proxy_cert,
            public_address=_public_address(public_url, public_via) if public_url else None,
            development=dev,
            signup_open=signup != "closed",
            needs_invite=signup == "invite",
            postmaster=postmaster,
            drive_plans=drive_plan,
        )
    )
    key = server.services.identity.key
    _log.info("serving @%s at %s, SMTP on %s", domain, server.url, server.smtp)
    _log.info("sign-up is %s", "by invite" if signup == "invite" else signup)
    _log.info("key fingerprint %s", key.fingerprint)
    if key.warn_after and key.warn_after < datetime.now(UTC):
        _log.warning("the key ends on %s: run `aionda-server key rotate`", key.valid_until.date())
    if server.services.accounts.by_name(postmaster) is None:
        _log.warning(
            "mail for postmaster is refused, as there is no account %s: "
            "name one with --postmaster, or sign up under that name",
            postmaster,
        )
    if behind_proxy and not (proxy_cert or public_url):
        _log.warning("clients cannot confirm the proxy's certificate: give --proxy-cert")
    server.run()
