"""`aionda pgp`: keys, and what they say about a message."""

import sys
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

import click

from aionda_tui.base.errors import (
    DecryptionError,
    InputError,
    IntegrityError,
    LimitError,
)
from aionda_tui.base.secret_command import run_secret_command
from aionda_tui.base.text import clean_text
from aionda_tui.cli import items_session
from aionda_tui.cli.common import (
    READABLE_FILE,
    account_name,
    ask_secret,
    json_option,
    offline_option,
    output,
    output_json,
    tell,
)
from aionda_tui.cli.consent import DeclinedError, confirm, yes_option
from aionda_tui.cli.mail.reading import part_option, read_one, verdict_json
from aionda_tui.cli.mail.session import choose, open_mailboxes, synced
from aionda_tui.mail.service import Mail
from aionda_tui.mime.structure import check_size
from aionda_tui.pgp.key import NEVER, Key
from aionda_tui.pgp.model import verdict_on
from aionda_tui.pgp.verdict import Verdict


@click.group()
def pgp() -> None:
    """OpenPGP keys and signatures. `mail send --encrypt` and `mail show` use them."""


def _open(offline: bool, address: str = "") -> Mail:
    """The account that sends as `address`, or the usual one. The keys are the same for all."""
    mailboxes = open_mailboxes()
    mail = (None if account_name() else mailboxes.sending_as(address)) or choose(mailboxes)
    # Only the profile's own account brings keys from other devices.
    own = [one for one in mailboxes if one.session is mailboxes.session]
    for one in own:
        synced(one, offline=offline, bodies=0)
    return mail


def _json(key: Key) -> dict[str, object]:
    def date(seconds: int) -> str | None:
        return None if seconds >= NEVER else datetime.fromtimestamp(seconds, UTC).isoformat()

    return {
        "fingerprint": key.fingerprint.upper(),
        "addresses": key.addresses,
        "user_ids": key.user_ids,
        "secret": bool(key.secret),
        "state": key.state,
        "can_encrypt": key.can_encrypt,
        "created": date(key.created),
        "expires": date(key.expires),
    }


def _line(key: Key) -> str:
    return (
        f"{key.fingerprint.upper()}  {'yours' if key.secret else '':5}  {key.state:7}  {key.label}"
    )


@pgp.command("list")
@offline_option
@json_option
def list_keys(*, offline: bool, as_json: bool) -> None:
    """List your keys, then those that you have accepted."""
    keys = _open(offline).keyring.all()
    if as_json:
        output_json([_json(one) for one in keys])
    elif keys:
        output("\n".join(map(_line, keys)))
    else:
        tell("No keys. `aionda pgp generate` makes one, and `aionda pgp import` takes one in.")


@pgp.command()
@click.argument("address", default="")
@offline_option
@json_option
def generate(*, address: str, offline: bool, as_json: bool) -> None:
    """Make a key for your address, or for another of yours."""
    mail = _open(offline, address)
    owner = mail.senders.sender(address.lower())
    if owner.address.lower() not in map(str.lower, mail.senders.addresses()):
        raise InputError(f"“{address}” is not one of your addresses.")
    key = mail.keyring.generate(owner)
    output_json(_json(key)) if as_json else output(_line(key))
    items_session.push(mail.session.owner, offline=offline)


@pgp.command("import")
@click.argument(
    "files",
    metavar="FILE...",
    nargs=-1,
    required=True,
    type=click.Path(exists=True, dir_okay=False, allow_dash=True, path_type=Path),
)
@click.option("--passphrase-command", metavar="CMD", help="Prints a secret key's passphrase.")
@offline_option
@json_option
def import_(
    *, files: tuple[Path, ...], passphrase_command: str | None, offline: bool, as_json: bool
) -> None:
    """Import public keys, secret keys or revocations. `-` is standard input."""
    from aionda_tui.pgp.importing import FILE_BYTES, Imported, import_keys, read_key_file

    def passphrase(key: Key) -> str:
        if passphrase_command:
            return run_secret_command(passphrase_command, "--passphrase-command")
        return ask_secret(f"Passphrase of the key for {key.label}", "Give --passphrase-command.")

    mail, report = _open(offline), Imported()
    for path in files:
        try:
            data = (
                sys.stdin.buffer.read(FILE_BYTES + 1) if str(path) == "-" else read_key_file(path)
            )
            one = import_keys(mail.keyring, data, passphrase)
        except (InputError, LimitError) as error:
            one = Imported(problems=[str(error)])
        report.added += one.added
        report.updated += one.updated
        report.unchanged += one.unchanged
        report.problems += [f"{path}: {problem}" for problem in one.problems]
    groups = {"added": report.added, "updated": report.updated, "unchanged": report.unchanged}
    if as_json:
        keys = {name: [_json(key) for key in some] for name, some in groups.items()}
        output_json({**keys, "problems": report.problems})
    else:
        for name, some in groups.items():
            for key in some:
                output(f"{name:9}  {_line(key)}")
    for problem in report.problems:
        tell(problem)
    items_session.push(mail.session.owner, offline=offline)
    if report.problems:
        raise SystemExit(1)


