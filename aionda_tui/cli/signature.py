"""`aionda signature`."""

import click


@click.group()
def signature() -> None:
    """Signatures for your addresses."""
