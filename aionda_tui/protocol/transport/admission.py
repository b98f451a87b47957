"""How a transport session earns room for large requests: by carrying a logged-in command."""

from aionda_tui.base import limits
from aionda_tui.protocol.command import Command, Done

SMALL_REQUEST_BYTES = 64 * limits.KIB
"""A body up to this size is always read."""
ANONYMOUS_REQUEST_BYTES = 6 * limits.MIB
"""The most for a session that no account has used."""


class ProveSession(Command[Done], tag="prove_session"):
    """The smallest logged-in command."""
