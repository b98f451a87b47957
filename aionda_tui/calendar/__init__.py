"""An encrypted calendar."""
