"""The `folder` commands that share."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

import click

from aionda_tui.account.pins import KeyChangedError
from aionda_tui.base.errors import IntegrityError
from aionda_tui.base.text import counted
from aionda_tui.cli.common import json_option, offline_option, output, output_json, tell
from aionda_tui.cli.mail.session import open_mail
from aionda_tui.crypto.vault import format_fingerprint
from aionda_tui.mail.access import ROLE_WORDS, ROLES
from aionda_tui.mail.service import Mail
from aionda_tui.mail.shared_folders import SharedFolders
from aionda_tui.protocol.mail.folder_shares import Role

_ROLES = {role.value: role for role in Role} | ROLE_WORDS
_ENGLISH = {role: f"or {word}" for word, role in ROLE_WORDS.items()}
_ROLE_TABLE = "\b\n" + "\n".join(
    f"{role:12}{_ENGLISH.get(role, ''):11}{meaning}" for role, meaning in ROLES.items()
)


@contextmanager
def _sharing() -> Iterator[tuple[Mail, SharedFolders]]:
    mail = open_mail(offline=False, bodies=0)
    try:
        yield mail, SharedFolders(mail)
    except KeyChangedError as error:
        name = error.username
        error.add_note(f"If {name} confirms it, run `aionda folder trust {name} FINGERPRINT`.")
        raise


@click.command(epilog=_ROLE_TABLE)
@click.argument("name")
@click.argument("user")
@click.option(
    "--role",
    type=click.Choice(list(_ROLES), case_sensitive=False),
    default=Role.READONLY.value,
    show_default=True,
    metavar="ROLE",
)
def share(*, name: str, user: str, role: str) -> None:
    """Share a folder with another user, or change their role."""
    with _sharing() as (mail, shared):
        folder, user = mail.library.folder(name), shared.username(user)
        remark = shared.share(folder, user, _ROLES[role])
        tell(f"Shared {folder.name} ({counted(folder.messages, 'message')}) with {user}.")
        tell(f"Their key is {format_fingerprint(shared.key(user).fingerprint())}.")
        if remark:
            tell(remark)


@click.command()
@click.argument("name")
@click.argument("user")
def revoke(*, name: str, user: str) -> None:
    """Take a user's access away. They keep what they have copied."""
    with _sharing() as (mail, shared):
        shared.revoke(mail.library.folder(name), shared.username(user))


@click.command()
@click.argument("name")
@click.argument("user")
def transfer(*, name: str, user: str) -> None:
    """Make a member the owner. The owner so far keeps full access."""
    with _sharing() as (mail, shared):
        shared.transfer(mail.library.folder(name), shared.username(user))


@click.command()
@click.argument("name")
def leave(name: str) -> None:
    """Leave a folder that is shared with you."""
    with _sharing() as (mail, shared):
        shared.leave(mail.library.folder(name))


@click.command()
@click.argument("name")
@offline_option
@json_option
def members(*, name: str, offline: bool, as_json: bool) -> None:
    """List who has a folder, the owner first."""
    mail = open_mail(offline=offline, bodies=0)
    folder, me = mail.library.folder(name), mail.session.profile.username or "you"
    owner = folder.owner or me
    roles = {owner: Role.FULL.value} | folder.members
    roles[me] = folder.access.role if folder.access else Role.FULL.value
    if as_json:
        output_json([{"user": one, "role": roles[one], "owner": one == owner} for one in roles])
    else:
        output("\n".join(f"{'owner' if one == owner else roles[one]:12} {one}" for one in roles))
    if folder.problem:
        raise IntegrityError(folder.problem)


@click.command()
@click.argument("ids", metavar="ID...", nargs=-1, required=True)
@click.argument("name")
def copy(*, ids: tuple[str, ...], name: str) -> None:
    """Copy messages out of a shared folder, or submit copies to one.

    NAME is where they go. `aionda mail move` moves them instead.
    """
    with _sharing() as (mail, shared):
        found = list(dict.fromkeys(mail.library.find(one).id for one in ids))
        if remark := shared.copy(found, mail.library.folder(name)):
            raise IntegrityError(remark)


@click.command()
@click.argument("user")
@click.argument("fingerprint", nargs=-1, required=True)
def trust(*, user: str, fingerprint: tuple[str, ...]) -> None:
    """Pin a user's key by the fingerprint that `aionda account show` gives them."""
    with _sharing() as (_, shared):
        key = shared.offered_key(user := shared.username(user))
        if re.sub(r"[\s:]", "", "".join(fingerprint)).lower() != key.fingerprint().hex():
            raise IntegrityError(f"The server's key for {user} has another fingerprint.")
        shared.trust(user, key)


COMMANDS = (share, revoke, transfer, leave, members, copy, trust)
