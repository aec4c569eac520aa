"""Estimates from noisy shots."""
