"""Commands for each person's signed history of devices and keys."""
