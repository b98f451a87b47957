"""`mail send` and the outbox."""

import sys
from pathlib import Path

import click

from aionda_tui.base import limits
from aionda_tui.base.errors import AiondaError, InputError
from aionda_tui.cli.common import READABLE_FILE, json_option, output, output_json, tell
from aionda_tui.cli.mail_session import fetch_whole, open_mail
from aionda_tui.mail.draft import read_attachment
from aionda_tui.mail.service import Mail
from aionda_tui.mime import charsets
from aionda_tui.mime.addresses import join_addresses, parse_typed_addresses
from aionda_tui.mime.structure import check_size


def _addresses(_context: click.Context, _option: click.Parameter, values: tuple[str, ...]) -> str:
    try:
        return join_addresses(one for value in values for one in parse_typed_addresses(value))
    except InputError as error:
        raise click.BadParameter(str(error)) from None


@click.command()
@click.option(
    "--to",
    multiple=True,
    callback=_addresses,
    metavar="ADDRESS",
    help="May be repeated, as may the next three.",
)
@click.option("--cc", multiple=True, callback=_addresses, metavar="ADDRESS")
@click.option("--bcc", multiple=True, callback=_addresses, metavar="ADDRESS")
@click.option("--attach", multiple=True, type=READABLE_FILE)
@click.option("--from", "sender", metavar="ADDRESS", help="Another of your addresses.")
@click.option("--subject", metavar="TEXT")
@click.option("--reply", "answers", metavar="ID", help="Answer this message, in its thread.")
@json_option
def send(
    *,
    to: str,
    cc: str,
    bcc: str,
    attach: tuple[Path, ...],
    sender: str | None,
    subject: str | None,
    answers: str | None,
    as_json: bool,
) -> None:
    """Send standard input as a message. Succeeds only once the server has accepted it."""
    if not (to or cc or bcc or answers):
        raise click.UsageError("Give a recipient with --to.")
    mail = open_mail(offline=True)
    original = mail.library.find(answers).id if answers else ""
    if original:
        fetch_whole(mail, [original], offline=False)
    draft = mail.begin(original)
    draft.sender = sender or draft.sender
    draft.to, draft.cc, draft.bcc = to or draft.to, cc, bcc
    draft.subject = draft.subject if subject is None else subject
    for path in attach:
        draft.attachments.append(read_attachment(path, draft.attachments))
    if sys.stdin.isatty():
        tell("Write the message, then press Ctrl-D.")
    body = sys.stdin.buffer.read(limits.MESSAGE_BYTES + 1)
    check_size(len(body))
    sign_off, draft.text = (
        mail.senders.sign_off(replying=bool(original)),
        charsets.decode(body, "utf-8"),
    )
    draft.text = draft.text.rstrip("\n") + sign_off if sign_off else draft.text
    message_id = mail.outbox.submit(draft)
    send_now(mail, [message_id])
    if as_json:
        output_json({"id": message_id, "message_id": mail.library.find(message_id).message_id})


def send_now(mail: Mail, ids: list[str]) -> None:
    failure: AiondaError | None = None
    try:
        mail.outbox.flush()
        mail.sync.push()
    except AiondaError as error:
        failure = error
    pending = mail.outbox.pending()
    unsent = [pending[one] for one in ids if one in pending]
    if not unsent:
        return  # If only the Sent copy failed to upload, the next sync does it.
    failure = failure or AiondaError(unsent[0].error)
    for one in unsent:
        then = (
            "`aionda sync` tries again"
            if one.next_attempt is not None
            else "`aionda mail retry` tries again"
        )
        failure.add_note(
            f"Message {one.id[:8]} stays queued in the outbox: {then}, `aionda mail withdraw` stops it."
        )
    raise failure


@click.command()
@json_option
def outbox(*, as_json: bool) -> None:
    """List mail that has not gone out, and why."""
    mail = open_mail(offline=True)
    entries = [
        (pending, mail.library.find(pending.id).subject)
        for pending in mail.outbox.pending().values()
    ]
    if as_json:
        output_json(
            [
                {
                    "id": one.id,
                    "subject": subject,
                    "will_retry": one.next_attempt is not None,
                    "may_have_gone_out": one.in_doubt,
                    "error": one.error,
                }
                for one, subject in entries
            ]
        )
        return
    for one, subject in entries:
        output(f"{one.id[:8]}  {subject}\n          {one.status}")
    if not entries:
        tell("The outbox is empty.")


@click.command()
@click.argument("ids", metavar="[ID]...", nargs=-1)
def retry(ids: tuple[str, ...]) -> None:
    """Try again to send these messages, or the whole outbox."""
    mail = open_mail(offline=True)
    pending = mail.outbox.pending()
    chosen = [mail.library.find(one).id for one in ids] or list(pending)
    if not set(chosen) <= set(pending):
        raise InputError("That message is not in the outbox.")
    for one in chosen:
        mail.outbox.retry(one)
    send_now(mail, chosen)


@click.command()
@click.argument("ids", metavar="ID...", nargs=-1, required=True)
@click.option("--force", is_flag=True, help="Even if a message may have gone out already.")
def withdraw(*, ids: tuple[str, ...], force: bool) -> None:
    """Take messages out of the outbox and back to the drafts."""
    mail = open_mail(offline=True)
    for one in [mail.library.find(one).id for one in ids]:
        mail.outbox.withdraw(one, even_in_doubt=force)


COMMANDS = (send, outbox, retry, withdraw)
