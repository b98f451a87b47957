"""`mail send`, `forward` and `redirect`, the outbox, and `mail unsubscribe`."""

import sys
import time
from contextlib import suppress
from pathlib import Path

import click

from aionda_tui.base import limits
from aionda_tui.base.errors import AiondaError, ConnectionFailedError, InputError
from aionda_tui.cli.common import (
    READABLE_FILE,
    account_name,
    json_option,
    output,
    output_json,
    tell,
)
from aionda_tui.cli.consent import confirm, yes_option
from aionda_tui.cli.mail.reading import read_one
from aionda_tui.cli.mail.session import choose, fetch_whole, open_mail, open_mailboxes
from aionda_tui.mail.compose.draft import Draft, read_attachment
from aionda_tui.mail.service import Mail
from aionda_tui.mime import charsets
from aionda_tui.mime.addresses import join_addresses, parse_typed_addresses
from aionda_tui.mime.structure import check_size
from aionda_tui.pgp.model import Protection


def _addresses(_context: click.Context, _option: click.Parameter, values: tuple[str, ...]) -> str:
    try:
        return join_addresses(one for value in values for one in parse_typed_addresses(value))
    except InputError as error:
        raise click.BadParameter(str(error)) from None


_to_option = click.option(
    "--to",
    multiple=True,
    required=True,
    callback=_addresses,
    metavar="ADDRESS",
    help="May be repeated.",
)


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
@click.option("--all", "to_all", is_flag=True, help="With --reply: to everyone.")
@click.option("--list", "to_list", is_flag=True, help="With --reply: to its mailing list.")
@click.option("--sign", is_flag=True, help="Sign with your OpenPGP key.")
@click.option(
    "--encrypt/--no-encrypt",
    default=None,
    help="Sign and encrypt, or send nothing. The default in answer to encrypted mail.",
)
@click.option("--hide-subject", is_flag=True, help="Encrypt, and the subject too.")
@click.option("--attach-key", is_flag=True, help="Attach your public OpenPGP key.")
@click.option(
    "--delay",
    type=click.IntRange(0, 3600),
    default=0,
    metavar="SECONDS",
    help="Wait first. Ctrl-C or `mail withdraw` then takes it back.",
)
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
    to_all: bool,
    to_list: bool,
    sign: bool,
    encrypt: bool | None,
    hide_subject: bool,
    attach_key: bool,
    delay: int,
    as_json: bool,
) -> None:
    """Send standard input as a message. Succeeds only once the server has accepted it."""
    if not (to or cc or bcc or answers):
        raise click.UsageError("Give a recipient with --to.")
    if hide_subject and encrypt is False:
        raise click.UsageError("--hide-subject needs encryption.")
    if (to_all or to_list) and (not answers or (to_all and to_list)):
        raise click.UsageError("Give --reply ID with one of --all and --list.")
    mail = _sending_account(sender, answers)
    original = mail.library.find(answers).id if answers else ""
    if original:
        fetch_whole(mail, [original], offline=False)
    draft = mail.begin(original, to_all=to_all, to_list=to_list)
    draft.sender = sender or draft.sender
    if to_all or to_list:
        to, cc = ", ".join(filter(None, (draft.to, to))), ", ".join(filter(None, (draft.cc, cc)))
    draft.to, draft.cc, draft.bcc = to or draft.to, cc, bcc
    draft.subject = draft.subject if subject is None else subject
    if hide_subject:
        draft.protection = Protection.HIDE_SUBJECT
    elif encrypt is False or not draft.protection.encrypts:
        in_clear = Protection.SIGN if sign else Protection.NONE
        draft.protection = Protection.ENCRYPT if encrypt else in_clear
    if draft.protection is not Protection.NONE or attach_key:
        _sync_keys(mail)
    if attach_key:
        draft.attachments.append(mail.public_key_file(mail.senders.sender(draft.sender).address))
    for path in attach:
        draft.attachments.append(read_attachment(path, draft.attachments))
    sign_off = mail.senders.sign_off(draft.sender, replying=bool(original))
    text = _read_text()
    draft.text = text.rstrip("\n") + sign_off if sign_off else text
    _submit(mail, draft, delay=delay, as_json=as_json)


