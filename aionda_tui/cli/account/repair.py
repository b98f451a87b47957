"""`repair`: a new store from all that can be read of a damaged one."""

from collections.abc import Callable
from pathlib import Path

import click
import msgspec

from aionda_tui.account.profile import Profile, load_profile
from aionda_tui.account.repair import mend_account, store_key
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
from aionda_tui.store.local import LocalStore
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
    """Check this device's store, and rebuild it if it is damaged."""
    directory = profile_directory()
    profile = load_profile(directory)
    secret = password(f"Password for {profile.address}")
    key = store_key(directory, profile, secret, TerminalPrompts())
    with Progress() as progress:
        progress.show("Checking every page")
        report = repair_profile(directory, profile, key, progress.show, force=force)
    if as_json:
        facts = msgspec.structs.asdict(report or Report())
        output_json({"repaired": report is not None} | facts)
    elif report is None:
        output("The store is sound. Nothing was changed.")
    else:
        mail, chat = (report.rows.get(one, 0) for one in ("messages", "chat_messages"))
        output(f"Rebuilt, with {counted(mail, 'message')} and {counted(chat, 'chat message')}.")
        for line in [f"Lost: {one}" for one in report.lost] or ["Nothing was lost for good."]:
            output(line)
        for line in report.notes:
            output(line)
        output(f"The old store is in {report.kept_in}. Delete that once all is well.")
        output("Now run `aionda sync`, or start aionda.")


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
