"""Real animals: from a tracking file to flights, and from flights to fitted laws.

Read `tracks`, `resampling`, `cutting`, `estimating` and `fitting` first. The other modules serve
these five, and `reading/` serves the first.
"""
