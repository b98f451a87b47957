"""Each person's signed history of devices and keys."""
