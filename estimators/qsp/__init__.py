"""Quantum signal processing: the phases of a walk, thresholds, and what they make of a level."""
