"""Describes supplied estimates in words, since their arrays are far too large to print."""

from collections.abc import Iterator

from tacrisk.core.wording import number_ranges
from tacrisk.request.recruitment import ProcessNoise
from tacrisk.request.supplied import ArrayValue, BiologyDraws, Supplied

_LABELS = {
    "numbers": "Numbers at age",
    "fishing_mortality": "F at age",
    "next_numbers": "Next year's numbers",
    "natural_mortality": "Natural mortality",
    "catch_weight": "Catch weights",
    "stock_weight": "Stock weights",
    "spawning_weight": "Spawning weights",
    "maturity": "Maturity",
}


def supplied_facts(model: Supplied) -> Iterator[list[str]]:
    """Yields a label and a text for each thing that the model supplies."""
    yield ["Program", model.program or ""]
    for name, label in _LABELS.items():
        holder = model.biology if name in BiologyDraws.model_fields else model
        if value := getattr(holder, name, None):
            yield [label, _form(value)]
    if model.log_covariance is not None:
        yield ["Last year's N and F", "drawn from the supplied covariance of their logarithms"]
    if (cv := model.cv) is not None:
        yield ["CV of N", f"{_range(cv.numbers)}, with a correlation of {cv.correlation:g} by age"]
        yield ["CV of F", _range(cv.fishing_mortality)]
    if model.history is not None:
        years = model.history.years
        yield ["Point estimates", number_ranges(years, "–") if years else "all years"]
    if model.survival_m is not None:
        yield ["M into the first projected year", _range(model.survival_m)]
    ends = number_ranges((peel.years[-1] for peel in model.retrospective or []), "–")
    yield ["Earlier assessments", f"ending in {ends}" if ends else "none were supplied"]


def process_noise(noise: ProcessNoise | None) -> str:
    """Says what is given noise, and its standard deviation on the log scale."""
    parts = []
    for label, name in (("survival", "survival"), ("F", "fishing_mortality")):
        if values := getattr(noise, name, None):
            if isinstance(values[0], list):
                values = [max(row[age], 0) ** 0.5 for age, row in enumerate(values)]
            used = values[1:] if name == "survival" and len(values) > 1 else values
            parts.append(f"in {label}, with a standard deviation of {_range(used)} in its log")
    return "; ".join(parts)


def _form(value: ArrayValue) -> str:
    first = value[0]
    if not isinstance(first, list):
        return "a point estimate"
    what = "the whole history" if isinstance(first[0], list) else "one year"
    return f"{len(value):,} draws of {what}" if len(value) > 1 else f"a point estimate of {what}"


def _range(values: list[float]) -> str:
    return " to ".join(dict.fromkeys(f"{end:.3g}" for end in (min(values), max(values))))
