"""`aionda mailto`: the handler for `mailto:` links."""

import click

from aionda_tui.base.errors import InputError
from aionda_tui.cli.common import json_option, output, output_json, tell
from aionda_tui.mime.mailto import parse_mailto


@click.command()
@click.argument("url")
@click.option("--draft", "as_draft", is_flag=True, help="Only save it in Drafts, and print its id.")
@json_option
def mailto(*, url: str, as_draft: bool, as_json: bool) -> None:
    """Open the composer on a mailto: URL. Nothing is sent or attached by it."""
    try:
        link = parse_mailto(url)
    except InputError as error:
        raise click.BadParameter(str(error), param_hint="URL") from None
    if not as_draft:
        if as_json:
            raise click.UsageError("--json goes with --draft.")
        from aionda_tui.cli.tui import run_tui

        run_tui(link)
        return
    from aionda_tui.cli.mail.session import open_mail
    from aionda_tui.mail.compose.mailto import fill_in

    mail = open_mail(offline=True)
    draft = mail.begin()
    if remark := fill_in(draft, link):
        tell(remark)
    draft_id = mail.drafts.close(draft)
    output_json({"id": draft_id, "ignored": link.ignored}) if as_json else output(draft_id)
