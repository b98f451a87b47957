"""This client beside neomutt, aerc and notmuch. `python -m tools.bench --help` says how to run it."""
