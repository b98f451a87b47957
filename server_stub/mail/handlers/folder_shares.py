"""§9: shared folders."""

from aionda_tui.protocol.command import Done
from aionda_tui.protocol.mail import folder_shares as wire
from server_stub.core.routing import Call, Router
from server_stub.mail.custody import Custody
from server_stub.mail.mailbox import MAIL_CHANGED
from server_stub.mail.shared_folders import SharedFolders

router = Router()


@router.handles(wire.ListSharedFolders)
def list_shared_folders(call: Call, _request: wire.ListSharedFolders) -> wire.SharedFolders:
    return wire.SharedFolders(shares=SharedFolders(call).listing())


@router.handles_once(wire.SaveRoster)
def save_roster(call: Call, request: wire.SaveRoster) -> Done:
    SharedFolders(call).save(request)
    return Done()


@router.handles_once(wire.LeaveFolder)
def leave_folder(call: Call, request: wire.LeaveFolder) -> Done:
    SharedFolders(call).leave(request.folder)
    return Done()


@router.handles_once(wire.FileEmails)
def file_emails(call: Call, request: wire.FileEmails) -> Done:
    Custody(call).file(request)
    call.events.add((call.account.id, MAIL_CHANGED))
    return Done()
