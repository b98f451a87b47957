"""Waiting between retries."""

import random


def backoff(failures: int, first: float = 0.5, longest: float = 30) -> float:
    """Seconds to wait. They double, with jitter so that clients do not all come back at once."""
    return min(longest, first * 2.0 ** min(failures - 1, 30)) * random.uniform(0.7, 1)  # noqa: S311
