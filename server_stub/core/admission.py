"""Fair shares of memory and worker threads, so that one client cannot stall the others."""

import asyncio
import time
from collections import OrderedDict
from collections.abc import AsyncIterator, Hashable
from contextlib import asynccontextmanager
from dataclasses import dataclass, field

from aionda_tui.base import limits
from aionda_tui.base.errors import ConnectionFailedError
from aionda_tui.protocol.transport.admission import SMALL_REQUEST_BYTES

Caller = int | str
"""An account, or the network of a session that none has used."""


class BusyError(ConnectionFailedError):
    """The caller's share is in use."""


@dataclass
class _Share:
    used: int = 0
    waiting: dict[asyncio.Future[None], int] = field(default_factory=dict)


class Allowance:
    """So many units for each key at one time. For the event loop's thread only."""

    def __init__(self, units: int) -> None:
        self._units = units
        self._shares: dict[Hashable, _Share] = {}

    @asynccontextmanager
    async def hold(self, key: Hashable, units: int) -> AsyncIterator[None]:
        share = self._shares.setdefault(key, _Share())
        if len(share.waiting) >= limits.WAITING_REQUESTS:
            raise BusyError
        turn = asyncio.get_running_loop().create_future()
        share.waiting[turn] = units
        try:
            self._admit(share)
            if not turn.done():
                await asyncio.wait([turn], timeout=limits.ADMISSION_WAIT)
            if not turn.done():
                raise BusyError
            yield
        finally:
            if share.waiting.pop(turn, None) is None:
                share.used -= units
            self._admit(share)
            if not share.used and not share.waiting:
                self._shares.pop(key, None)

    def _admit(self, share: _Share) -> None:
        """In order of arrival, but what fits does not wait behind what does not."""
        for turn, units in list(share.waiting.items()):
            if share.used + units <= self._units:
                share.used += share.waiting.pop(turn)
                turn.set_result(None)
            elif share.used == self._units:
                return


class Pace:
    """A caller past its ration of requests is slowed down, but only while others want the server."""

    def __init__(self) -> None:
        self._due: OrderedDict[Caller, tuple[float, float]] = OrderedDict()
        """When its next request is due, and when its last one came. The most recent is last."""

    def delay(self, caller: Caller, now: float) -> float:
        rested = now - limits.REQUEST_RATION / limits.REQUESTS_PER_SECOND
        due, _ = self._due.pop(caller, (rested, now))
        while self._due and next(iter(self._due.values()))[0] < rested:
            self._due.popitem(last=False)
        if not self._due or next(reversed(self._due.values()))[1] < now - limits.BUSY_FOR:
            due = min(due, now)
        self._due[caller] = max(due, rested) + 1 / limits.REQUESTS_PER_SECOND, now
        return max(0, due - now)


class Admission:
    def __init__(self) -> None:
        self._pace = Pace()
        self._account_requests = Allowance(limits.REQUESTS_PER_ACCOUNT)
        self._address_requests = Allowance(limits.REQUESTS_PER_ADDRESS)
        self._account_bytes = Allowance(limits.BUFFERED_PER_ACCOUNT)
        self._all_accounts_bytes = Allowance(limits.BUFFERED_FOR_ACCOUNTS)
        self._anonymous_bytes = Allowance(limits.BUFFERED_FOR_STRANGERS)

    @asynccontextmanager
    async def room(self, caller: Caller, size: int) -> AsyncIterator[None]:
        """For a body, from before it is read."""
        if size <= SMALL_REQUEST_BYTES:
            yield
        elif isinstance(caller, str):
            async with self._anonymous_bytes.hold(None, size):
                yield
        else:
            async with (
                self._account_bytes.hold(caller, size),
                self._all_accounts_bytes.hold(None, size),
            ):
                yield

    @asynccontextmanager
    async def turn(self, caller: Caller) -> AsyncIterator[None]:
        """For a worker thread, and then for the reply until it has been taken."""
        requests = self._address_requests if isinstance(caller, str) else self._account_requests
        async with requests.hold(caller, 1):
            if delay := self._pace.delay(caller, time.monotonic()):
                await asyncio.sleep(delay)
            yield
