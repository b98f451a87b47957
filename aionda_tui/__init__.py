"""A terminal client for zero-knowledge, post-quantum mail.

The stable interface is the `aionda` command. Of this package only `__version__` is public.
"""

__version__ = "0.1.0"
