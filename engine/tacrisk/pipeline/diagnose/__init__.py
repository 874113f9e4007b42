"""Diagnose: how far the fit to the data as given can be trusted."""
