"""`aionda completion`. The scripts ask `aionda` itself, so they never fall behind it."""

import click


@click.command()
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
@click.pass_context
def completion(context: click.Context, *, shell: str) -> None:
    """Print the script that makes a shell complete commands, options and paths.

    \b
    bash: aionda completion bash > ~/.local/share/bash-completion/completions/aionda
    zsh:  aionda completion zsh > ~/.zfunc/_aionda     (a directory on $fpath)
    fish: aionda completion fish > ~/.config/fish/completions/aionda.fish
    """
    from click.shell_completion import BashComplete, FishComplete, ZshComplete

    kind = {one.name: one for one in (BashComplete, ZshComplete, FishComplete)}[shell]
    click.echo(kind(context.find_root().command, {}, "aionda", "_AIONDA_COMPLETE").source())
