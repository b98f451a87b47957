"""`aionda pgp`."""

import click


@click.group()
def pgp() -> None:
    """OpenPGP keys."""
