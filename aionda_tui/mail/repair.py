"""After a salvage: index the mail that survived afresh, and have the next sync fetch the rest."""

from collections.abc import Callable, Iterator
from typing import Any

from aionda_tui.base.errors import AiondaError
from aionda_tui.base.text import counted
from aionda_tui.crypto.compression import decompress
from aionda_tui.mail.compose.drafts import own_entry
from aionda_tui.mail.model import ARCHIVE, DRAFTS, OUTBOX, Condition, Origin
from aionda_tui.mail.store import changes
from aionda_tui.mail.store.bulk import BATCH_BYTES, BATCH_MESSAGES
from aionda_tui.mail.store.index import Entry, MailIndex, first_id_at
from aionda_tui.mail.store.organise import Organiser
from aionda_tui.mail.store.schema import MIGRATIONS
from aionda_tui.mail.sync.fetching import in_batches
from aionda_tui.mime.message import parse_message
from aionda_tui.protocol.mail.commands import MailState
from aionda_tui.store.local import LocalStore
from aionda_tui.store.repair import Report
from aionda_tui.store.salvage import Salvage

REBUILT = (
    *("messages", "contents", "summaries", "thread_links"),
    *("conversations", "folder_totals", "unlisted"),
)


def mend_mail(
    salvage: Salvage, store: LocalStore, report: Report, on_progress: Callable[[int], object]
) -> None:
    if not salvage.has("messages"):
        return
    store.migrate("mail", MIGRATIONS)
    # What a migration inserts, such as the tuning of the search index, is not part of the schema.
    for statement in (one for some in MIGRATIONS for one in some):
        if statement.startswith("INSERT INTO search (search, rank)"):
            store.run(statement)
    index, kept = MailIndex(store), 0
    uploads = {
        one
        for entry in changes.mail_queue(store)
        if isinstance(entry.change, changes.Upload)
        for one in entry.change.ids
    }
    for batch in in_batches(
        _survivors(salvage, uploads),
        lambda one: len(one.raw),
        lambda: (BATCH_MESSAGES, BATCH_BYTES),
    ):
        index.add(batch)
        on_progress(kept := kept + len(batch))
    report.rows["messages"] = kept
    known = {row["uuid"] for row in salvage.rows("messages")}
    known |= set(salvage.index("sqlite_autoindex_messages_1").values())
    if salvage.damaged & {"messages", "contents"}:
        # An upload stays queued for a message that has since been deleted.
        if lost := len((uploads & known) - index.states(list(uploads)).keys()):
            report.lost.append(f"{counted(lost, 'message')} that the server did not have yet.")
        report.notes.append("The next sync fetches the mail that could not be read.")
    _mend_outbox(salvage, store, report)
    store.run("DELETE FROM settings WHERE name = 'mail.cursor'")
    # If the queue has lost an upload, the full listing shows that the server lacks the message.
    store.run("INSERT INTO unlisted SELECT uuid FROM messages WHERE folder != ?", OUTBOX)


def _survivors(salvage: Salvage, uploads: set[str]) -> Iterator[Entry]:
    rows = {row["id"]: row for row in salvage.rows("messages")}
    # Where a row is gone, two indexes still say enough. The server knows better, if it knows at all.
    folders = salvage.index("messages_by_folder")
    unsent = {row["uuid"] for row in salvage.rows("outbox")}
    for row_id, uuid in salvage.index("sqlite_autoindex_messages_1").items():
        folder = folders.get(row_id, OUTBOX if uuid in unsent else ARCHIVE)
        if uuid in uploads or folder == OUTBOX or "queue" in salvage.damaged:
            stand_in = {
                "uuid": uuid,
                "folder": folder,
                "received_at": row_id // first_id_at(1),
                "is_read": 1,
            }
            rows.setdefault(row_id, stand_in)
    for content in salvage.rows("contents"):
        if row := rows.pop(content["id"], None):
            try:
                yield _entry(row, decompress(content["gzipped"]))
            except AiondaError:
                continue


def _entry(row: dict[str, Any], raw: bytes) -> Entry:
    state = MailState(
        uuid=row["uuid"],
        folder=row["folder"],
        received_at=row["received_at"],
        is_read=bool(row["is_read"]),
        is_starred=bool(row.get("is_starred")),
        is_answered=bool(row.get("is_answered")),
        alias=row.get("alias", ""),
    )
    condition = Condition(row.get("condition", Condition.ORIGINAL))
    has_attachments, origin = bool(row.get("has_attachments")), Origin(row.get("origin") or 0)
    return Entry(state, raw, parse_message(raw), condition, has_attachments, origin=origin)


def _mend_outbox(salvage: Salvage, store: LocalStore, report: Report) -> None:
    """Mail goes out only if all about it is known: else it might go twice, or unencrypted."""
    index, has_parcels = MailIndex(store), salvage.has("outbox_parcels")
    waiting = set(store.column("SELECT uuid FROM outbox"))
    here = set(store.column("SELECT uuid FROM messages WHERE folder = ?", OUTBOX))
    unfinished = {row["uuid"]: row["raw"] for row in salvage.rows("outbox_drafts")}
    in_doubt = waiting ^ here
    if salvage.may_be_outdated or salvage.damaged & {"outbox", "outbox_parcels"}:
        in_doubt = waiting | here
    drafts = [raw for one in in_doubt if (raw := unfinished.get(one) or index.raw(one))]
    index.remove(in_doubt & here)
    for table in ("outbox", *(("outbox_parcels", "outbox_drafts") if has_parcels else ())):
        store.rows_for(f"DELETE FROM {table} WHERE uuid IN", in_doubt)
    if drafts:
        Organiser(store).add([own_entry(raw, DRAFTS) for raw in drafts])
        report.notes.append(
            f"{counted(len(drafts), 'message')} went from the outbox to Drafts."
            " Whether any had gone out is not known."
        )
    if lost := len(in_doubt) - len(drafts):
        report.lost.append(f"{counted(lost, 'message')} in the outbox.")
