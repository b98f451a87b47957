"""`aionda contact`."""

import click


@click.group()
def contact() -> None:
    """Contacts."""
