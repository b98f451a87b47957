"""`aionda doctor`. It needs no profile and no password, and changes nothing."""

import shutil
import sys
import textwrap
from collections.abc import Iterator
from pathlib import Path

import click

from aionda_tui.account.home import Home
from aionda_tui.account.profile import Profile, has_profile, load_profile
from aionda_tui.base.errors import AiondaError, describe_os_error
from aionda_tui.base.files import decode_saved_text
from aionda_tui.base.findings import Finding
from aionda_tui.base.text import clean_line
from aionda_tui.cli import common
from aionda_tui.cli.common import READABLE_FILE, json_option, output, output_json
from aionda_tui.transport.endpoint import Endpoint

_MARKS = {True: ("✓", "ok"), False: ("✗", "NO"), None: ("·", "--")}


@click.command()
@click.option("--server", metavar="URL", help="Check this server, and not the profile's.")
@click.option("--ca-file", type=READABLE_FILE, help="Trust this PEM certificate for --server.")
@common.offline_option
@json_option
def doctor(*, server: str | None, ca_file: Path | None, offline: bool, as_json: bool) -> None:
    """Check keyring, passkeys, terminal, clock and server, and say how to fix what is wrong."""
    if ca_file and not server:
        raise click.UsageError("--ca-file needs --server.")
    authority = decode_saved_text(ca_file.read_bytes()) if ca_file else ""
    endpoint = Endpoint.parse(server, authority) if server else None
    results = []
    for check, finding in _examine(endpoint, offline=offline):
        results.append({"check": check} | finding._asdict())
        if not as_json:
            output(_describe(check, finding))
    healthy = all(one["ok"] is not False for one in results)
    if as_json:
        output_json({"ok": healthy, "checks": results})
    if not healthy:
        sys.exit(1)


def _examine(endpoint: Endpoint | None, *, offline: bool) -> Iterator[tuple[str, Finding]]:
    from aionda_tui.cli.machine import machine_checks, server_checks
    from aionda_tui.passkey.diagnosis import diagnose

    home = Home.from_environment()
    directory, profile, finding = _profile(home)
    yield "profile", finding
    yield "keyring", machine_checks.keyring(home, directory, profile)
    yield from (("passkeys", one) for one in diagnose())
    yield from (("terminal", one) for one in machine_checks.terminal())
    yield from server_checks.examine(endpoint, profile, offline=offline)


def _profile(home: Home) -> tuple[Path, Profile | None, Finding]:
    directory = home.root
    try:
        directory = home.profile_directory(common.profile_name())
        if not has_profile(directory) and not common.profile_name():
            return directory, None, Finding(None, "There is none yet.", "Run `aionda` to make one.")
        profile = load_profile(directory)
    except AiondaError as error:  # Having several profiles to choose from is no fault.
        undecided = directory == home.root and not common.profile_name()
        return directory, None, Finding(None if undecided else False, str(error))
    except OSError as error:
        return directory, None, Finding(False, describe_os_error(error))
    return directory, profile, Finding(True, f"{profile.address}, in {directory}")


def _describe(check: str, finding: Finding) -> str:
    unicode = (sys.stdout.encoding or "").lower().startswith("utf")
    head = f"{_MARKS[finding.ok][not unicode]} {check.capitalize():10}"
    width = max(40, shutil.get_terminal_size().columns - 1) if sys.stdout.isatty() else 10_000
    margin = " " * len(head)
    first, *more = f"Fix: {finding.fix}".splitlines() if finding.fix else [""]
    lines = [
        *textwrap.wrap(
            clean_line(finding.text), width, initial_indent=head, subsequent_indent=margin
        ),
        *textwrap.wrap(first, width, initial_indent=margin, subsequent_indent=margin),
        *(margin + line for line in more),  # Unwrapped: some are to be copied.
    ]
    return "\n".join(lines)
