"""The mail pane's commands. `ui/commands/catalogue.py` lists these modules."""
