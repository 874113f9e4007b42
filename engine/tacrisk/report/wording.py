"""A request in words: its objectives, data, models and uncertainty."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

from tacrisk.charts import labels
from tacrisk.charts.labels import exact, level
from tacrisk.core.wording import number_ranges
from tacrisk.pipeline.assess.registry import method_type
from tacrisk.report.blocks import Block, Grid, facts
from tacrisk.report.fishing import amount, assumed_fishery, fishing
from tacrisk.report.supplied import process_noise, supplied_facts
from tacrisk.request import objectives as aims
from tacrisk.request.analysis import Request
from tacrisk.request.levels import Level, is_estimated_f
from tacrisk.request.model import Model
from tacrisk.request.rules import Rule, TiedAge
from tacrisk.request.stock import Index, Stock
from tacrisk.request.supplied import Supplied
from tacrisk.request.uncertainty import Distribution, Uncertainty

_SCOPES = {"cell": "each value", "year": "each year", "age": "each age", "all": "all values"}
_CAPITALS = {"cv": "CV", "f": "F"}
_MAIN_INPUTS = ("natural_mortality", "catch", "indices")


def goal(objective: aims.Objective, year: int, change_from: int | None) -> str:
    """What an objective asks, for a TAC in `year`."""
    match objective:
        case aims.FStatusQuo():
            return f"F no higher than in {year - 1}"
        case aims.FChange(change=change):
            return f"F no higher than {level(1 + change)} of its {year - 1} level"
        case aims.FValue(f=f):
            return f"F no higher than {amount(f, 'f')}"
        case aims.FReference(point=point):
            return f"F no higher than {_point(point)}"
        case aims.StepToward(kind=kind, point=point):
            cap = ""
            if kind == "fifty_percent_rule":
                cap = f", and no higher than twice {amount(point, 'f')}"
            ends = f"its {year - 1} level and {amount(point, 'f')}"
            return f"F no higher than midway between {ends}{cap}"
        case aims.BiomassChange(kind=kind, change=change, tonnes=tonnes, from_age=age):
            what = "Spawning biomass" if kind == "ssb_change" else "Stock biomass"
            what += "" if age is None else f" of ages {age}+"
            size = change if change is not None else tonnes or 0.0
            much = f"{exact(abs(size))} t" if change is None else level(abs(size))
            way = f"up by at least {much}" if size > 0 else f"down by at most {much}"
            when = f"from {change_from} to" if change_from else "by"
            return f"{what} {way if size else 'no lower'} {when} {year + 1}"
    return f"Spawning biomass in {year + 1} at least {amount(objective.ssb, 'ssb')}"


def _point(point: Level) -> str:
    if not isinstance(point, str) or not is_estimated_f(point):
        return amount(point, "f")
    meaning = {
        "f0.1": "where more fishing adds little yield",
        "fmax": "which gives the most yield per recruit",
        "fcrash": "at which the stock can no longer replace itself",
        "fmsy": "which gives the most yield in the long run",
    }.get(point, f"which leaves {point[1:-3]}% of unfished spawning per recruit")
    return f"{labels.point(point)}, {meaning}"


def _short(value: float | None) -> str:
    return exact(value and float(f"{value:.4g}"))


def _value(value: Any) -> str:
    """A setting. A table or a long list is given by its range."""
    if isinstance(value, dict):
        return _settings(value)
    if isinstance(value, list):
        rows = [row if isinstance(row, list) else [row] for row in value]
        cells = [cell for row in rows for cell in row if cell is not None]
        if len(value) == len(cells) <= 6 or not all(isinstance(c, int | float) for c in cells):
            return ", ".join(map(_value, cells))
        ends = dict.fromkeys(map(_short, (min(cells, default=None), max(cells, default=None))))
        return " to ".join(ends)
    return _short(value) if isinstance(value, float) else str(value).replace("_", " ")


def _settings(settings: dict[str, Any]) -> str:
    parts = []
    for key, value in settings.items():
        if isinstance(value, list) and key.endswith(("years", "ages")):
            whole = all(isinstance(each, int) for each in value)
            value = labels.ranges(value) if whole else value
        name = (
            ""
            if key in ("kind", "method")
            else " ".join(_CAPITALS.get(w, w) for w in key.split("_"))
        )
        if value is not None:
            parts.append(f"{name} {_value(value)}".strip())
    return ", ".join(parts)


def _distribution(each: Distribution) -> str:
    fields = each.model_dump(exclude_none=True)
    kind, name, scope = fields.pop("distribution"), fields.pop("name", ""), fields.pop("per", "")
    parts = [{"residuals": "residuals resampled"}.get(kind, kind)]
    if "samples" in fields:
        parts = [f"one of {len(fields.pop('samples')):,} tables supplied"]
    if "low" in fields:
        parts[0] += f" from {exact(fields.pop('low'))} to {exact(fields.pop('high'))}"
    if fields.pop("relative", False):
        parts.append("as a multiplier")
    if fields.get("cv") == "residuals":
        fields["cv"] = "as the residuals imply"
    if kind in ("normal", "lognormal", "gamma") and not fields.keys() & {"cv", "covariance"}:
        fields["cv"] = "as stated for each index"
    if "covariance" in fields:
        fields["covariance"] = "among ages"
    parts += [_settings(fields), scope and f"one draw for {_SCOPES[scope]}"]
    return (f"{name}: " if name else "") + ", ".join(filter(None, parts))


def assumptions(request: Request) -> list[Block]:
    """Returns the tables that list a request's uncertainties, data, models and projection."""
    return [
        _uncertainty(request.uncertainty or Uncertainty(), request.model),
        *_data(request.stock),
        *_models(request.model),
        _projection(request),
    ]


