"""The `aionda` command, a module per command group. Heavy imports wait until a command needs them."""
