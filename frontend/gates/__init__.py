"""The paper's subroutines as Cirq gates, for users' own circuits."""
