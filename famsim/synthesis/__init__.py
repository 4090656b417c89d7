"""A base, and a whole scenario, from published tables alone."""
