"""The HTML report of `resources`."""
