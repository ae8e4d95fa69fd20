"""Compiles what is known to mean the same as in Python. `allowed` says what that is."""
