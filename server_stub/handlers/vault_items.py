"""Small encrypted records that a user's devices share."""

from server_stub.routing import Router

router = Router()
