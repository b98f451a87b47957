"""Mail's commands."""
