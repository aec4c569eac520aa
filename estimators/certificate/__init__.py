"""The bound on a plan's bias over every distribution."""
