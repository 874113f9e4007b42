"""Prints the results of the classic methods as tables for a person to read."""

from collections.abc import Mapping, Sequence

from pydantic import BaseModel

from tacrisk.result import classic
from tacrisk_cli.columns import number, percent, print_columns, signed
from tacrisk_cli.tables import console

_ERROR, _CV = "+z.2%", ".2%"
"""The formats of errors and CVs, which have two decimals as in Pope's tables."""


def print_classic(result: BaseModel) -> None:
    """Prints the tables of whichever classic method gave the result."""
    match result:
        case classic.CohortResult():
            _print_cohort(result)
        case classic.ApproximationsResult():
            _print_approximations(result)
        case classic.PerRecruitResult():
            _print_per_recruit(result)
        case classic.WeightCovarianceResult():
            _print_weight_covariance(result)


def _number_columns(columns: Mapping[str, Sequence[float | None]]) -> dict[str, list[str]]:
    return {heading: list(map(number, values)) for heading, values in columns.items()}


def _exact_and_approximate(
    exact: classic.AtAge, approximate: classic.AtAge, form: str
) -> dict[str, list[str]]:
    columns = {
        "N": exact.numbers,
        "F": exact.fishing_mortality,
        "N, approx.": approximate.numbers,
        "F, approx.": approximate.fishing_mortality,
    }
    return {name: [percent(share, form) for share in shares] for name, shares in columns.items()}


def _print_cohort(result: classic.CohortResult) -> None:
    ages = _number_columns({"Age": result.ages})
    estimates = _number_columns({"N": result.numbers, "F": result.fishing_mortality})
    print_columns("The cohort", ages | estimates)
    cumulative_f = _number_columns({"Cumulative F": result.cumulative_f})
    for error in result.terminal_errors:
        errors = _exact_and_approximate(error.exact, error.approximate, _ERROR)
        title = f"Error if the terminal F is taken as {error.terminal_f:g}"
        print_columns(title, ages | cumulative_f | errors)
    if sampling := result.catch_error:
        cvs = _exact_and_approximate(sampling.cv, sampling.approximate_cv, _CV)
        print_columns("CVs from sampling the catch", ages | cvs)


def _print_approximations(result: classic.ApproximationsResult) -> None:
    columns = {
        "F": list(map(number, result.fishing_mortality)),
        "Exact V": [f"{v:.4f}" for v in result.exact],
    }
    for author, approximation in (("Pope", result.pope), ("MacCall", result.maccall)):
        errors = [percent(error, _ERROR) for error in approximation.relative_error]
        columns[f"{author}'s {approximation.v:.4f}"] = errors
    print_columns("V, and each approximation's error", columns)
    if result.seasonal:
        console().print("Seasonal V: " + ", ".join(f"{v:.4f}" for v in result.seasonal))


def _print_per_recruit(result: classic.PerRecruitResult) -> None:
    columns = {
        "F pattern ×": result.names,
        "Yield": list(map(number, result.yield_per_recruit)),
        "Gain (%)": list(map(signed, result.gain_percent)),
    }
    print_columns("Yield per recruit", columns)


def _print_weight_covariance(result: classic.WeightCovarianceResult) -> None:
    matrix = {str(position): row for position, row in enumerate(result.covariance, start=1)}
    cvs = {"Column": list(matrix), "CV": list(map(percent, result.cv))}
    print_columns("Covariance, relative to the weights", cvs | _number_columns(matrix))
