"""Listing, fetching and organising mail that the server cannot read."""

from aionda_tui.protocol.command import Done
from aionda_tui.protocol.mail import commands as wire
from server_stub.archive import filing
from server_stub.core.routing import Call, Router
from server_stub.mail.aliases import Aliases
from server_stub.mail.custody import Custody
from server_stub.mail.mailbox import MAIL_CHANGED, Mailbox
from server_stub.mail.shared_folders import SharedFolders, no_such_folder, stale

router = Router()


def _mailbox(call: Call) -> Mailbox:
    return call.services.mailbox(call.account.id)


def _changed(call: Call) -> Done:
    call.events.add((call.account.id, MAIL_CHANGED))
    return Done()


@router.handles(wire.ListEmails)
def list_emails(call: Call, request: wire.ListEmails) -> wire.Listing:
    return _mailbox(call).listing(request)


@router.handles(wire.ListChanges)
def list_changes(call: Call, request: wire.ListChanges) -> wire.ChangeLog:
    log = _mailbox(call).changes(request.after, request.epoch)
    if log.folders is not None:
        log.shares = SharedFolders(call).listing()
    return log


@router.handles(wire.ListFolders)
def list_folders(call: Call, _request: wire.ListFolders) -> wire.Folders:
    return wire.Folders(
        folders=_mailbox(call).folders(),
        shares=SharedFolders(call).listing(),
        has_aliases=bool(Aliases(call.services.db, call.services.config).of(call.account)),
    )


@router.handles(wire.FetchEmails)
def fetch_emails(call: Call, request: wire.FetchEmails) -> wire.Fetched:
    return _mailbox(call).fetch(request.uuids)


@router.handles(wire.FetchMailKeys)
def fetch_mail_keys(call: Call, request: wire.FetchMailKeys) -> wire.Fetched:
    return _mailbox(call).fetch(request.uuids, keys_only=True)


@router.handles(wire.ReadEmail)
def read_email(call: Call, request: wire.ReadEmail) -> wire.FullMail:
    return _mailbox(call).read(request.email_uuid, original=request.original)


@router.handles_once(wire.StoreEmails)
def store_emails(call: Call, request: wire.StoreEmails) -> Done:
    filing.file_drafts(call, [(new.state, new.archived) for new in request.emails])
    Custody(call).store(request.emails)
    return _changed(call)


@router.handles_once(wire.UpdateEmails)
def update_emails(call: Call, request: wire.UpdateEmails) -> Done:
    Custody(call).update(request)
    return _changed(call)


@router.handles_once(wire.DeleteEmails)
def delete_emails(call: Call, request: wire.DeleteEmails) -> Done:
    Custody(call).delete(request.uuids)
    return _changed(call)


@router.handles_once(wire.SaveFolder)
def save_folder(call: Call, request: wire.SaveFolder) -> Done:
    shared = SharedFolders(call)
    if shared.exists(request.folder.uuid):  # Its name is in its roster.
        raise stale() if shared.membership(request.folder.uuid) else no_such_folder()
    _mailbox(call).save_folder(request.folder)
    return _changed(call)


@router.handles_once(wire.DeleteFolder)
def delete_folder(call: Call, request: wire.DeleteFolder) -> Done:
    SharedFolders(call).dissolve(request.folder_uuid)
    _mailbox(call).delete_folder(request.folder_uuid)
    return _changed(call)
