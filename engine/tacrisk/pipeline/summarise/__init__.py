"""Summarise: from replicates to risk curves and bands."""
