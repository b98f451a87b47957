"""The mail pane."""
