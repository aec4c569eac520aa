"""Estimating each level's good probability, and sharing the error between levels."""
