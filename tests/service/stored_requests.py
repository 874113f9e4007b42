"""The jobs that a release's stored database holds, and the questions that are put to them.

All the stocks are simulated. Between them the requests use every kind of model, distribution,
objective, strategy and adjustment, so that a new default anywhere in a request would show in a
hash. A release adds its new features here before it writes its database.
"""

import numpy as np

import tacrisk
from tests.simulated import QUICK, noisy, simulate

TACS = [0, 1500, 3000, 4500, 5250, 5750, 6250, 7500, 8500, 9500]
FEW_OUTPUTS = {"tacs": TACS, "percentiles": [5, 50, 95], "risk_levels": [0.1, 0.5]}
LOW_SSB = {"share": 0.3, "of": "unfished"}
RECRUITMENT_YEARS = list(range(2001, 2009))

EVERY_OBJECTIVE = [
    {"kind": "f_status_quo", "margins": [0.1]},
    {"kind": "f_change", "change": -0.2},
    {"kind": "f_value", "f": 0.35, "margins": [0.05], "margin_unit": "absolute"},
    {"kind": "f_reference", "point": "f35spr"},
    {"kind": "midpoint_rule"},
    {"kind": "fifty_percent_rule"},
    {"kind": "biomass_change", "change": -0.1},
    {"kind": "ssb_change", "tonnes": -3000},
    {"kind": "ssb_floor", "ssb": {"share": 0.9, "of": "last_year"}},
]

NEW_QUESTIONS = [
    {},
    {
        "objectives": EVERY_OBJECTIVE,
        "tacs": [1800, 4000, 5500, 6000, 8000, 9000],
        "risk_levels": [0.05, 0.3],
        "percentiles": [20, 80],
        "effort_multipliers": [0.5, 1.1],
        "f_values": [0.2, 0.45],
        "catch_scenarios": {"rows": [{"name": "less effort", "f_multiplier": 0.7}]},
    },
]
"""Bodies for new advice. The empty one asks an analysis its own questions again."""


def _stock(seed, **options):
    """Ten years and six ages, with a survey and a catch rate."""
    truth = simulate(years=10, ages=range(1, 7), index_cv=0.25, seed=seed, **options)
    catch_rate = truth.index(
        "catch rate", [3, 4, 5], summed=True, cv=0.2, measure="biomass", timing="mean"
    )
    truth.stock["indices"].append(catch_rate)
    return truth


def _request(truth, name, stock=None, projection=None, **fields):
    projection = {"recruitment": {"years": RECRUITMENT_YEARS}} | (projection or {})
    stock = {"name": name} | (stock or {})
    return truth.request(stock=stock, projection=projection, **FEW_OUTPUTS | fields)


def _with_forecast():
    rule = {"kind": "harvest_rule", "f": "f0.1", "trigger": LOW_SSB, "max_change": 0.2}
    return _request(
        _stock(1, plus_group="combined"),
        "forecast",
        uncertainty={
            "natural_mortality": {"distribution": "uniform", "low": 0.15, "high": 0.25},
            "catch": {"distribution": "normal", "cv": 0.08},
            "indices": {"distribution": "lognormal"},
            "stock_weight": {"distribution": "lognormal", "cv": 0.05, "per": "year"},
            "interim_catch": {"distribution": "lognormal", "cv": 0.05},
        },
        projection={"interim": [{"catch": 5000}]},
        diagnostics={"retrospective_peels": 2, "influence": True, "replicates": 16},
        outputs={"from_ages": [3]},
        stability={"max_risk": 0.9, "current_tac": 3000},
        forecast={
            "horizon": 4,
            "tacs": [3000, 6000],
            "strategies": [
                {"name": "hold", "kind": "constant_tac", "tac": 4500},
                {"name": "steady", "kind": "constant_f", "f": "status_quo"},
                {"name": "rule", **rule},
            ],
            "risks": [
                {"name": "low", "kind": "ssb_below", "ssb": LOW_SSB, "in_years": 2, "out_of": 3},
                {"name": "high", "kind": "f_above", "f": 0.5},
            ],
        },
    )


