"""Structures, described without reference to a solver, and the protocol that back ends follow."""
