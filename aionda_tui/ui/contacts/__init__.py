"""The address book, completion in the composer, and signatures."""
