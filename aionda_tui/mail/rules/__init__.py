"""Rules, muted threads and snoozed messages: what a device does to mail by itself."""
