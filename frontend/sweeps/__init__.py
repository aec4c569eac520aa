"""Grids of problems, costed in parallel into a CSV and a plot."""
