"""Commands about the transport itself."""

from aionda_tui.protocol.command import Done
from aionda_tui.protocol.transport.admission import ProveSession
from server_stub.core.routing import Call, Router

router = Router()


@router.handles(ProveSession)
def prove_session(_call: Call, _request: ProveSession) -> Done:
    return Done()
