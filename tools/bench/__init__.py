"""This client beside neomutt, aerc and notmuch. `python -m tools.bench --help` says how to run it."""

from tools.bench.figures import report, seconds

__all__ = ["report", "seconds"]
