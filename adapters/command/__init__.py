"""Any program, run on a deck of the user's own."""

from .adapter import Command

__all__ = ["Command"]
