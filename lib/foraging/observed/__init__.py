"""Real animals: from a tracking file to flights, and from flights to fitted laws.

Read `tracks`, `resampling`, `cutting` and `fitting` first. The other modules serve these four,
and `reading/` serves the first.
"""
