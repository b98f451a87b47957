"""`aionda sendmail`, which is also installed as `aionda-sendmail`."""

import sys
from typing import NoReturn

import click

from aionda_tui.base import limits
from aionda_tui.cli.common import account_name


@click.command(context_settings={"help_option_names": ["--help"]})
@click.argument("recipients", metavar="[RECIPIENT]...", nargs=-1)
@click.option("-t", "from_headers", is_flag=True, help="Also send to the message's To, Cc and Bcc.")
@click.option("-f", "-r", "sender", default="", metavar="ADDRESS", help="If there is no From.")
@click.option("-F", "name", default="", metavar="NAME", help="The name that goes with it.")
@click.option("-b", type=click.Choice(["m"]), expose_value=False, hidden=True)
@click.option(
    "-i", "-v", "-n", "-m", "-U", "-G", "flags", count=True, expose_value=False, hidden=True
)
@click.option(
    *("-o", "-O", "-B", "-N", "-R", "-V", "-L", "-h", "ignored"),
    multiple=True,
    expose_value=False,
    hidden=True,
)
def sendmail(*, recipients: tuple[str, ...], from_headers: bool, sender: str, name: str) -> None:
    """Send the finished message on standard input, as sendmail does: for git, cron and scripts.

    Succeeds only once the server has accepted it. -i, -oi and other usual options are accepted:
    a line with a lone dot never ends the message.
    """
    from aionda_tui.cli.mail.sending import send_now
    from aionda_tui.cli.mail.session import choose, open_mailboxes
    from aionda_tui.mail.sendmail import author_of, queue_message
    from aionda_tui.mime.structure import check_size

    if not (recipients or from_headers):
        raise click.UsageError("Name a recipient, or use -t.")
    data = sys.stdin.buffer.read(limits.MESSAGE_BYTES + 1)
    check_size(len(data))
    mailboxes, sender = open_mailboxes(), sender.strip("<>")
    by_from = None if account_name() else mailboxes.sending_as(author_of(data) or sender)
    mail = by_from or choose(mailboxes)
    queued = queue_message(
        mail, data, recipients, from_headers=from_headers, sender=sender, name=name
    )
    send_now(mail, [queued])


def main() -> NoReturn:
    """For programs that take the path of a sendmail, and no arguments with it."""
    from aionda_tui.cli.main import main as run_aionda

    sys.argv.insert(1, "sendmail")
    run_aionda()
