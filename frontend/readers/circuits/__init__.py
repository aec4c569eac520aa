"""Circuits as oracles."""
