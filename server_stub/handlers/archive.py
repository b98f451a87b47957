"""§17: companies and their archives."""

from server_stub.routing import Router

router = Router()