@pgp.command()
@click.argument("key", default="")
@click.option("--secret", is_flag=True, help="The secret key, with no passphrase. Keep it safe.")
@offline_option
def export(*, key: str, secret: bool, offline: bool) -> None:
    """Print a key, by address or fingerprint. The default is your own."""
    from aionda_tui.pgp.importing import armoured

    mail = _open(offline)
    name = key or mail.senders.sender().address
    output(armoured(mail.keyring.own(name) or mail.keyring.find(name), secret=secret).rstrip())


@pgp.command()
@click.argument("key")
@yes_option
@offline_option
def remove(*, key: str, yes: bool, offline: bool) -> None:
    """Remove a key from all your devices."""
    mail = _open(offline)
    found = mail.keyring.find(key)
    if found.secret:
        confirm(
            f"{_line(found)}\nMail that is encrypted to it, sent mail too, becomes unreadable.",
            "Remove it?",
            yes,
        )
    mail.keyring.remove(found)
    items_session.push(mail.session.owner, offline=offline)


@pgp.command()
@click.argument("key")
@yes_option
@offline_option
def revoke(*, key: str, yes: bool, offline: bool) -> None:
    """Revoke a key of yours, and print it for those who have it. It still decrypts old mail."""
    from aionda_tui.pgp.importing import armoured

    mail = _open(offline)
    found = mail.keyring.own(key) or mail.keyring.find(key)
    confirm(f"{_line(found)}\nThis cannot be undone.", "Revoke it?", yes)
    output(armoured(mail.keyring.revoke(found)).rstrip())
    items_session.push(mail.session.owner, offline=offline)


@pgp.command()
@click.argument("message_id", metavar="ID")
@yes_option
@offline_option
@json_option
def take(*, message_id: str, yes: bool, offline: bool, as_json: bool) -> None:
    """Accept the keys that a message brings, attached or by Autocrypt. Asks about each."""
    from aionda_tui.pgp.offers import offers_in

    mail, message = read_one(message_id, offline=offline)
    taken = []
    for offer in (offers := offers_in(message, mail.keyring)):
        with suppress(DeclinedError):
            confirm(f"{offer.title}\n{offer.explanation()}", "Accept it?", yes)
            taken.append(mail.keyring.add(offer.key))
    if not offers:
        tell("This message brings no key that you lack.")
    if as_json:
        output_json([_json(one) for one in taken])
    else:
        for key in taken:
            output(_line(key))
    items_session.push(mail.session.owner, offline=offline)


@pgp.command()
@click.argument("message_id", metavar="ID")
@part_option
@offline_option
@json_option
def verify(*, message_id: str, part_only: bool, offline: bool, as_json: bool) -> None:
    """Print the verdict. The status is 0 only if the sender has signed all that is shown."""
    verdict = verdict_on(read_one(message_id, offline=offline, part_only=part_only)[1]) or Verdict()
    output_json(verdict_json(verdict)) if as_json else output(str(verdict))
    if verdict.tone != "good":
        raise SystemExit(IntegrityError.exit_status)


@pgp.command()
@click.argument("file", type=READABLE_FILE)
@offline_option
def decrypt(*, file: Path, offline: bool) -> None:
    """Decrypt a file, such as a saved .pgp attachment, to standard output."""
    from aionda_tui.pgp.incoming import FAILURES, judge

    check_size(file.stat().st_size)
    mail = _open(offline)
    result = mail.opener.decrypt(file.read_bytes())
    if result.failure:
        raise DecryptionError(FAILURES[result.failure])
    verdict = judge(result, mail.keyring.all(), sender=None)
    if verdict.tone == "error":
        raise IntegrityError(str(verdict))
    tell(str(verdict))
    data = result.plaintext
    sys.stdout.buffer.write(
        clean_text(data.decode(errors="replace")).encode() if sys.stdout.isatty() else data
    )
