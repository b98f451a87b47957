"""`python -m server_stub` is the `aionda-server` command."""

from server_stub.cli import main

main()
