"""`aionda mailto`."""

import click


@click.group()
def mailto() -> None:
    """Write to a mailto: link."""
