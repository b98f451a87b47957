"""The calendar pane, and invitations in the reader."""
