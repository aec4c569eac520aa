"""The planner of the `fused` and `single` strategies."""
