"""Oracles, and the state preparation that makes one from a table."""
