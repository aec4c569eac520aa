"""The fewest non-Clifford rotations for a circuit, however its gates were written."""
