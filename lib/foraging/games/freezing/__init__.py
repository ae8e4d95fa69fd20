"""Makes a `Program` of a function: a copy that nobody can change, and keys that name it."""
