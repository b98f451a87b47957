"""`repair`: a new store from all that can be read of a damaged one."""

from collections.abc import Callable
from contextlib import closing
from pathlib import Path

import click
import msgspec

from aionda_tui.account.accounts import Accounts, AddedAccount
from aionda_tui.account.profile import Profile, load_profile
from aionda_tui.account.repair import mend_account, open_without_store
from aionda_tui.account.session import Session
from aionda_tui.base.errors import StorageError, about
from aionda_tui.base.text import counted
from aionda_tui.chat.repair import DISCARDED, mend_chat
from aionda_tui.cli.common import (
    Progress,
    json_option,
    output,
    output_json,
    password,
    profile_directory,
)
from aionda_tui.cli.prompts import TerminalPrompts
from aionda_tui.crypto.keys import Key
from aionda_tui.mail.repair import REBUILT, mend_mail
from aionda_tui.store.local import REPAIRED, LocalStore
from aionda_tui.store.repair import Report, repair_store
from aionda_tui.store.salvage import Salvage

_TRUST = "Some pinned keys. Compare safety numbers and fingerprints again."
_CHAT = "Any chat history that was on the damaged pages."
_LOSSES = {
    "settings": "Some preferences, such as your display name.",
    "queue": "Some moves, flags or deletions that the server had not heard of, if any.",
    "open_drafts": "Drafts that were open when aionda last ended, if any.",
    "draft_files": "Attachments of drafts that were open when aionda last ended, if any.",
    "pins": _TRUST,
    "identity_pins": _TRUST,
    "identity_records": _TRUST,
    "chat_people": _TRUST,
    "chat_messages": _CHAT,
    "chat_reactions": _CHAT,
    "chat_conversations": "Some unsent chat text and muting, if any.",
    "chat_outbox": "Chat messages that were waiting, if any, are marked as not sent.",
    "drive_uploads": "Interrupted uploads, if any, start from the beginning.",
}
_SAID_ELSEWHERE = {*REBUILT, *DISCARDED, "vault_items", "outbox", "schema_versions", "folders"}


@click.command()
@click.option("--force", is_flag=True, help="Rebuild the store even if no damage is found.")
@json_option
def repair(*, force: bool, as_json: bool) -> None:
    """Check this device's stores, and rebuild any that is damaged."""
    directory = profile_directory()
    profile = load_profile(directory)
    secret = password(f"Password for {profile.address}")
    vault = open_without_store(directory, profile, secret, TerminalPrompts())
    with Progress() as progress:
        progress.show("Checking every page")
        own = repair_profile(directory, profile, vault.store_key(), progress.show, force=force)
        with closing(Session(directory, profile, vault)) as session:
            accounts = Accounts(session)
            listed = accounts.listed()
            if own and (strays := len(accounts.unlisted_directories())):
                own.lost.append(
                    f"The settings of {counted(strays, 'added account')}, with any mail that it had"
                    " not sent. The rest is at its provider: add it again."
                )
        added = {
            one.address: _repair_added(accounts, one, progress.show, force=force) for one in listed
        }
    reports = {profile.address: own, **added}
    if as_json:
        each = [{"address": address} | _json(report) for address, report in added.items()]
        output_json(_json(own) | {"repaired": any(reports.values()), "accounts": each})
    elif any(reports.values()):
        for address, report in reports.items():
            if report:
                output(f"{address}: " * bool(added) + "\n".join(_describe(report)))
        output("Now run `aionda sync`, or start aionda.")
    else:
        output(f"The {'stores are' if added else 'store is'} sound. Nothing was changed.")


def _repair_added(
    accounts: Accounts, account: AddedAccount, show: Callable[[str], object], *, force: bool
) -> Report | None:
    directory, profile = accounts.directory_of(account), accounts.profile_of(account)
    if not any((directory / name).exists() for name in ("store.db", REPAIRED)):
        return None  # The next sync begins a new one.
    try:
        return repair_profile(directory, profile, Key(account.store_key), show, force=force)
    except StorageError as error:
        raise StorageError(
            about(account.address, f"{error} Its store is in {directory}.")
        ) from None


def _json(report: Report | None) -> dict[str, object]:
    return {"repaired": report is not None} | msgspec.structs.asdict(report or Report())


def _describe(report: Report) -> list[str]:
    mail, chat = (report.rows.get(one, 0) for one in ("messages", "chat_messages"))
    return [
        f"Rebuilt, with {counted(mail, 'message')} and {counted(chat, 'chat message')}.",
        *([f"Lost: {one}" for one in report.lost] or ["Nothing was lost for good."]),
        *report.notes,
        f"The old store is in {report.kept_in}. Delete that once all is well.",
    ]


def repair_profile(
    directory: Path,
    profile: Profile,
    key: Key,
    show: Callable[[str], object] = lambda _: None,
    *,
    force: bool = False,
) -> Report | None:
    def mend(salvage: Salvage, store: LocalStore, report: Report) -> None:
        mend_mail(salvage, store, report, lambda count: show(f"Indexing mail: {count:,}"))
        mend_chat(salvage, store, report, profile.username)
        mend_account(salvage, store, report, profile)
        tables = sorted(salvage.damaged - _SAID_ELSEWHERE)
        report.lost += dict.fromkeys(_LOSSES.get(one, f"Some rows of {one}.") for one in tables)

    return repair_store(directory, key, (*REBUILT, *DISCARDED), mend, force=force)
