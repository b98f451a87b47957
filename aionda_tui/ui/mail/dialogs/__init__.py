"""The mail pane's larger dialogs. Each is imported when it is first opened."""
