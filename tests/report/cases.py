"""Real analyses of the simulated examples, each run once."""

from functools import cache

import tacrisk

HOSTILE = [
    '</script><img src=x onerror="window.ran=1">',
    "=HYPERLINK(1)&\"'\\",
    "{{7*7}} ${1} <!--<script>",
    "constructor",
    "__proto__",
]


def request(name, **changes):
    return {**tacrisk.example(name), "replicates": 200, **changes}


@cache
def example(name):
    return tacrisk.analyse(request(name))


def everything_request():
    """Asks for each optional part of a result."""
    asked = request("cod", effort_multipliers=[0.5, 1, 1.5], f_values=[0.1, 0.3, 0.5])
    flat = {**asked["model"], "oldest_age": {"of_ages": [7, 8, 9]}}
    asked["model"] = [
        {**asked["model"], "name": "domed", "probability": 0.7},
        {**flat, "name": "flat-topped", "probability": 0.3, "screening": {"kind": "trend"}},
    ]
    asked["objectives"] = [
        {"name": "status quo", "kind": "f_status_quo", "margins": [0.1, 0.25]},
        {"name": "SSB up 10%", "kind": "ssb_change", "change": 0.1},
    ]
    asked["stability"] = {"min_risk": 0.05, "max_risk": 0.4, "current_tac": 160_000}
    asked["diagnostics"] = {"influence": True, "replicates": 64}
    asked["forecast"] = {
        "horizon": 12,
        "strategies": [
            {"name": "150,000 t", "kind": "constant_tac", "tac": 150_000},
            {"name": "F0.1", "kind": "constant_f", "f": "f0.1"},
            {
                **{"name": "Harvest rule", "kind": "harvest_rule", "f": 0.3, "max_change": 0.15},
                "trigger": {"share": 0.3, "of": "unfished"},
            },
        ],
    }
    return asked


@cache
def everything():
    return tacrisk.analyse(everything_request())


@cache
def hostile():
    """Every name that a user can choose holds markup, a formula or a JavaScript trap."""
    asked = everything_request()
    asked["stock"]["name"] = HOSTILE[0]
    asked["objectives"] += [{"kind": "f_value", "f": f} for f in (0.2, 0.3, 0.4)]
    asked["forecast"]["risks"] = [{"kind": "f_above", "f": 0.3}]
    asked["uncertainty"]["catch"]["name"] = HOSTILE[0]
    asked["replicates"] = 64
    forecast = asked["forecast"]
    for parts in (
        *(asked["stock"]["indices"], asked["model"], asked["objectives"]),
        *(forecast["strategies"], forecast["risks"]),
    ):
        for part, name in zip(parts, HOSTILE, strict=False):
            part["name"] = name
    return tacrisk.analyse(asked)


@cache
def pooled():
    other = request("cod", seed=2)
    other["uncertainty"]["natural_mortality"] = {
        "distribution": "uniform",
        "low": 0.2,
        "high": 0.35,
    }
    return tacrisk.pool([example("cod"), tacrisk.analyse(other)])


@cache
def awkward():
    """Two TACs out of order, odd percentiles, a target that does not exist and one out of reach."""
    asked = request("cod", replicates=64, tacs=[9e9, 0], percentiles=[20, 90], projection={})
    asked["stock"]["natural_mortality"] = 0.9
    del asked["uncertainty"]["natural_mortality"]
    asked["objectives"] = [
        {"name": "no peak", "kind": "f_reference", "point": "fmax"},
        {"name": "out of reach", "kind": "ssb_floor", "ssb": 1e9},
        {"name": "status quo", "kind": "f_status_quo"},
    ]
    asked["stability"] = {"max_risk": 0.1, "current_tac": 1000}
    asked["forecast"] = {"horizon": 1}
    return tacrisk.run(asked)


@cache
def sensitivity():
    return tacrisk.sensitivity(request("mackerel", simulate=True))


@cache
def calibration():
    options = {"truths": 40, "unreported_catch": 0.2}
    return tacrisk.calibrate(request("cod", replicates=64, calibration=options))


@cache
def hindcast():
    return tacrisk.hindcast(request("cod", replicates=64, hindcast={"years": [2018, 2019]}))


RESULTS = {
    "cod": lambda: example("cod").result,
    "swordfish": lambda: example("swordfish").result,
    "mackerel": lambda: example("mackerel").result,
    "everything": lambda: everything().result,
    "awkward": awkward,
    "pooled": pooled,
    "sensitivity": sensitivity,
    "calibration": calibration,
    "hindcast": hindcast,
}
