"""Amplitude estimation in one coherent shot. docs/window-estimator.md has the proof."""
