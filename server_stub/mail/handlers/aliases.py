"""Disposable addresses, and their processing log."""

from aionda_tui.protocol.command import Done
from aionda_tui.protocol.mail import aliases as wire
from server_stub.core.routing import Call, Router
from server_stub.mail.aliases import Aliases
from server_stub.mail.mailbox import MAIL_CHANGED
from server_stub.mail.processing_log import ProcessingLog

router = Router()


def _aliases(call: Call) -> Aliases:
    return Aliases(call.services.db, call.services.config)


def _log(call: Call) -> ProcessingLog:
    return ProcessingLog(call.services.db, call.services.config)


def _changed(call: Call) -> Done:
    call.services.mailbox(call.account.id).note_alias_change()
    call.events.add((call.account.id, MAIL_CHANGED))
    return Done()


@router.handles(wire.ListAliases)
def list_aliases(call: Call, _request: wire.ListAliases) -> wire.Aliases:
    return wire.Aliases(aliases=_aliases(call).of(call.account))


@router.handles_once(wire.CreateAlias)
def create_alias(call: Call, request: wire.CreateAlias) -> Done:
    _aliases(call).create(call.account, request)
    return _changed(call)


@router.handles_once(wire.UpdateAlias)
def update_alias(call: Call, request: wire.UpdateAlias) -> Done:
    aliases = _aliases(call)
    aliases.update(aliases.owned(call.account, request.address), request)
    return _changed(call)


@router.handles_once(wire.DeleteAlias)
def delete_alias(call: Call, request: wire.DeleteAlias) -> Done:
    aliases = _aliases(call)
    aliases.delete(aliases.owned(call.account, request.address))
    return _changed(call)


@router.handles(wire.ReadProcessingLog)
def read_processing_log(call: Call, request: wire.ReadProcessingLog) -> wire.ProcessingLog:
    alias = _aliases(call).owned(call.account, request.address) if request.address else None
    return wire.ProcessingLog(entries=_log(call).newest(call.account, alias))


@router.handles(wire.ReadLogEntry)
def read_log_entry(call: Call, request: wire.ReadLogEntry) -> wire.SealedLogEntry:
    return _log(call).entry(call.account, request.id)
