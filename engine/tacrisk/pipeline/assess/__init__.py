"""Assess: from inputs to `Estimates`. Each kind of assessment is a folder here."""
