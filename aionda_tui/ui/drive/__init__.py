"""The Drive pane."""
