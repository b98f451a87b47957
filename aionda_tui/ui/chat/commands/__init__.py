"""The chat pane's commands."""
