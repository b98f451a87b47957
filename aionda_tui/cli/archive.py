"""`aionda archive`."""

import click


@click.group()
def archive() -> None:
    """A company's verifiable archive."""
