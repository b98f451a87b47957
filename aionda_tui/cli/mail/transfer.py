"""`mail import`, `mail import-imap` and `mail export`."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

import click

from aionda_tui.base.errors import AiondaError, ConnectionFailedError
from aionda_tui.base.secret_command import run_secret_command
from aionda_tui.base.text import clean_line, counted
from aionda_tui.cli.common import (
    READABLE_FILE,
    Progress,
    ask_secret,
    json_option,
    offline_option,
    output_json,
    tell,
)
from aionda_tui.cli.mail.session import fetch_whole, open_mail

if TYPE_CHECKING:
    from aionda_tui.mail.transfer.import_report import ImportReport
    from aionda_tui.mail.transfer.importer import Importer

_IMAP_COMMAND = "AIONDA_IMAP_PASSWORD_COMMAND"


@click.command("import")
@click.argument(
    "paths", metavar="PATH...", nargs=-1, required=True, type=click.Path(path_type=Path)
)
@click.option("--folder", metavar="NAME", help="Created if need be.  [default: inbox]")
@click.option("--first-label", is_flag=True, help="Takeout: one copy, not one for each label.")
@offline_option
@json_option
def import_mail(
    *, paths: tuple[Path, ...], folder: str | None, first_label: bool, offline: bool, as_json: bool
) -> None:
    """Import .eml, .msg, mbox, Maildir, Gmail Takeout, Thunderbird or Apple Mail.

    Running it again adds nothing twice.
    """
    if any(str(path).startswith(("imap:/", "imaps:/")) for path in paths):
        raise click.UsageError("For an IMAP account, use `aionda mail import-imap`.")
    with _importer(folder, offline=offline, first_label=first_label) as importer:
        report = importer.run(paths, upload=not offline)
    _conclude(report, as_json=as_json)


@click.command("import-imap")
@click.argument("server")
@click.option("--user", default="", metavar="NAME", help="The user name there.")
@click.option(
    "--imap-password-command",
    "command",
    envvar=_IMAP_COMMAND,
    metavar="CMD",
    help="Prints the password there. Otherwise it is asked for.",
)
@click.option("--ca-file", type=READABLE_FILE, help="Trust this authority, not the system's.")
@click.option("--folder", metavar="NAME", help="Put all its folders below this one.")
@click.option("--again", is_flag=True, help="Read everything, not only what is new.")
@json_option
def import_imap(
    *,
    server: str,
    user: str,
    command: str | None,
    ca_file: Path | None,
    folder: str | None,
    again: bool,
    as_json: bool,
) -> None:
    """Copy every folder of an IMAP account, changing nothing there. Run it again to resume.

    SERVER is HOST[:PORT] for TLS, or imap://HOST[:PORT] for STARTTLS.
    """
    from aionda_tui.mail.transfer.imap import ImapAccount

    account = ImapAccount.parse(server, user, ca_file)
    if command:
        password = run_secret_command(command, "The IMAP password command")
    else:
        prompt = f"IMAP password of {account.user} at {account.host}"
        password = ask_secret(prompt, "Use --imap-password-command.")
    with _importer(folder, offline=False) as importer:
        report = importer.run_imap(account, password, again=again)
    _conclude(report, as_json=as_json)


@contextmanager
def _importer(
    folder: str | None, *, offline: bool, first_label: bool = False
) -> Iterator["Importer"]:
    from aionda_tui.mail.transfer.importer import Importer

    mail = open_mail(offline=True)
    with Progress() as progress:

        def show(step: "ImportReport") -> None:
            progress.show(f"{step.imported + step.duplicates:,} messages", step.fraction)

        importer = Importer(mail, folder, show, first_label_only=first_label)
        # The upload meets the same error, once the mail is safely in the store.
        with suppress(ConnectionFailedError):
            if not offline:
                mail.sync.run()  # To know what other devices have imported, and their folders.
        yield importer


def _conclude(report: "ImportReport", *, as_json: bool) -> None:
    for one in report.skipped:
        tell(
            f"{'Not imported' if one.is_error else 'Passed over'}: {clean_line(one.place)}: {one.reason}"
        )
    if as_json:
        failed = [{"place": one.place, "reason": one.reason} for one in report.failures]
        output_json(
            {
                "imported": report.imported,
                "duplicates": report.duplicates,
                "expunged": report.expunged,
                "failed": failed,
            }
        )
    tell(str(report))
    if report.stopped_by:
        report.stopped_by.add_note("The same command goes on from where it stopped.")
        raise report.stopped_by
    if report.upload_error:
        report.upload_error.add_note(
            "The mail is on this device and stays queued. `aionda sync` uploads it."
        )
        raise report.upload_error
    if report.failures:
        raise SystemExit(1)
    if report.skipped and not report.imported + report.duplicates:
        raise AiondaError("No mail was found there.")


@click.command("export")
@click.argument("destination", metavar="DEST", type=click.Path(path_type=Path))
@click.option(
    "--format", "kind", type=click.Choice(["maildir", "mbox"]), default="maildir", show_default=True
)
@click.option("--folder", metavar="NAME", help="Only this folder.  [default: all]")
@offline_option
@json_option
def export_mail(
    *, destination: Path, kind: str, folder: str | None, offline: bool, as_json: bool
) -> None:
    """Write out the original messages, unencrypted."""
    from aionda_tui.mail.transfer.exporter import Exporter

    mail = open_mail(offline=offline, bodies=None)
    library = mail.library
    folders = [library.folder(folder)] if folder else library.folders()
    previews = set(library.previews(unread_too=True))
    fetch_whole(
        mail,
        [one for each in folders for one in library.ids_in_folder(each.id) if one in previews],
        offline=offline,
    )
    with Progress() as progress:
        exporter = Exporter(
            library,
            folders,
            lambda step: progress.show(
                f"{step.written:,} messages", step.written / (step.total or 1)
            ),
        )
        report = (
            exporter.to_maildir(destination) if kind == "maildir" else exporter.to_mbox(destination)
        )
    if as_json:
        output_json(
            {"exported": report.written, "rebuilt": report.rebuilt, "left_out": report.left_out}
        )
    tell(f"Exported {counted(report.written, 'message')} to {destination}.")
    if report.rebuilt:
        tell(
            f"{report.rebuilt:,} of them are put together from their parts, and are not the original bytes."
        )
    if report.left_out:
        raise AiondaError(
            f"Left out {counted(report.left_out, 'message')}: damaged, or not fully downloaded."
        )


COMMANDS = (import_mail, import_imap, export_mail)
