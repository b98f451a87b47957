"""§4, §5, §14, §15: accounts, what opens them, and the records that their devices share."""
