"""The Textual app: a thin shell, a folder per pane, shared widgets and one table of actions."""
