"""The gates that the passes know beyond those of Cirq."""
