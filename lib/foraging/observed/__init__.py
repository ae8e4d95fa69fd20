"""Real animals: from `tracks` (and `reading/`) by `cutting` to `estimating` and `fitting`."""
