"""What an operator does with the data directory."""