def _mixture():
    models = [
        {"name": "shrunk", "probability": 0.5, "shrinkage": {"toward": "f"}},
        {
            "name": "screened",
            "probability": 0.3,
            "weighting": {"kind": "inverse_variance"},
            "screening": {"kind": "spread", "max_cv": 0.37},
        },
        {
            "name": "separable",
            "probability": 0.2,
            "catch_equation": "pope",
            "estimated_ages": [2, 3, 4],
            "tied_ages": [
                {"age": 1, "of_ages": [2], "ratio": "separable"},
                {"age": 5, "of_ages": [4]},
            ],
        },
    ]
    return _request(
        _stock(2),
        "mixture",
        model=models,
        max_failed_share=0.45,
        uncertainty={"indices": {"distribution": "lognormal"}},
        projection={"interim": [{"f_multiplier": 0.9}]},
    )


def _rho_adjusted():
    """The survey's catchability rises by 8% a year, which gives a retrospective pattern."""
    truth = _stock(3)
    survey = truth.stock["indices"][0]
    survey["values"] = (survey["values"] * 1.08 ** np.arange(10)[:, None]).tolist()
    return _request(
        truth,
        "rho",
        tacs=list(range(0, 20001, 2500)),
        projection={"rho_adjusted": True},
        diagnostics={"retrospective_peels": 3, "leave_one_out": False},
    )


def _untuned():
    truth = _stock(4)
    request = _request(
        truth,
        "untuned",
        stock={"indices": []},
        uncertainty={
            "terminal_f": {"distribution": "triangular", "cv": 0.2},
            "natural_mortality": {"distribution": "values", "values": [0.15, 0.2, 0.3]},
            "catch": {"distribution": "lognormal", "cv": 0.1, "per": "all"},
        },
        projection={"recruitment": {"kind": "lognormal", "years": RECRUITMENT_YEARS}},
    )
    given = {"terminal_f": truth.f[-1].tolist(), "oldest_f": truth.f[:-1, -1].tolist()}
    return request | {"model": {"kind": "untuned", **given}}


def _with_failures(name, **fields):
    """One replicate in six draws catches that the fished half of the stock cannot give."""
    truth = _stock(5, f=0.1)
    possible = [noisy(truth.rng, truth.catch, 0.05).tolist() for _ in range(5)]
    impossible = truth.catch.copy()
    impossible[5, 2] *= 1000
    samples = [*possible, impossible.tolist()]
    uncertainty = {"catch": {"distribution": "samples", "samples": samples}}
    stock = {"available_fraction": 0.5}
    return _request(truth, name, stock=stock, uncertainty=uncertainty, **fields)


def _with_default_grid():
    """It has no sampling error either, and so no run for the bias correction."""
    request = _request(
        _stock(6),
        "default grid",
        objectives=[{"kind": "f_status_quo"}],
        uncertainty={"natural_mortality": {"distribution": "lognormal", "cv": 0.3}},
    )
    del request["tacs"]
    return request


def _linked():
    request = _request(
        _stock(7, plus_group="combined"),
        "linked",
        stock={"indices": []},
        uncertainty={"terminal_f": {"distribution": "lognormal", "cv": 0.3}},
        replicates=32,
    )
    model = {
        "kind": "linked",
        "terminal_f": 0.5,
        "selectivity": [0.125, 0.35, 0.65, 1, 1],
        "catch_equation": "maccall",
        "season": {"shares": [0.1, 0.4, 0.3, 0.2]},
    }
    return request | {"model": model}


def _large(name="large"):
    """Its later parts have two records: see faults/few_in_bands.py."""
    return _request(
        _stock(9),
        name,
        model=[
            {"name": "fixed", "probability": 0.7},
            {"name": "weighted", "probability": 0.3, "weighting": {"kind": "inverse_variance"}},
        ],
        objectives=EVERY_OBJECTIVE[:4],
        uncertainty={
            "indices": {"distribution": "lognormal"},
            "natural_mortality": {"distribution": "lognormal", "cv": 0.1},
        },
        projection={"interim": [{"f_multiplier": 0.9}]},
        outputs={"change_from": 2008},
        diagnostics=QUICK | {"replicates": 16},
        replicates=530,
    )


def _with_default_model():
    request = _request(_stock(10), "default model", diagnostics={"retrospective_peels": 2})
    del request["model"]
    return request


