"""The archive pane."""
