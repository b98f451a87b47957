"""§8, §16: the envelope around every command, and the keys that sign every reply."""
