"""Fermionic states as oracles."""