def _penalised():
    """It takes the general solver, and has no adjustment."""
    model = {
        "weighting": {"kind": "likelihood"},
        "taper": {"years": 12},
        "f_bounds": [{"ages": [1], "low": 0.01, "high": 1}],
        "fitted_m": [{"ages": [1, 2], "low": 0.05, "high": 0.6, "prior_sd": 0.1}],
        "penalties": [{"of": "recruitment", "years": 2, "sd": 0.6}],
        "ridge": {"weight": 0.05},
    }
    return _request(_stock(11), "penalised", model=model, adjustment={"kind": "none"})


def _xsa():
    """It also has the user's own reference points, and a table of catch scenarios."""
    truth = simulate(years=10, ages=range(1, 9), plus_group="combined", index_cv=0.25, seed=12)
    rule = {"f": "f_target", "trigger": "trigger"}
    request = _request(
        truth,
        "xsa",
        adjustment={"kind": "own_record", "peels": 3},
        projection={
            "reference_points": {"f_target": 0.3, "trigger": 15_000},
            "interim": [{"f": "f_target"}],
        },
        objectives=[{"kind": "f_reference", "point": "f_target"}],
        catch_scenarios={"current_tac": 5000, "rows": [{"name": "rule", "rule": rule}]},
    )
    return request | {"model": {"kind": "xsa"}}


def _supplied():
    """Another program's draws, with stated recruits, process noise and a stated adjustment."""
    truth = _stock(13)

    def draws(values, cv):
        return noisy(truth.rng, np.tile(values, (64, 1)), cv).round(4).tolist()

    request = _request(
        truth,
        "supplied",
        stock={"indices": []},
        adjustment={"kind": "stated", "bias": 0.1, "cv": 0.3},
        projection={
            "recruitment": {"kind": "values", "values": [6000, 9000, 14_000]},
            "process_noise": {"survival": [0.1] * 6, "fishing_mortality": [0.1] * 6},
            "interim": [{"f_multiplier": 1}],
        },
        forecast={"horizon": 3, "strategies": [{"name": "steady", "kind": "constant_f", "f": 0.3}]},
    )
    model = {
        "kind": "supplied",
        "numbers": draws(truth.numbers[-1], 0.2),
        "fishing_mortality": draws(truth.f[-1], 0.2),
        "history": {
            "years": truth.years[:-1],
            "numbers": truth.numbers[:-1].tolist(),
            "fishing_mortality": truth.f[:-1].tolist(),
        },
        "biology": {"natural_mortality": draws(truth.m[-1], 0.1)},
    }
    return request | {"model": model}


def _with_fleets():
    """Two fleets that discard, tables that change by year, and each part of a forecast."""
    truth = _stock(14, before_spawning=(0.2, 0.3))
    low, high = {"kind": "ssb_below", "ssb": LOW_SSB}, {"kind": "f_above", "f": 0.5}
    fishing = [{"landings": 3000}, {"f": 0.3}, {"rule": {"f": "f0.1", "trigger": LOW_SSB}}]
    return _request(
        truth,
        "fleets",
        stock={"m_before_spawning": [0.3, 0.3, 0.3, 0.25, 0.25, 0.25]},
        projection={
            "fleets": [
                {"name": "trawl", "share": 0.7, "landed_share": [0.2, 0.6, 0.9, 1, 1, 1]},
                {"name": "line", "share": 0.3},
            ],
            "tac_on": "landings",
            "catch_weight": [(truth.catch_weight[-1] * 0.98**n).tolist() for n in range(3)],
            "recruitment": {"years": RECRUITMENT_YEARS, "multiplier": [1, 0.8], "replace_last": 1},
            "interim": [{"landings": 4000}],
        },
        forecast={
            "horizon": 3,
            "tacs": [3000, 6000],
            "strategies": [{"name": "plan", "kind": "by_year", "fishing": fishing}],
            "risks": [{"name": "both", "kind": "and", "events": [low, high]}],
            "goals": [{"control": "f", "ssb": LOW_SSB, "year": 2014, "probability": 0.6}],
            "kobe": {"f": "f0.1", "ssb": LOW_SSB},
            "abc": {"f": "f0.1", "p_star": 0.4},
            "rebuilding": {"ssb": LOW_SSB},
            "beta": {"f": "f0.1", "target": LOW_SSB, "limit": 8000, "ban": 1000, "values": [0.8]},
        },
    )


