"""The classic methods, which work from plain vectors and need no stock.

Each function takes its request, either as a dictionary or as a type of `tacrisk.request.classic`.
"""

from tacrisk.classic.methods import approximations, cohort, per_recruit, weight_covariance

__all__ = ["approximations", "cohort", "per_recruit", "weight_covariance"]
