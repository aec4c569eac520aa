"""A program as Cirq circuits, OpenQASM or a folder."""
