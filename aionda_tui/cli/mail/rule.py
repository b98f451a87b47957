"""`rule`."""

import click

from aionda_tui.base.text import counted
from aionda_tui.cli import items_session
from aionda_tui.cli.common import (
    ALL_ACCOUNTS,
    account_name,
    json_option,
    offline_option,
    output,
    output_json,
    tell,
)
from aionda_tui.cli.mail.reading import QueryCommand
from aionda_tui.cli.mail.session import open_mailboxes, push_changes, synced
from aionda_tui.mail.mailboxes import Mailboxes
from aionda_tui.mail.model import INBOX
from aionda_tui.mail.rules.book import Rules
from aionda_tui.mail.rules.rule import Rule


@click.group()
def rule() -> None:
    """Rules that file new mail: a search, and then move, mark as read or star."""


@rule.command(cls=QueryCommand)
@click.argument("query", nargs=-1, required=True)
@click.option("--move", default="", metavar="FOLDER", help="Move it to this folder.")
@click.option("--read", is_flag=True, help="Mark it as read.")
@click.option("--star", is_flag=True, help="Star it.")
@offline_option
@json_option
def add(
    *, query: tuple[str, ...], move: str, read: bool, star: bool, offline: bool, as_json: bool
) -> None:
    """Add a rule for mail that arrives from now on. QUERY is as for `mail search`."""
    if not (move or read or star):
        raise click.UsageError("Give at least one of --move, --read and --star.")
    if account_name() not in (None, ALL_ACCOUNTS):
        raise click.UsageError("A rule applies to all accounts. Leave out --account.")
    mailboxes = open_mailboxes()
    for (
        mail
    ) in mailboxes:  # So that its folders are known, and what is old is told from what is new.
        synced(mail, offline=offline)
    rules = Rules(mailboxes)
    added = rules.add(" ".join(map(str.strip, query)), move=move, read=read, star=star)
    _tell_of_obstacles(rules, added)
    items_session.push(mailboxes.session, offline=offline)
    if as_json:
        output_json({"id": added.id})
    else:
        tell(f"Added rule {added.id}. `aionda rule run {added.id}` applies it to the inbox now.")


@rule.command("list")
@offline_option
@json_option
def list_rules(*, offline: bool, as_json: bool) -> None:
    """List the rules, in the order in which they apply."""
    rules = Rules(Mailboxes(items_session.reading(offline=offline)))
    found = rules.all()
    if as_json:
        output_json(
            [
                {
                    "id": r.id,
                    "query": r.query,
                    "move": r.move or None,
                    "read": r.read,
                    "star": r.star,
                }
                for r in found
            ]
        )
        return
    for one in found:
        output(f"{one.id}  {one.query}  →  {one.actions}")
        _tell_of_obstacles(rules, one)
    if not found:
        tell("There are no rules.")


@rule.command()
@click.argument("rule_id", metavar="ID")
@offline_option
def remove(*, rule_id: str, offline: bool) -> None:
    """Remove a rule. What it has filed stays where it is."""
    with items_session.changing(offline=offline) as session:
        rules = Rules(Mailboxes(session))
        rules.remove(rules.find(rule_id))


@rule.command()
@click.argument("ids", metavar="[ID]...", nargs=-1)
@click.option("--folder", default=INBOX, show_default=True, metavar="NAME")
@offline_option
@json_option
def run(*, ids: tuple[str, ...], folder: str, offline: bool, as_json: bool) -> None:
    """Apply these rules, or all, to the mail that is in a folder now, in every account."""
    mailboxes, name = Mailboxes(items_session.reading(offline=offline)), account_name()
    accounts = list(mailboxes) if name in (None, ALL_ACCOUNTS) else [mailboxes.named(name or "")]
    rules = Rules(synced(mail, offline=offline, bodies=None) for mail in accounts)
    chosen = [rules.find(one) for one in ids] or rules.all()
    for one in chosen:
        _tell_of_obstacles(rules, one)
    changed = rules.run(chosen, folder).changed
    items_session.push(mailboxes.session, offline=offline)
    for mail in accounts:
        push_changes(mail, offline=offline)
    if as_json:
        output_json({"changed": changed})
    else:
        tell(f"{counted(changed, 'message')} changed.")


def _tell_of_obstacles(rules: Rules, one: Rule) -> None:
    for account, why in rules.obstacles(one).items():
        tell(f"Rule {one.id} does nothing in {account}. {why}")
