"""How a command of the UI is declared, and how it gets its keys."""
