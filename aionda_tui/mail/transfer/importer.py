"""Importing mail: into the store and the queue in batches, with the upload running beside it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from aionda_tui.account.capabilities import Capability
from aionda_tui.base.errors import AiondaError, ConnectionFailedError, InputError
from aionda_tui.base.text import clean_line
from aionda_tui.mail.backends.reference.uploader import Uploader
from aionda_tui.mail.model import OUTBOX
from aionda_tui.mail.service import Mail
from aionda_tui.mail.store.bulk import BATCH_BYTES, BATCH_MESSAGES, copy_log_now, long_log
from aionda_tui.mail.store.reindex import Reindexer
from aionda_tui.mail.sync.fetching import in_batches
from aionda_tui.mail.transfer.import_report import ImportReport
from aionda_tui.mail.transfer.placing import Placer
from aionda_tui.mail.transfer.sources import FileFeed, Found, Unusable

if TYPE_CHECKING:
    from aionda_tui.mail.transfer.imap import ImapAccount


class Feed(Protocol):
    """Where messages come from. `done` and `total` are in any one unit."""

    total: int
    done: int

    def __iter__(self) -> Iterator[Found | Unusable]: ...
    def kept(self, tickets: Sequence[Any]) -> None: ...


class Importer:
    """`on_progress` is called after each batch, and may raise to stop. What is imported stays."""

    def __init__(
        self,
        mail: Mail,
        folder: str | None,
        on_progress: Callable[[ImportReport], None],
        *,
        first_label_only: bool = False,
    ) -> None:
        mail.require(Capability.IMPORT)
        Reindexer(mail.session.store)  # So that what is imported now need not be read again.
        self._mail = mail
        self._target = clean_line(folder or "")
        self._on_progress = on_progress
        self._report = ImportReport()
        self._placer = Placer(mail, self._target, self._report, first_label_only=first_label_only)
        if self._target.casefold() == OUTBOX:
            raise InputError("Mail cannot be imported into the outbox.")

    def run(self, paths: Sequence[Path], *, upload: bool = True) -> ImportReport:
        return self._take(FileFeed(paths), upload=upload)

    def run_imap(
        self, account: "ImapAccount", password: str, *, again: bool = False, upload: bool = True
    ) -> ImportReport:
        """Goes on from where the last import of this account stopped, unless `again`."""
        from aionda_tui.mail.transfer.imap_feed import ImapFeed

        store = self._mail.session.store
        with ImapFeed(store, account, password, target=self._target, again=again) as feed:
            return self._take(feed, upload=upload)

    def _take(self, feed: Feed, *, upload: bool) -> ImportReport:
        report = self._report
        # The helper is a second core for sealing. Other accounts only wait for the network.
        may_use_helper = upload and self._mail.can(Capability.SEALED_MAIL)
        with ExitStack() as cleanup:
            cleanup.enter_context(long_log(self._mail.session.store))
            uploader = None
            for batch in in_batches(
                self._messages(feed), lambda one: len(one.raw), self._batch_size
            ):
                entries, taken = self._placer.place(batch)
                report.fraction = feed.done / (feed.total or 1)
                if may_use_helper and not uploader and entries and report.fraction < 0.5:
                    uploader = Uploader(self._mail.session)
                    cleanup.callback(uploader.stop)
                if entries:
                    self._mail.organiser.add(entries)
                    if uploader:
                        uploader.hand_over(entries)
                feed.kept([found.ticket for found in taken])
                report.imported += len(entries)
                self._on_progress(report)
            if upload:
                copy_log_now(self._mail.session.store)  # While the helper ends its last batch.
                self._finish_upload()
        return report

    def _finish_upload(self) -> None:
        try:
            refused = self._mail.sync.push()
        except AiondaError as error:
            self._report.upload_error = error
        else:
            self._report.skipped += [Unusable("Upload", reason) for reason in refused]

    def _messages(self, feed: Feed) -> Iterator[Found]:
        """What is not one goes into the report, as does the failure that ends a feed."""
        try:
            for found in feed:
                if isinstance(found, Unusable):
                    self._report.skipped.append(found)
                else:
                    yield found
        except ConnectionFailedError as error:
            self._report.stopped_by = error

    def _batch_size(self) -> tuple[int, int]:
        """Large, as each commit rewrites the indexes. But the upload is a batch behind, so small at both ends."""
        done, fraction = self._report.imported, self._report.fraction
        left = done * (1 - fraction) / (fraction or 1)
        return min(BATCH_MESSAGES // 2 + int(min(done, left)) // 8, 4 * BATCH_MESSAGES), BATCH_BYTES
