"""Talking to a server: the encrypted `/e` channel, Guardian's checks, and the event stream."""
