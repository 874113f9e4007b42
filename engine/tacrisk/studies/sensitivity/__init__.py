"""Sensitivities: how each output moves with each input, and the variances that follow from it."""
