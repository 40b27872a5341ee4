"""The built-in back end: design formulae on arrays, with no solver to install."""

from .adapter import Surrogate

__all__ = ["Surrogate"]
