"""A protected braced frame in the fires that follow an earthquake (Covi et al.)."""
