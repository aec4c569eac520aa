"""Where on a device the program's qubits live."""
