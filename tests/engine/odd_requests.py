"""Well-formed requests with every option in play, many of them at the edge of sense."""

import numpy as np
from hypothesis import strategies as st

from tests.simulated import simulate


def one_of(*values):
    return st.sampled_from(values)


def some(**fields):
    """An object with any of these fields."""
    return st.fixed_dictionaries({}, optional=fields)


def kind(name, tag="kind", optional=None, **fields):
    return st.fixed_dictionaries({tag: one_of(*name.split()), **fields}, optional=optional)


def distribution(name, optional=None, **fields):
    return kind(name, "distribution", optional, **fields)


def named(parts, most=3):
    def name(found):
        return [part | {"name": f"number {n}"} for n, part in enumerate(found)]

    return st.lists(parts, max_size=most).map(name)


PER = {"per": one_of("cell", "year", "age", "all")}
SPREAD = st.one_of(
    distribution("normal lognormal gamma", PER, cv=one_of(0.1, 0.3, 0, 2)),
    distribution("uniform triangular", PER, cv=one_of(0.2, 0, 0.4)),
    distribution("values", PER, values=one_of([0.5, 2], 1), relative=st.just(True)),
    distribution("uniform", PER, low=one_of(0.9, 0), high=st.just(1.1), relative=st.just(True)),
)
CATCH_ERROR = SPREAD | distribution("multinomial", sample_size=one_of(200, 1, 5))
INDEX_ERROR = st.one_of(
    SPREAD,
    distribution("residuals", per=one_of("cell", "year")),
    distribution("lognormal normal", cv=st.just("residuals")),
)
POINTS = ("f0.1", "fmax", "f30spr", "f0.5spr", "f99.9spr")


@st.composite
def stocks(draw):
    first, method = draw(one_of(1, 0, 3)), draw(one_of(None, "combined", "separate", "forward"))
    truth = simulate(
        years=draw(one_of(9, 12, 6, 3, 2)),
        ages=range(first, first + draw(one_of(5, 7, 3, 2)) + bool(method)),
        plus_group=method,
        f=draw(one_of(None, None, 0.01, 2.0)),
        m=draw(one_of(0.2, 0.2, 0, 1.5)),
        recruits=draw(one_of(1e4, 1e-3, 1e9)),
        recruitment_cv=draw(one_of(0.4, 0, 2)),
        index_cv=draw(one_of(0.2, 0.2, 0, 1.5)),
        before_spawning=draw(one_of((0, 0), (0.5, 0.25), (1, 1))),
        seed=draw(st.integers(0, 9)),
    )
    stock, catch = truth.stock, truth.catch.copy()
    nowhere, scattered = np.s_[:0], truth.rng.random(catch.shape) < 0.2
    places = (np.s_[-1, 0], np.s_[:, 0], np.s_[:, -1], np.s_[-1], np.s_[1], scattered)
    catch[draw(one_of(*[nowhere] * 6, *places))] = 0
    stock["catch"] = catch.tolist()
    if draw(st.integers(0, 3)) == 3:
        stock[draw(one_of("maturity", "catch_weight", "stock_weight"))] = draw(one_of(0, 1, None))
    for number in range(draw(one_of(0, 1, 2))):
        years = [*truth.years, truth.years[-1] + 1][draw(one_of(np.s_[:], np.s_[::2], np.s_[-2:]))]
        fields = some(
            timing=one_of("mean", 1), measure=one_of("biomass", "ssb"), weight=one_of(0, 100)
        )
        summed, cv = draw(st.booleans()), draw(one_of(0.3, 0))
        stock["indices"].append(
            truth.index(f"{number}", truth.ages, years=years, summed=summed, cv=cv, **draw(fields))
        )
    return truth


def models(truth):
    true_ages = truth.model["estimated_ages"]
    ratio = one_of(1, 0.01, 30, "separable")
    tied = st.tuples(ratio, one_of("mean", "by_numbers", "pooled")).map(
        lambda how: {
            "estimated_ages": true_ages[-1:],
            "tied_ages": [
                {"age": age, "of_ages": true_ages[-1:], "ratio": how[0], "average": how[1]}
                for age in true_ages[:-1]
            ],
        }
    )
    options = some(
        catch_equation=one_of("pope", "maccall"),
        errors=st.just("normal"),
        weighting=kind("iterative fitted_alone inverse_variance"),
        screening=kind("trend") | kind("spread", max_cv=one_of(1, 0.25)),
        shrinkage=some(toward=one_of("selectivity", "recruitment"), window=st.just(1)),
        max_f=one_of(20, 0.3),
    )
    last_year = one_of({}, {"estimated_ages": None, "oldest_age": None}) | tied
    one = st.tuples(last_year, options | st.just({})).map(lambda parts: parts[0] | parts[1])
    two = st.tuples(one, one, one_of(0.3, 0.001)).map(
        lambda m: [m[0] | {"probability": m[2]}, m[1] | {"probability": 1 - m[2]}]
    )
    return st.one_of(one, one, two)


