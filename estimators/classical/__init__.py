"""What classical sampling needs for the same problem."""
