"""`aionda completion`."""

import click


@click.group()
def completion() -> None:
    """Shell completion."""
