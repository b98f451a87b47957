"""`aionda signature`."""

import sys
from contextlib import suppress

import click

from aionda_tui.account.capabilities import Capability
from aionda_tui.account.session import Session
from aionda_tui.base import limits
from aionda_tui.base.errors import InputError
from aionda_tui.cli import items_session as items
from aionda_tui.cli.common import json_option, offline_option, output, output_json, tell
from aionda_tui.contacts.signatures import Signatures
from aionda_tui.mail.mailboxes import Mailboxes
from aionda_tui.mime import charsets

_address_argument = click.argument("address", default="")


@click.group()
def signature() -> None:
    """A signature for each of your addresses. ADDRESS is the usual one unless it is given."""


def _or_usual(session: Session, address: str) -> str:
    return address or Mailboxes(session).first.session.identity.address


def _own(session: Session, address: str, *, offline: bool) -> str:
    wanted, mailboxes = _or_usual(session, address).lower(), Mailboxes(session)

    def is_own() -> bool:
        return any(wanted in map(str.lower, mail.senders.addresses()) for mail in mailboxes)

    for mail in () if offline else mailboxes:
        if mail.can(Capability.ALIASES) and not is_own():
            with suppress(InputError):  # It may have been made on another device.
                mail.senders.refresh()
    if not is_own():
        raise InputError(f"“{wanted}” is not one of your addresses.")
    return wanted


@signature.command("set")
@_address_argument
@click.option("--text", help="Otherwise standard input is read.")
@click.option("--new-only", is_flag=True, help="Leave it out of replies.")
@offline_option
def set_signature(*, address: str, text: str | None, new_only: bool, offline: bool) -> None:
    """Set the signature of one address. No other address gets it."""
    with items.changing(offline=offline) as session:
        address = _own(session, address, offline=offline)
        if text is None:
            if sys.stdin.isatty():
                tell("Write the signature, then press Ctrl-D.")
            text = charsets.decode(sys.stdin.buffer.read(limits.MIB))
        if not text.strip():
            raise InputError("The signature is empty. `aionda signature delete` removes one.")
        Signatures(session).save(address, text, on_reply=not new_only)
    tell(f"Saved the signature for {address}.")


@signature.command()
@_address_argument
@offline_option
def show(*, address: str, offline: bool) -> None:
    """Print the signature of one address."""
    session = items.reading(offline=offline)
    address = _or_usual(session, address)
    if (found := Signatures(session).get(address)) is None:
        raise InputError(f"{address} has no signature.")
    output(found.text)


@signature.command("list")
@offline_option
@json_option
def list_signatures(*, offline: bool, as_json: bool) -> None:
    """List the addresses that have one."""
    found = sorted(Signatures(items.reading(offline=offline)).all().items())
    if as_json:
        output_json(
            [{"address": key, "text": one.text, "on_reply": one.on_reply} for key, one in found]
        )
        return
    for address, one in found:
        output(address + " (not in replies)" * (not one.on_reply))
        output("  " + one.text.replace("\n", "\n  "))
    if not found:
        tell("No signatures.")


@signature.command()
@_address_argument
@offline_option
def delete(*, address: str, offline: bool) -> None:
    """Remove the signature of one address."""
    with items.changing(offline=offline) as session:
        address, signatures = _or_usual(session, address), Signatures(session)
        if signatures.get(address) is None:
            raise InputError(f"{address} has no signature.")
        signatures.save(address, "")
