"""Simulated stocks with an XSA as their model."""

from tests.simulated import simulate

EVERY_OPTION = {
    "kind": "xsa",
    "min_se": 0.3,
    "power_ages": [1, 2],
    "plateau_age": 6,
    "population_shrinkage": True,
    "f_shrinkage": {"se": 0.5, "years": 5, "ages": 3},
    "taper": {"years": 20, "power": 3},
}


def xsa_request(model=None, truth=None, **fields):
    """A request for a stock of 14 years and ages 1 to 8+, with a noisy survey at ages 1 to 7."""
    truth = truth or simulate(plus_group="separate", index_cv=0.25, recruitment_cv=0.7)
    request = truth.request(**fields)
    request["model"] = {"kind": "xsa"} | (EVERY_OPTION if model is None else model)
    return request


def warnings_of(result):
    return {warning.code: warning.message for warning in result.warnings}
