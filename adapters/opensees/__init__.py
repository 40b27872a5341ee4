"""OpenSees, run as a subprocess on decks in Python or Tcl."""

from .adapter import OpenSees

__all__ = ["OpenSees"]
