"""`mail import` and `mail export`."""

from pathlib import Path

import click

from aionda_tui.base.errors import AiondaError, ConnectionFailedError
from aionda_tui.base.text import clean_line, counted
from aionda_tui.cli.common import Progress, json_option, offline_option, output_json, tell
from aionda_tui.cli.mail_session import fetch_whole, open_mail


@click.command("import")
@click.argument(
    "paths", metavar="PATH...", nargs=-1, required=True, type=click.Path(path_type=Path)
)
@click.option("--folder", metavar="NAME", help="Created if need be.  [default: inbox]")
@offline_option
@json_option
def import_mail(
    *, paths: tuple[Path, ...], folder: str | None, offline: bool, as_json: bool
) -> None:
    """Import .eml files, mbox files and Maildirs. Running it again adds nothing twice."""
    from aionda_tui.mail.importer import Importer, ImportReport

    mail = open_mail(offline=True)
    try:
        if not offline:
            mail.sync.run()  # To know what other devices have imported, and their folders.
    except ConnectionFailedError:
        pass  # The upload meets the same error, once the mail is safely in the store.
    with Progress() as progress:

        def show(step: ImportReport) -> None:
            progress.show(
                f"{step.imported + step.duplicates:,} messages",
                step.done_bytes / (step.total_bytes or 1),
            )

        report = Importer(mail, folder, show).run(paths, upload=not offline)
    for one in report.skipped:
        tell(
            f"{'Not imported' if one.is_error else 'Passed over'}: {clean_line(one.place)}: {one.reason}"
        )
    if as_json:
        failed = [{"place": one.place, "reason": one.reason} for one in report.failures]
        output_json(
            {"imported": report.imported, "duplicates": report.duplicates, "failed": failed}
        )
    tell(str(report))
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
    from aionda_tui.mail.exporter import Exporter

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


COMMANDS = (import_mail, export_mail)
