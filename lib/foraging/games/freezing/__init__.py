"""Makes a `Program` of a user's function: a copy that nobody can change, and keys that name it."""

from .program import Program, freeze

__all__ = ["Program", "freeze"]
