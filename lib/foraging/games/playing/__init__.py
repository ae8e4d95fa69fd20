"""Plays episodes: for a score, an agent or a learner, compiled or as Python."""