def _with_shared_tac():
    fleets = [
        {"name": "inshore", "selectivity": [1, 1, 0.8, 0.5, 0.3, 0.2], "tac_share": 0.25},
        {"name": "offshore", "selectivity": [0, 0.2, 0.6, 1, 1, 1], "tac_share": 0.75},
    ]
    return _request(_stock(15), "shared TAC", projection={"fleets": fleets}, replicates=32)


def analyses():
    """The analyses that succeed, by name."""
    requests = [
        _with_forecast(),
        _mixture(),
        _rho_adjusted(),
        _untuned(),
        _linked(),
        _with_failures("failures", max_failed_share=0.4),
        _with_default_grid(),
        _large(),
        _with_default_model(),
        _penalised(),
        _xsa(),
        _supplied(),
        _with_fleets(),
        _with_shared_tac(),
    ]
    return {request["stock"]["name"]: request for request in requests}


def failing():
    """More of its replicates fail than the request allows."""
    return _with_failures("failed")


def sensitivity():
    request = _untuned() | {"simulate": True, "pattern_multipliers": [0.9, 1]}
    request["uncertainty"]["catch_weight"] = {"distribution": "gamma", "cv": 0.05}
    request["uncertainty"]["catch"] = {"distribution": "multinomial", "sample_size": 800}
    return request


def calibration():
    uncertainty = {"indices": {"distribution": "residuals", "per": "year"}}
    options = {"replicates": 32, "calibration": {"truths": 12}}
    return _request(_stock(8), "calibration", uncertainty=uncertainty, **options)


def hindcast():
    request = _request(_stock(16), "hindcast", hindcast={"years": [2008, 2009]}, replicates=32)
    return request | {"projection": {}}


def evaluation():
    objective = {"kind": "f_reference", "point": "f0.1"}
    strategies = [
        {"name": "steady", "kind": "constant_f", "f": 0.3},
        {"name": "cautious", "kind": "tac_at_risk", "objective": objective, "replicates": 16},
    ]
    return _request(
        _stock(17),
        "evaluation",
        forecast={"horizon": 3, "strategies": strategies},
        evaluation={"implementation_cv": 0.1, "catchability_drift": 0.02},
        replicates=16,
    )


def year_after(request):
    """The same stock's advice for a year later, so that there are two years to adopt."""
    return request | {"projection": request["projection"] | {"interim": [{"f_multiplier": 1}]}}


def in_its_merge():
    """It stops in its merge while the server's gate is shut, with its early merge stored."""
    return _large("large, merge held")


def unfinished():
    """A stock named "held" stops half way while the server's gate is shut."""
    request = _with_forecast()
    request["stock"]["name"] = "held"
    request["model"]["weighting"] = {"kind": "iterative"}  # slow enough to be cut into chunks
    return request | {"seed": 2, "outputs": {}, "replicates": 128}


CURVE_QUESTIONS = {
    "objectives": [
        {"kind": "f_reference", "point": "fmsy"},
        {"kind": "midpoint_rule", "point": "fmsy"},
        {"kind": "ssb_floor", "ssb": {"share": 0.5, "of": "bmsy"}},
        {"kind": "ssb_floor", "ssb": {"share": 0.1, "of": "unfished"}},
    ],
    "f_values": [0.2, 0.6],
}


def with_recruitment_curves():
    """A stock that spawns late in the year, fished down far enough to show its curve's bend."""
    truth = simulate(
        years=24,
        ages=range(1, 7),
        plus_group="forward",
        f=np.linspace(0.05, 0.9, 24),
        recruits=lambda ssb: 1.1 * ssb * np.exp(-ssb / 30_000),
        recruitment_cv=0.1,
        index_cv=0.1,
        before_spawning=(0.3, 0.25),
    )
    uncertainty = {"natural_mortality": {"distribution": "lognormal", "cv": 0.1}}
    requests = {}
    for kind in ("ricker", "beverton_holt", "hockey_stick"):
        recruitment = {"kind": kind, "years": truth.years[1:-1], "autocorrelation": 0.3}
        projection = {"recruitment": recruitment, "interim": [{"f_multiplier": 0.7}]}
        requests[kind] = _request(
            truth, kind, projection=projection, uncertainty=uncertainty, replicates=16
        )
    return requests


def shipped_examples():
    """Larger stocks, of which only the resolved request and the advice are kept."""
    few = {"replicates": 32, "diagnostics": QUICK}
    return {name: tacrisk.example(name) | few for name in ("cod", "swordfish", "mackerel")}
