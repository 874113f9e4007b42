"""Resolve: checks a request as a whole, and fills in its defaults."""
