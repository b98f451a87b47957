"""How a handler is declared, and what it is given."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from aionda_tui.protocol.command import Command, Record
from aionda_tui.protocol.errors import ErrorCode, RefusedError
from aionda_tui.protocol.transport.envelope import Codec
from server_stub.accounts.registry import Account, Login
from server_stub.services import Services

C = TypeVar("C", bound=Command[Any])
Handler = Callable[["Call", C], Record]


@dataclass(repr=False)
class Call:
    services: Services
    address: str
    request_id: str
    maybe_login: Login | None
    events: set[tuple[int, str]] = field(default_factory=set)
    """(account, event name), published once the handler has committed."""

    @property
    def login(self) -> Login:
        if self.maybe_login is None:
            raise RefusedError(ErrorCode.AUTHENTICATION, "This device is not logged in.")
        return self.maybe_login

    @property
    def account(self) -> Account:
        return self.login.account

    def earlier_result(self, command: Command[Any]) -> tuple[bytes | None] | None:
        """What is recorded under this request id. An inner None means begun and not finished."""
        if not self.request_id:
            raise RefusedError(ErrorCode.BAD_REQUEST, "This command needs a request_id.")
        return self.services.db.row(
            "SELECT result FROM requests WHERE account = ? AND command = ? AND request_id = ?",
            *self._key(command),
        )

    def record_result(self, command: Command[Any], result: Record | None) -> None:
        encoded = None if result is None else Codec.MSGPACK.encode(result)
        now = int(self.services.config.clock())
        self.services.db.run(
            "REPLACE INTO requests VALUES (?, ?, ?, ?, ?)", *self._key(command), now, encoded
        )

    def forget_request(self, command: Command[Any]) -> None:
        self.services.db.run(
            "DELETE FROM requests WHERE account = ? AND command = ? AND request_id = ?",
            *self._key(command),
        )

    def _key(self, command: Command[Any]) -> tuple[int, str, str]:
        return self.account.id, command.command_name(), self.request_id


class Router:
    def __init__(self, *parts: "Router") -> None:
        self.routes: dict[str, tuple[type[Command[Any]], Handler[Any]]] = {}
        for part in parts:
            self.routes |= part.routes

    def handles(self, command: type[C]) -> Callable[[Handler[C]], Handler[C]]:
        def register(handler: Handler[C]) -> Handler[C]:
            def guarded(call: Call, request: C) -> Record:
                if command.needs_login and command.needs_device and call.login.device is None:
                    raise RefusedError(ErrorCode.AUTHENTICATION, "This needs an enrolled device.")
                return handler(call, request)

            self.routes[command.command_name()] = (command, guarded)
            return handler

        return register

    def handles_once(self, command: type[C]) -> Callable[[Handler[C]], Handler[C]]:
        """For a change: one transaction, and a repeated request id gets the first result."""

        def register(handler: Handler[C]) -> Handler[C]:
            def once(call: Call, request: C) -> Record:
                with call.services.db.transaction():
                    earlier = call.earlier_result(request)
                    if earlier and earlier[0] is not None:
                        repeated: Record = Codec.MSGPACK.decode(earlier[0], command.reply_type())
                        return repeated
                    result = handler(call, request)
                    call.record_result(request, result)
                    return result

            return self.handles(command)(once)

        return register