def uncertainties(truth, interim):
    covariance = (0.02 * (np.eye(len(truth.ages)) + 1)).tolist()
    weights = SPREAD | distribution("normal lognormal", covariance=st.just(covariance))
    inputs = {
        "natural_mortality": st.lists(SPREAD, max_size=2),
        "catch": st.lists(CATCH_ERROR, max_size=2),
        "indices": INDEX_ERROR,
        "maturity": SPREAD,
        **dict.fromkeys(("catch_weight", "stock_weight", "spawning_weight"), weights),
    }
    inputs |= {"plus_group_ratio": SPREAD} if truth.stock["plus_group"] else {}
    inputs |= {"interim_catch": SPREAD} if any("catch" in year for year in interim) else {}
    alone = [st.fixed_dictionaries({name: error}) for name, error in inputs.items()]
    return st.one_of(st.none(), st.just({}), st.one_of(alone), some(**inputs))


def questions(truth, curve):
    """Objectives, controls and a forecast."""
    tonnes = one_of(0, float(truth.ssb.mean()) / 3, 1e17)
    point = one_of(*POINTS, *["fmsy"] * curve)
    f = one_of(0.3, 0, 50, "status_quo") | point
    ssb = tonnes | st.fixed_dictionaries({"of": one_of("unfished", "last_year", *["bmsy"] * curve)})
    margins = {"margins": one_of([0.1, 2]), "margin_unit": one_of("absolute")}
    objective = st.one_of(
        kind("f_status_quo", optional=margins),
        kind("f_change", change=one_of(-0.4, -1, 100)),
        kind("f_value", f=one_of(0.3, 0, 50)),
        kind("f_reference midpoint_rule fifty_percent_rule", optional=margins, point=point),
        kind("biomass_change ssb_change", optional=margins, change=one_of(0, -0.99, 9)),
        kind("biomass_change", tonnes=tonnes, from_age=st.just(truth.ages[-1])),
        kind("ssb_floor", optional=margins, ssb=ssb),
    )
    limits = {"limit": ssb, "max_change": one_of(0.15, 0, 1), "current_tac": tonnes}
    strategy = st.one_of(
        kind("constant_tac", tac=tonnes),
        kind("constant_f", f=f),
        kind("harvest_rule", optional=limits, f=f, trigger=ssb),
    )
    forecast = some(
        horizon=one_of(1, 3, 50),
        strategies=named(strategy),
        tacs=st.lists(tonnes, max_size=2),
        risks=named(kind("ssb_below", ssb=ssb) | kind("f_above", f=f)),
    )
    return some(
        objectives=named(objective).filter(bool),
        tacs=st.lists(tonnes, min_size=1, max_size=3),
        effort_multipliers=one_of([0, 1, 100]),
        f_values=one_of(0, [0.2, 100]),
        stability=st.fixed_dictionaries(
            {"max_risk": one_of(0.3, 1)}, optional={"min_risk": one_of(0.1), "current_tac": tonnes}
        ),
        forecast=forecast,
    )


@st.composite
def requests(draw):
    truth = draw(stocks())
    catch = float((truth.catch * truth.catch_weight)[-1].sum())
    year = st.fixed_dictionaries({"catch": one_of(catch, 0, 100 * catch)})
    interim = draw(st.lists(year | one_of({"f_multiplier": 1}, {"f_multiplier": 0}), max_size=2))
    noise = {"cv": one_of(0, 3), "autocorrelation": one_of("estimated", -0.9)}
    recruitment = kind("resample mean")
    if len(truth.years) > 6:
        recruitment |= kind("lognormal beverton_holt ricker hockey_stick", optional=noise)
    projection = {"interim": interim, "recruitment": draw(recruitment)} | draw(
        some(
            selectivity_years=one_of(truth.years, truth.years[1]),
            biology_years=st.just(truth.years),
            max_f=one_of(20, 0.2),
            rho_adjusted=one_of(False, len(truth.years) > 6),
        )
    )
    curve = projection["recruitment"]["kind"] in ("beverton_holt", "ricker", "hockey_stick")
    diagnostics = {"retrospective_peels": 1, "influence": draw(one_of(False, False, False, True))}
    return truth.request(
        model=draw(models(truth)),
        uncertainty=draw(uncertainties(truth, interim)),
        projection=projection,
        outputs={"from_ages": truth.ages[-1], "change_from": draw(one_of(None, truth.years[1]))},
        diagnostics=diagnostics | {"replicates": 8},
        replicates=draw(one_of(20, 1, 2, 257)),
        max_failed_share=draw(one_of(0.5, 0.05, 0)),
        **draw(questions(truth, curve)),
    )
