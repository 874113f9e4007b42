"""Draws a plausible set of inputs for each replicate, from the data and their uncertainty.

`sources` reads the request's distributions, and builds one of the samplers in `distributions` for
each. `inputs` applies them to the data, with random numbers from `streams`.
"""
