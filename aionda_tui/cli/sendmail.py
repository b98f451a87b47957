"""`aionda sendmail`."""

import click


@click.group()
def sendmail() -> None:
    """Send a whole message from standard input."""
