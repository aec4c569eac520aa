"""Where real shots come from: Google's virtual processors, and Cirq's and Qiskit's samplers."""
