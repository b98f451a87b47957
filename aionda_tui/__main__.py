"""`python -m aionda_tui` is the `aionda` command."""

from aionda_tui.cli.main import main

main()
