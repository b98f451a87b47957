"""§11: chat. `service.Chat` is the way in.

events, roster      what is inside a container
keys, people, peers this device's keys, other people's pinned keys, sessions with their devices
outbox, inbox       containers out and in
ledger, history     events written into the history, and the history read back
writing             what a user does
live                all of it in the background
"""
