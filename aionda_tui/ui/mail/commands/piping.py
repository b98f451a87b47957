"""The commands that pipe mail to a program. Mail goes to its standard input, and nowhere else."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple

from aionda_tui.base.errors import InputError
from aionda_tui.base.text import clean_line, counted, human_size
from aionda_tui.mail.model import Summary
from aionda_tui.ui import external
from aionda_tui.ui.commands.command import Command
from aionda_tui.ui.engine.app import keys_of
from aionda_tui.ui.mail.commands.chosen import chosen_messages, require_downloaded
from aionda_tui.ui.mail.commands.conditions import on_any_message, once_decrypted
from aionda_tui.ui.mail.dialogs.attachments import with_enclosed
from aionda_tui.ui.mail.pane import MailPane
from aionda_tui.ui.notices import Noticed, ask
from aionda_tui.ui.widgets.dialogs import text_pager
from aionda_tui.ui.widgets.status_bar import NoticeBar
from aionda_tui.ui.work import in_thread, start_steps

if TYPE_CHECKING:
    from aionda_tui.mail.pipe import Piped

_COMMAND_SETTING = "ui.mail.pipe"
_ON_THE_TERMINAL = "!"
_FITS_A_NOTICE = 120


class _Feed(NamedTuple):
    """Something that a command can get."""

    label: str
    make: Callable[[], bytes]
    """May take time."""
    check: Callable[[], object] = lambda: None
    """Raises InputError if it cannot be made yet."""


def _as_mbox(pane: MailPane, label: str, messages: Sequence[Summary]) -> _Feed:
    from aionda_tui.mail.patches import as_mbox

    def make() -> bytes:
        return b"".join(
            as_mbox(pane.mailboxes[account], [one.id for one in some])
            for account, some in groupby(messages, lambda one: one.account)
        )

    return _Feed(label, make, partial(require_downloaded, pane, messages))


def _messages(pane: MailPane) -> _Feed:
    messages = chosen_messages(pane)
    if len(messages) == 1:
        return _as_mbox(pane, f"The message: {messages[0].subject}", messages)
    return _as_mbox(pane, f"The selection: {counted(len(messages), 'message')}", messages)


def _series(pane: MailPane) -> _Feed:
    from aionda_tui.mail.patches import series_of

    series = series_of(pane.mail, pane.view.current.id if pane.view.current else "")
    label = f"The patch series: version {series.version}, {counted(len(series.patches), 'message')}"
    feed = _as_mbox(pane, label + ", incomplete" * bool(series.missing), series.patches)
    return feed._replace(check=lambda: require_downloaded(pane, series.complete()))


def _parts(pane: MailPane) -> Iterator[_Feed]:
    message = pane.view.current_message()
    yield _Feed("Only its text", f"{message.text_with_links()}\n".encode)
    for one in with_enclosed(message.attachments):
        yield _Feed(f"📎 {one.name}  {human_size(len(one.data))}", partial(bytes, one.data))


def _only_part(pane: MailPane) -> _Feed:
    text, *attachments = _parts(pane)
    if len(attachments) > 1:
        raise InputError("This message has several attachments, so nothing was piped.")
    return attachments[0] if attachments else text


async def _run(pane: MailPane, command: str, feed: _Feed) -> None:
    from aionda_tui.mail.pipe import pipe_to

    feed.check()
    bar = pane.screen.query_one(NoticeBar)
    bar.show(Noticed(f"Running {command}…", lasting=True))
    try:
        data = await in_thread(feed.make, delays_lock=True)
        if command.startswith(_ON_THE_TERMINAL) and not command.startswith("! "):
            work = partial(pipe_to, command[1:], data, capture=False)
            piped = external.on_the_terminal(pane.app, work)
        else:
            piped = await in_thread(partial(pipe_to, command, data), delays_lock=True)
    finally:
        bar.show(None)
    _report(pane, command, piped)


def _report(pane: MailPane, command: str, piped: "Piped") -> None:
    ending = f"status {piped.status}" if piped.status >= 0 else f"signal {-piped.status}"
    outcome, output = f"{clean_line(command)[:50]} ended with {ending}.", piped.output.strip("\n")

    async def show() -> None:
        await pane.app.push_screen(text_pager(outcome, output.expandtabs().split("\n")))

    is_long = "\n" in output or len(output) > _FITS_A_NOTICE
    if is_long:  # After the rest of a macro, whose actions a dialog would be in the way of.
        keys_of(pane).before_next_key(show)
    notice = outcome if is_long else f"{outcome} {output}".strip()
    if piped.status:
        raise InputError(notice)
    pane.say(notice, "good")


def _ask_and_pipe(pane: MailPane) -> None:
    from aionda_tui.ui.mail.dialogs.pipe import PipePrompt

    feeds, store = [_messages(pane)], pane.session.store
    with suppress(InputError):  # Most conversations have none.
        feeds.append(_series(pane))
    with suppress(InputError):  # It is not downloaded yet, as piping it will say.
        feeds += _parts(pane)

    def pipe(answer: tuple[str, int]) -> None:
        command, chosen = answer
        store.save_setting(_COMMAND_SETTING, command)
        start_steps(pane, partial(_run, pane, command, feeds[chosen]), holds_keys=True)

    ask(pane, PipePrompt(store.setting(_COMMAND_SETTING, ""), [one.label for one in feeds]), pipe)


def pipe_command(shell_command: str, what: str) -> Command[MailPane]:
    """A step of a macro. It ends when the program does, and raises InputError if that has failed."""
    feed_of = {"message": _messages, "part": _only_part, "series": _series}[what]
    return Command(
        "mail.pipe",
        "",
        f"Pipe the {what} to {shell_command}",
        run=once_decrypted(lambda pane: _run(pane, shell_command, feed_of(pane))),
        when=on_any_message,
    )


COMMANDS: list[Command[MailPane]] = [
    Command(
        "mail.pipe",
        "vertical_line",
        "Pipe the message, a part or the patch series…",
        run=once_decrypted(_ask_and_pipe),
        when=on_any_message,
        hint="pipe",
    ),
]
