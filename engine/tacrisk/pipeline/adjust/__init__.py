"""Adjust: from `Estimates` to corrected `Estimates`, before anything is projected."""
