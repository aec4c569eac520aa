"""Shots of compiled circuits that the user took elsewhere, as `combine` reads them."""