@click.command()
@click.argument("ids", metavar="ID...", nargs=-1, required=True)
@_to_option
@click.option("--cc", multiple=True, callback=_addresses, metavar="ADDRESS")
@click.option("--attached", is_flag=True, help="Attach the original messages, byte for byte.")
@click.option("--from", "sender", metavar="ADDRESS", help="Another address of the same account.")
@click.option("--subject", metavar="TEXT")
@json_option
def forward(
    *,
    ids: tuple[str, ...],
    to: str,
    cc: str,
    attached: bool,
    sender: str | None,
    subject: str | None,
    as_json: bool,
) -> None:
    """Forward messages as one, under a note from standard input."""
    mail, found = _originals(ids)
    draft = mail.begin_forward(*found, attached=attached, sender=sender or "")
    draft.to, draft.cc, draft.subject = to, cc, draft.subject if subject is None else subject
    if draft.protection is not Protection.NONE:
        _sync_keys(mail)
    draft.text = (_read_text().rstrip("\n") + draft.text).lstrip("\n")
    _submit(mail, draft, delay=0, as_json=as_json)


@click.command()
@click.argument("ids", metavar="ID...", nargs=-1, required=True)
@_to_option
def redirect(*, ids: tuple[str, ...], to: str) -> None:
    """Send messages on as they are, so that answers go to their authors. For IMAP accounts."""
    mail, found = _originals(ids)
    send_now(mail, mail.redirect(found, to))


def _sending_account(sender: str | None, answers: str | None) -> Mail:
    """The one that `--account` names, else that of `--from`, else that of the message answered."""
    mailboxes = open_mailboxes()
    by_sender = mailboxes.sending_as(sender) if sender and not account_name() else None
    holder = mailboxes.holding(answers) if answers else None
    if by_sender and holder and holder is not by_sender:
        raise InputError(f"That message is in {holder.account}, which cannot send as {sender}.")
    return by_sender or choose(mailboxes, answers or "")


def _originals(ids: tuple[str, ...]) -> tuple[Mail, list[str]]:
    mail = open_mail(offline=True, holding=ids[0])
    found = [mail.library.find(one).id for one in ids]
    with suppress(ConnectionFailedError):  # What is here can still be queued.
        fetch_whole(mail, found, offline=False)
    return mail, [mail.whole(one).id for one in found]


def _read_text() -> str:
    if sys.stdin.isatty():
        tell("Write the message, then press Ctrl-D.")
    body = sys.stdin.buffer.read(limits.MESSAGE_BYTES + 1)
    check_size(len(body))
    return charsets.decode(body, "utf-8")


def _submit(mail: Mail, draft: Draft, *, delay: int, as_json: bool) -> None:
    if warnings := "\n".join(f"Warning: {one}" for one in mail.warnings_on(draft)):
        confirm(warnings, "Send it anyway?", yes=not sys.stdin.isatty())
    message_id = mail.outbox.submit(draft, hold=delay)
    if delay:
        _wait(mail, message_id, delay)
    send_now(mail, [message_id])
    if as_json:
        output_json({"id": message_id, "message_id": mail.library.find(message_id).message_id})


def _sync_keys(mail: Mail) -> None:
    """Another device may have made a key, or learnt of a revocation."""
    from aionda_tui.account.items import sync_items

    with suppress(ConnectionFailedError):  # Sending says so, and keeps the message.
        sync_items(mail.session)


def _wait(mail: Mail, message_id: str, seconds: int) -> None:
    try:
        tell(f"Sending {message_id[:8]} in {seconds} s. Ctrl-C takes it back.")
        while (pending := mail.outbox.pending().get(message_id)) and pending.is_held:
            time.sleep(0.2)
    except KeyboardInterrupt:
        mail.outbox.withdraw(message_id)
    if mail.library.summary(message_id) is None:
        raise AiondaError("Not sent. It is in Drafts.")


@click.command()
@click.argument("message_id", metavar="ID")
@click.option("--by-mail", is_flag=True, help="Even if the list takes a one-click request.")
@yes_option
@json_option
def unsubscribe(*, message_id: str, by_mail: bool, yes: bool, as_json: bool) -> None:
    """Leave the list that a message came by, after showing what would be contacted."""
    from aionda_tui.mail.compose.unsubscribe import Method, click_once, ways_out

    mail, message = read_one(message_id, offline=False)
    ways = ways_out(message, mail.came_to(mail.library.find(message_id).id))
    way = next((one for one in ways if one.draft or not by_mail), None)
    if way is None:
        raise InputError("This list cannot be left by mail.")
    if way.method is Method.PAGE:
        raise InputError(f"This list can only be left in a browser, at {way.target}")
    confirm(way.describe(), "Unsubscribe?", yes)
    if way.draft:
        send_now(mail, [mail.outbox.submit(way.draft)])
    else:
        click_once(way.target)
    if as_json:
        output_json({"method": way.method.value, "target": way.target})
    else:
        tell("The request was accepted.")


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


COMMANDS = (send, forward, redirect, outbox, retry, withdraw, unsubscribe)
