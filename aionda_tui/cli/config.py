"""`aionda config`."""

import click


@click.group()
def config() -> None:
    """The settings file."""
