"""§9: shared folders."""

from server_stub.routing import Router

router = Router()
