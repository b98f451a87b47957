"""The `archive` commands for a company and its people."""

from typing import TYPE_CHECKING

import click

from aionda_tui.base.errors import InputError
from aionda_tui.base.text import counted
from aionda_tui.cli.archive.session import confirm, open_company, yes_option
from aionda_tui.cli.common import json_option, output, output_json, tell
from aionda_tui.crypto.vault import format_fingerprint
from aionda_tui.protocol.archive.commands import Membership, Role, timestamp
from aionda_tui.protocol.archive.sealing import charter_hash

if TYPE_CHECKING:
    from aionda_tui.crypto.kem import PublicKey

_ROLES = click.Choice([one.value for one in Role if one is not Role.OWNER])
_fingerprint_option = click.option(
    "--fingerprint",
    default="",
    metavar="HEX",
    help="Their vault's, as `aionda account show` gives it to them. Nothing is done unless it fits.",
)


def _facts(membership: Membership) -> dict[str, object]:
    from aionda_tui.archive.membership import name_of

    return {
        "id": membership.charter.id,
        "name": name_of(membership),
        "owner": membership.charter.owner,
        "role": membership.role,
        "since": timestamp(membership.since),
        "retention_years": membership.retention_years,
        "fingerprint": charter_hash(membership.charter),
    }


@click.command()
@click.argument("company")
@json_option
def init(*, company: str, as_json: bool) -> None:
    """Found a company, with you as its owner. From now on your mail is archived."""
    facts = _facts(open_company().found(company))
    if as_json:
        output_json(facts)
    tell(f"Founded {facts['name']}. Your mail is archived from now on.")


@click.command()
@json_option
def status(*, as_json: bool) -> None:
    """Show whether your mail is archived, who can read it, and your invitations."""
    from aionda_tui.archive.membership import WHAT_IS_KEPT

    company = open_company()
    standing = company.standing()
    mine, invitations = standing.membership, [_facts(one) for one in standing.invitations]
    people = company.people() if mine else []
    readers = [one.username for one in people if one.joined and one.role is not Role.MEMBER]
    if as_json:
        own = _facts(mine) | {"readers": readers} if mine else None
        output_json({"archived": bool(mine), "company": own, "invitations": invitations})
        return
    if mine:
        output(
            "Your mail is archived by {name} since {since:.10}. Your role: {role}.".format(
                **_facts(mine)
            )
        )
        output(f"{WHAT_IS_KEPT}\n\nReaders      {', '.join(readers)}")
        output(
            f"Retention    {counted(mine.retention_years, 'year')}\nFingerprint  {charter_hash(mine.charter)}"
        )
    else:
        output("Your mail is not archived.")
    for one in invitations:
        output("Invited to {name} of {owner}, as {role}: aionda archive join {id}".format(**one))


def _tell_key(user: str, key: "PublicKey", role: str, fingerprint: str) -> None:
    if role != Role.MEMBER and not fingerprint:
        tell(
            f"The archive key went to this key. `aionda account show` must give {user} the same:\n"
            f"  {format_fingerprint(key.fingerprint())}"
        )


@click.command()
@click.argument("user")
@click.option("--role", type=_ROLES, default=Role.MEMBER.value, show_default=True)
@_fingerprint_option
def invite(*, user: str, role: str, fingerprint: str) -> None:
    """Invite a user. Nothing of theirs is archived until they join."""
    company = open_company()
    key = company.invite(user := company.username(user), Role(role), fingerprint)
    tell(f"Invited {user}. They accept with `aionda archive join`.")
    _tell_key(user, key, role, fingerprint)


@click.command("role")
@click.argument("user")
@click.argument("role", type=_ROLES)
@_fingerprint_option
def set_role(*, user: str, role: str, fingerprint: str) -> None:
    """Change someone's role. Administrators and compliance officers get the archive key."""
    company = open_company()
    if (user := company.username(user)) not in {one.username for one in company.people()}:
        raise InputError(f"{user} is not in the company. Invite them first.")
    _tell_key(user, company.grant(user, Role(role), fingerprint), role, fingerprint)


@click.command()
@click.argument("user")
def remove(*, user: str) -> None:
    """Remove someone, or withdraw an invitation. Their archived mail stays."""
    company = open_company()
    company.remove(company.username(user))


@click.command()
@json_option
def members(*, as_json: bool) -> None:
    """List the company's people. An ordinary member sees those who can read the archive."""
    people = [
        {
            "user": one.username,
            "role": one.role,
            "since": timestamp(one.since),
            "joined": one.joined,
        }
        for one in open_company().people()
    ]
    if as_json:
        output_json(people)
        return
    for one in people:
        state = "joined" if one["joined"] else "invited"
        output("{user:31}{role:12}{state:8}{since:.10}".format(**one, state=state))


@click.command()
@click.argument("company", default="")
@_fingerprint_option
@yes_option
def join(*, company: str, fingerprint: str, yes: bool) -> None:
    """Accept an invitation, and so agree that your mail is archived."""
    from aionda_tui.archive.membership import WHAT_IS_KEPT

    mine = open_company()
    mine.check_invitation(invitation := mine.invitation(company), fingerprint)
    tell(
        "{by} invites you to {name}, owned by {owner}, as {role}.\nIts fingerprint: {fingerprint}".format(
            **_facts(invitation), by=invitation.granter
        )
    )
    tell(WHAT_IS_KEPT)
    confirm("Do you agree?", yes=yes)
    mine.join(invitation)
    tell("You have joined. Your mail is archived from now on.")


@click.command()
@click.argument("company", default="")
def decline(*, company: str) -> None:
    """Turn an invitation down."""
    mine = open_company()
    mine.decline(mine.invitation(company))


@click.command()
def leave() -> None:
    """Withdraw your consent. What has been archived stays."""
    tell(f"You have left {_facts(open_company().leave())['name']}. New mail is not archived.")


COMMANDS = [init, status, invite, set_role, remove, members, join, decline, leave]
