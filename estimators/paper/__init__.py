"""The planner of the `paper` strategy."""
