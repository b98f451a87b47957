"""`aionda doctor`."""

import click


@click.group()
def doctor() -> None:
    """Check this machine."""
