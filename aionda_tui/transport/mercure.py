"""The hosted service's live events. Any event means "pull now", so none needs decrypting."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from urllib.parse import parse_qsl, urlencode, urlsplit

import httpx

from aionda_tui.base import limits
from aionda_tui.base.errors import ConnectionFailedError
from aionda_tui.protocol.hosted.records import Subscription
from aionda_tui.transport.endpoint import Endpoint
from aionda_tui.transport.guarded import GuardedHttp
from aionda_tui.transport.guardian import Guardian


@contextmanager
def open_hub(
    service: Endpoint, subscribe: Callable[[], Subscription], guardian: Guardian
) -> Iterator[httpx.Response]:
    subscription = subscribe()
    try:
        url = urlsplit(subscription.mercure_url)
    except ValueError:
        raise ConnectionFailedError("The address of the event hub is not valid.") from None
    hub = Endpoint.parse(f"{url.scheme}://{url.netloc}", service.ca_certificate)
    if hub.is_local != service.is_local:
        raise ConnectionFailedError("The event hub is not where the service is.")
    # The token goes in the query, as Aionda's own client sends it.
    query = [
        *parse_qsl(url.query),
        *(("topic", one) for one in subscription.topics),
        ("authorization", subscription.subscriber_jwt),
    ]
    with (
        closing(GuardedHttp(hub, guardian, service)) as http,
        http.stream(
            "GET",
            f"{url.path}?{urlencode(query)}",
            {"Accept": "text/event-stream"},
            patience=2 * limits.MINUTE,
        ) as response,
    ):
        yield response
