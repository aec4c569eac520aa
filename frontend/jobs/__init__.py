"""A request on its way from a verb to a result."""
