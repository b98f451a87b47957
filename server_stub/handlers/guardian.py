"""Commands about the transport itself."""

from aionda_tui.protocol.admission import ProveSession
from aionda_tui.protocol.command import Done
from server_stub.routing import Call, Router

router = Router()


@router.handles(ProveSession)
def prove_session(_call: Call, _request: ProveSession) -> Done:
    return Done()
