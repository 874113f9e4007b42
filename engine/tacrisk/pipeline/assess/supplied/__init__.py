"""Estimates that another program has made, which take the place of a fit."""
