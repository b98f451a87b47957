"""Disposable addresses."""

from server_stub.routing import Router

router = Router()
