"""Compiles a step so that it means what it means in Python, and plays it at that speed.

`scoring` and `learner` are the way in. The rest, and with it the private parts of numba, is loaded
when the first game is compiled.
"""
