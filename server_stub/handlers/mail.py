"""Listing, fetching and organising mail that the server cannot read."""

from aionda_tui.protocol import mail as wire
from aionda_tui.protocol.command import Done
from server_stub.mailbox import MAIL_CHANGED, Mailbox
from server_stub.routing import Call, Router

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
    return _mailbox(call).changes(request.after, request.epoch)


@router.handles(wire.ListFolders)
def list_folders(call: Call, _request: wire.ListFolders) -> wire.Folders:
    return wire.Folders(folders=_mailbox(call).folders())


@router.handles(wire.FetchEmails)
def fetch_emails(call: Call, request: wire.FetchEmails) -> wire.Fetched:
    return _mailbox(call).fetch(request.uuids)


@router.handles(wire.ReadEmail)
def read_email(call: Call, request: wire.ReadEmail) -> wire.FullMail:
    return _mailbox(call).read(request.email_uuid, original=request.original)


@router.handles_once(wire.StoreEmails)
def store_emails(call: Call, request: wire.StoreEmails) -> Done:
    _mailbox(call).store(request.emails)
    return _changed(call)


@router.handles_once(wire.UpdateEmails)
def update_emails(call: Call, request: wire.UpdateEmails) -> Done:
    _mailbox(call).update(request)
    return _changed(call)


@router.handles_once(wire.DeleteEmails)
def delete_emails(call: Call, request: wire.DeleteEmails) -> Done:
    _mailbox(call).delete(request.uuids)
    return _changed(call)


@router.handles_once(wire.SaveFolder)
def save_folder(call: Call, request: wire.SaveFolder) -> Done:
    _mailbox(call).save_folder(request.folder)
    return _changed(call)


@router.handles_once(wire.DeleteFolder)
def delete_folder(call: Call, request: wire.DeleteFolder) -> Done:
    _mailbox(call).delete_folder(request.folder_uuid)
    return _changed(call)
