"""§16.6: the server's report of its own certificate."""

from server_stub.routing import Router

router = Router()
