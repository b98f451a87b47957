"""`aionda calendar`."""

import click


@click.group()
def calendar() -> None:
    """Events and invitations."""
