"""`mail list`, `search`, `thread`, `show`, `save` and `links`. None marks a message as read."""

import hashlib
import shutil
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

import click

from aionda_tui.base.errors import DecryptionError, InputError
from aionda_tui.base.files import save_beside
from aionda_tui.base.text import clean_text, human_size
from aionda_tui.cli.common import Natural, json_option, offline_option, output, output_json, tell
from aionda_tui.cli.mail import later
from aionda_tui.cli.mail.session import fetch_whole, open_for_listing, open_mail
from aionda_tui.mail.authorship import warnings_about
from aionda_tui.mail.model import INBOX, Condition, Summary
from aionda_tui.mail.patches import as_mbox, series_of
from aionda_tui.mail.service import Mail
from aionda_tui.mail.store.library import Library
from aionda_tui.mail.store.merged import MergedLibraries
from aionda_tui.mail.store.saved_searches import SavedSearches
from aionda_tui.mail.store.search_syntax import unknown_field_hint
from aionda_tui.mime.addresses import join_addresses
from aionda_tui.mime.message import Message
from aionda_tui.pgp.model import verdict_on
from aionda_tui.pgp.verdict import Verdict

_DEEPEST_INDENT = 8
_limit_option = click.option(
    "--limit",
    type=Natural(),
    default=50,
    show_default=True,
    metavar="N",
    help="0 for all.",
)


part_option = click.option(
    "--protected-part",
    "part_only",
    is_flag=True,
    help="Where only a part is signed or encrypted, take that part alone.",
)


@click.command("list")
@click.option("--folder", default=INBOX, show_default=True, metavar="NAME")
@_limit_option
@offline_option
@json_option
def list_messages(*, folder: str, limit: int, offline: bool, as_json: bool) -> None:
    """List a folder or a saved search, newest first."""
    accounts = open_for_listing(offline=offline)
    for mail in accounts if offline else ():
        mail.snoozes.wake()
    merged = _merged(accounts)
    if saved := SavedSearches(accounts[0].session).in_place_of_folder(folder):
        found = merged.search(saved.query, limit or -1)
    else:
        found = merged.in_folder_named(folder, limit or -1)
    _print_list(accounts, found, as_json)


def _merged(accounts: Sequence[Mail]) -> MergedLibraries:
    return MergedLibraries([mail.library for mail in accounts])


