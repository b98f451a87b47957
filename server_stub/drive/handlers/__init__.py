"""Drive's commands."""
