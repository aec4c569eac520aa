"""Swaps that bring interacting qubits together."""
