"""Doing one thing for several accounts at once, so that a slow or failing one holds up no other."""

import threading
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from aionda_tui.base.errors import AiondaError

if TYPE_CHECKING:
    from aionda_tui.mail.service import Mail


def side_by_side(
    accounts: "Sequence[Mail]", work: "Callable[[Mail], object]"
) -> dict[str, AiondaError | OSError]:
    """Returns the expected failures by account, and raises a bug. The first runs on this thread."""
    errors: dict[str, Exception] = {}

    def run(mail: "Mail") -> None:
        try:
            work(mail)
        except Exception as error:  # noqa: BLE001 - handed to the caller
            errors[mail.account] = error

    # Daemons, so that Ctrl-C ends the program while a server stalls.
    threads = [threading.Thread(target=run, args=(mail,), daemon=True) for mail in accounts[1:]]
    for thread in threads:
        thread.start()
    run(accounts[0])
    for thread in threads:
        thread.join()
    failures = {}
    for account, error in errors.items():
        if not isinstance(error, AiondaError | OSError):
            raise error
        failures[account] = error
    return failures