class QueryCommand(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """In a query, `-word` excludes a word. Only `--` begins an option here."""
        marked = [
            f" {arg}" if arg.startswith("-") and arg[1:2] != "-" and arg != "-h" else arg
            for arg in args
        ]
        return super().parse_args(ctx, marked)


@click.command(cls=QueryCommand)
@click.argument("query", nargs=-1, required=True)
@_limit_option
@offline_option
@json_option
def search(*, query: tuple[str, ...], limit: int, offline: bool, as_json: bool) -> None:
    """Search all mail but trash and spam, newest first.

    \b
    Words, "a phrase", -without, a OR b, (a b) OR c, prefix*
    from: to: via: subject: body: list: id: in:FOLDER in:all
    is:unread is:starred has:attachment after:2026-03-01 before:7d
    date:2026-01..2026-03 date:2w.. date:yesterday
    """
    accounts = open_for_listing(offline=offline)
    found = _merged(accounts).search(text := " ".join(query), limit or -1)
    _print_list(accounts, found, as_json)
    if not found and (hint := unknown_field_hint(text)):
        tell(hint)


@click.command()
@click.argument("message_id", metavar="ID")
@offline_option
@json_option
def thread(*, message_id: str, offline: bool, as_json: bool) -> None:
    """List a message's thread as a tree of who answered whom."""
    mail = open_mail(offline=offline, holding=message_id)
    tree = mail.library.tree(mail.library.find(message_id))
    if as_json:
        names = _folder_names(mail.library)
        output_json(
            [_summary_json(n.summary, names) | {"parent": n.parent, "depth": n.depth} for n in tree]
        )
    else:
        _print_rows((node.summary, _branch(node.depth)) for node in tree)


def _branch(depth: int) -> str:
    if depth > _DEEPEST_INDENT:
        return f"{depth:>{2 * _DEEPEST_INDENT - 2}}└ "
    return f"{'  ' * (depth - 1)}└ " if depth else ""


@click.command()
@click.argument("ids", metavar="ID...", nargs=-1, required=True)
@click.option("--raw", is_flag=True, help="Print the original bytes of one message.")
@click.option("--mbox", is_flag=True, help="Print an mbox in the order given, for `git am`.")
@click.option("--series", is_flag=True, help="With --mbox: the newest patches of that thread.")
@part_option
@offline_option
@json_option
def show(
    *,
    ids: tuple[str, ...],
    raw: bool,
    mbox: bool,
    series: bool,
    part_only: bool,
    offline: bool,
    as_json: bool,
) -> None:
    """Show messages. The first few characters of an id are enough."""
    if raw and (as_json or len(ids) > 1):
        raise click.UsageError("--raw takes one id, and no --json.")
    if mbox and (raw or as_json or part_only):
        raise click.UsageError("--mbox goes with none of --raw, --json and --protected-part.")
    if series and (not mbox or len(ids) > 1):
        raise click.UsageError("--series takes one id, and --mbox.")
    mail, summaries = _named(ids, offline)
    if series:
        summaries = series_of(mail, summaries[0].id).complete()
        fetch_whole(mail, [one.id for one in summaries], offline=offline)
    library = mail.library
    if raw:
        _print_raw(library, summaries[0])
    elif mbox:
        _print_bytes(as_mbox(mail, [one.id for one in summaries]))
    elif as_json:
        names = _folder_names(library)
        output_json(
            [
                _summary_json(one, names)
                | _message_json(mail.library, one, mail.read(one.id, part_only=part_only))
                for one in summaries
            ]
        )
    else:
        output(
            "\n\n".join(
                _message_text(mail.library, one, mail.read(one.id, part_only=part_only))
                for one in summaries
            )
        )


@click.command()
@click.argument("message_id", metavar="ID")
@click.argument("directory", type=click.Path(file_okay=False, path_type=Path), default=Path())
@part_option
@offline_option
def save(*, message_id: str, directory: Path, part_only: bool, offline: bool) -> None:
    """Save a message's attachments, and print their paths. Nothing is overwritten."""
    message = read_one(message_id, offline=offline, part_only=part_only)[1]
    attachments = message.attachments
    if verdict := verdict_on(message):
        tell(f"OpenPGP: {verdict}")
    if not attachments:
        tell("The message has no attachments.")
    for attachment in attachments:
        output(str(save_beside(directory, attachment.name, attachment.data)))


@click.command()
@click.argument("message_id", metavar="ID")
@offline_option
@json_option
def links(*, message_id: str, offline: bool, as_json: bool) -> None:
    """List where a message's links really lead."""
    from aionda_tui.mime.links import target_of

    message = read_one(message_id, offline=offline)[1]
    targets = [target_of(one, message) for one in message.links()]
    if as_json:
        output_json([one._asdict() for one in targets])
        return
    for number, target in enumerate(targets, 1):
        output(
            "\n".join(
                [
                    f"[{number}] {target.url}",
                    *(f"    ! {target.host}: {one}" for one in target.warnings),
                ]
            )
        )
    if not targets:
        tell("The message has no links.")


def read_one(message_id: str, *, offline: bool, part_only: bool = False) -> tuple[Mail, Message]:
    mail, [summary] = _named([message_id], offline)
    return mail, mail.read(_whole(summary).id, part_only=part_only)


def _named(ids: Sequence[str], offline: bool) -> tuple[Mail, list[Summary]]:
    mail = open_mail(offline=offline, bodies=0, holding=ids[0])
    fetch_whole(mail, [mail.library.find(one).id for one in ids], offline=offline)
    summaries = [mail.library.find(one) for one in ids]
    if any(one.condition is Condition.PREVIEW for one in summaries):
        tell("Not all of that has been downloaded yet.")
    return mail, summaries


def _whole(summary: Summary) -> Summary:
    if summary.condition is Condition.DAMAGED:
        raise DecryptionError("This message could not be decrypted.")
    if summary.condition is Condition.PREVIEW:
        raise InputError("This message is not fully downloaded yet. Leave out --offline.")
    return summary


def _print_raw(library: Library, summary: Summary) -> None:
    raw = library.raw(_whole(summary).id)
    if summary.condition is not Condition.ORIGINAL:
        tell("The original bytes are not available. This message was rebuilt from its parts.")
    _print_bytes(raw)


def _print_bytes(raw: bytes) -> None:
    """Exact into a file or a pipe. On a terminal, escape sequences in it must not run."""
    sys.stdout.buffer.write(
        clean_text(raw.decode(errors="replace")).encode() if sys.stdout.isatty() else raw
    )


def _print_list(accounts: Sequence[Mail], summaries: list[Summary], as_json: bool) -> None:
    if as_json:
        names = {mail.account: _folder_names(mail.library) for mail in accounts}
        output_json([_summary_json(one, names[one.account]) for one in summaries])
        return
    several = len(accounts) > 1
    tags = (one.alias or one.account * several for one in summaries)
    _print_rows((one, tag and f"[{tag}] ") for one, tag in zip(summaries, tags, strict=True))
    if not summaries:
        tell("No messages.")


def _print_rows(rows: Iterable[tuple[Summary, str]]) -> None:
    """Each message, with what goes before its subject."""
    from rich.cells import set_cell_size

    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else 0
    for one, lead in rows:
        marks = ("N" if one.unread else " ") + ("*" if one.starred else " ")
        when, who = f"{one.date.astimezone():%Y-%m-%d %H:%M}", set_cell_size(one.sender.label, 20)
        line = f"{one.id[:8]} {marks} {when}  {who}  {lead}{one.subject}"
        output(set_cell_size(line, width).rstrip() if width else line)


def _folder_names(library: Library) -> dict[str, str]:
    return {one.id: one.name if one.is_custom else one.id for one in library.folders()}


def _summary_json(summary: Summary, folder_names: dict[str, str]) -> dict[str, object]:
    return {
        "id": summary.id,
        "account": summary.account,
        "thread_id": summary.thread.hex(),
        "message_id": summary.message_id,
        "date": summary.date.isoformat(),
        "subject": summary.subject,
        "from": summary.sender._asdict(),
        "to": [one._asdict() for one in summary.to],
        "alias": summary.alias or None,
        "unread": summary.unread,
        "starred": summary.starred,
        "answered": summary.answered,
        "has_attachments": summary.has_attachments,
        "folder": folder_names.get(summary.folder, summary.folder),
        "condition": summary.condition.name.lower(),
        "end_to_end": False,  # The server sees all mail as it passes, unless OpenPGP hides it.
    }


def verdict_json(verdict: Verdict) -> dict[str, object]:
    return {
        "encrypted": verdict.encrypted,
        "signature": verdict.signature.value,
        "signer": verdict.signer,
        "fingerprint": verdict.key.upper(),
        "partial": verdict.partial,
        "readdressed": verdict.readdressed,
        "redated": verdict.redated,
        "error": verdict.failure,
        "summary": str(verdict),
    }


def _message_json(library: Library, summary: Summary, message: Message) -> dict[str, object]:
    verdict = verdict_on(message)
    protected = {"subject": message.subject, "pgp": verdict_json(verdict)} if verdict else {}
    return {
        "pgp": None,
        **protected,
        "to": [one._asdict() for one in message.to],
        "cc": [one._asdict() for one in message.cc],
        "bcc": [one._asdict() for one in message.addresses("bcc")],
        "text": message.text_with_links(),
        "remarks": message.remarks,
        "warnings": warnings_about(library, summary),
        "attachments": [
            {
                "name": one.name,
                "type": one.media_type,
                "size": len(one.data),
                "sha256": hashlib.sha256(one.data).hexdigest(),
            }
            for one in message.attachments
        ],
    }


def _message_text(library: Library, summary: Summary, message: Message) -> str:
    fields = [
        (
            "OpenPGP",
            str(verdict_on(message) or ""),
        ),  # First, where nothing of the sender's can stand.
        *(("Warning", warning) for warning in warnings_about(library, summary)),
        *(("Note", remark) for remark in message.remarks),
        ("From", str(message.sender)),
        ("To", join_addresses(message.to)),
        ("Cc", join_addresses(message.cc)),
        ("Via", summary.alias),
        ("Date", f"{summary.date:%a, %d %b %Y %H:%M %z}"),
        ("Subject", message.subject),
        *(
            ("Attachment", f"{one.name} ({human_size(len(one.data))})")
            for one in message.attachments
        ),
    ]
    return (
        "".join(f"{name}: {value}\n" for name, value in fields if value)
        + f"\n{message.text_with_links()}"
    )


COMMANDS = (list_messages, search, thread, show, save, links, *later.COMMANDS)
