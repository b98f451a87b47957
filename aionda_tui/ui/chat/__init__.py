"""The chat pane. `pane.py` is all that is imported before the first screen is drawn."""
