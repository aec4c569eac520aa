"""Runs in which every shot is of a real circuit."""