def _uncertainty(inputs: Uncertainty, models: Sequence[Model]) -> Grid:
    fitted = [method_type(model).fits_catch for model in models]
    rows = [] if all(fitted) else [["Supplied estimates", "as described under Model"]]
    for key in Uncertainty.model_fields:
        drawn = getattr(inputs, key)
        if key == "by_index":
            rows += [[f"Index “{name}”", _distributions(each)] for name, each in drawn.items()]
        elif drawn or (
            any(fitted) and key in _MAIN_INPUTS and not (key == "indices" and inputs.by_index)
        ):
            rows.append([labels.source(key), _distributions(drawn)])
    note = "All other inputs are taken as exact. Future recruitment is under Projection."
    return Grid("Uncertainty", [], rows, note, prose=True)


def _distributions(drawn: Sequence[Distribution]) -> str:
    return "; and ".join(map(_distribution, drawn)) or "taken as exact"


def _data(stock: Stock) -> list[Block]:
    ages = labels.ranges(stock.ages) + ("+" if stock.plus_group else ", no plus group")
    summary = [
        ["Years", labels.ranges(stock.years)],
        ["Ages", ages],
        ["“F” is the mean over", labels.ages(stock.f_bar_ages) if stock.f_bar_ages else ""],
        ["Natural mortality", f"{_value(stock.natural_mortality)} per year"],
        ["Units", f"fish in {stock.units.numbers}, weights in {stock.units.weight}"],
    ]
    header = ["Index", "Years", "Ages", "Measures", "Time of year", "Weight", "Stated CV"]
    return [facts("Data", summary), Grid("Indices", header, list(map(_index, stock.indices)))]


def _index(index: Index) -> list[str]:
    season = index.season
    timing = f"{_value(season.start)} to {_value(season.end)}" if season else _value(index.timing)
    return [
        *(index.name, f"{min(index.years)}–{max(index.years)}", labels.ranges(index.ages)),
        *(index.measure.replace("ssb", "SSB"), timing, _value(index.weight)),
        labels.MISSING if index.cv is None else _value(index.cv),
    ]


def _rule(rule: Rule | TiedAge) -> str:
    average = {"mean": "mean F", "by_numbers": "numbers-weighted F", "pooled": "pooled F"}
    source = average[rule.average] if len(rule.of_ages or []) > 1 else "F"
    ratio = "the separable ratio" if isinstance(rule.ratio, str) else _short(rule.ratio)
    text = f"the {source} of {labels.ages(rule.of_ages)}" if rule.of_ages else "its own mean F"
    if isinstance(rule, TiedAge) and rule.years_back:
        basis = ", by the selectivity" if rule.of_ages else ""
        text += f"{basis} of {number_ranges(rule.years_back)} years before"
    return text if rule.ratio == 1 else f"{ratio} × {text}"


def _model(model: Model) -> Iterator[list[str]]:
    yield ["Method", method_type(model).title]
    if isinstance(model, Supplied):
        yield from supplied_facts(model)
        return
    if equation := getattr(model, "catch_equation", None):
        yield [
            "Catch equation",
            equation.replace("_", " ").capitalize().replace("Maccall", "MacCall"),
        ]
    yield from _last_year("Last year's F", model)
    if rule := getattr(model, "oldest_age", None):
        yield ["F at the oldest age", _rule(rule)]
    ages = {"estimated_ages", "tied_ages"}
    said = dict.fromkeys(
        ("name", "probability", "kind", "catch_equation", "oldest_age", *ages), True
    )
    others = model.model_dump(exclude={**said, "weighting": ages}, exclude_none=True)
    for key, value in others.items():
        own_names = {"max_f": "Upper bound on F", "fitted_m": "Fitted M"}
        yield [own_names.get(key, labels.source(key)), _value(value)]
    yield from _last_year("With each index alone, F", getattr(model, "weighting", None))


def _last_year(what: str, part: object) -> Iterator[list[str]]:
    if ages := getattr(part, "estimated_ages", None):
        yield [f"{what} is fitted at", labels.ages(ages)]
    tied = [
        f"{labels.ages([each.age for each in group])}: {rule}"
        for rule, group in groupby(getattr(part, "tied_ages", None) or [], _rule)
    ]
    yield [f"{what} is tied at", "; ".join(tied)]


def _models(candidates: Sequence[Model]) -> list[Block]:
    if len(candidates) == 1:
        return [facts("Model", _model(candidates[0]))]
    return [
        facts(f"Model “{each.name}”, with probability {level(each.probability)}", _model(each))
        for each in candidates
    ]


def _projection(request: Request) -> Grid:
    plan, first = request.projection, request.stock.years[-1] + 1
    rows = [[f"In {year}", fishing(each)] for year, each in enumerate(plan.interim, first)]
    rows += [
        ["Selectivity from", labels.ranges(plan.selectivity_years or [first - 1])],
        ["M, weights and maturity from", labels.ranges(plan.biology_years or [first - 1])],
        *assumed_fishery(plan),
        ["Recruitment", _settings(plan.recruitment.model_dump())],
        ["Yearly noise", process_noise(plan.process_noise)],
        ["Cap on F", exact(plan.max_f)],
        ["Starting point", "adjusted for Mohn's rho" if plan.rho_adjusted else ""],
    ]
    return facts("Projection", rows)
