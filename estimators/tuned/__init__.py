"""The planner of the `tuned` strategy."""
