"""Counts, probabilities and observations."""
