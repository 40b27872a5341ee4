"""SAFIR: decks in the layout of its 2022 release, the chain that runs them, and readers of its results."""

from .adapter import Safir

__all__ = ["Safir"]
