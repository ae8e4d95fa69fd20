"""Checks, labels, seeds, threads, progress and the like. It imports nothing from the package."""
