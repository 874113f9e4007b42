"""The classic methods that need no stock. Each takes a mapping of plain vectors, or its request."""

from tacrisk.classic.methods import approximations, cohort, per_recruit, weight_covariance

__all__ = ["approximations", "cohort", "per_recruit", "weight_covariance"]
