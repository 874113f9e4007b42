"""A runnable request from data files: the stock, a model, and uncertainty from the data."""

from collections.abc import Mapping
from typing import Any

from tacrisk.errors import InvalidInput, Problem
from tacrisk.files.account import Account
from tacrisk.files.assembly import USUAL_M, Assembly
from tacrisk.files.discovery import discover
from tacrisk.files.formats import read_whole_format
from tacrisk.files.interface import Imported, ImportOptions, as_notes
from tacrisk.files.questions import OpenQuestions
from tacrisk.files.text import ages_text
from tacrisk.pipeline.resolve.request import resolve
from tacrisk.request.analysis import Request
from tacrisk.request.base import parse
from tacrisk.request.model import Adapt


def from_data(files: Mapping[str, bytes], options: ImportOptions, name: str | None) -> Imported:
    """Returns the request that data files give. `name` is the stock's, where they give none."""
    account = Account(options)
    request = read_whole_format(files, account) or request_from_tables(files, account)
    if account.questions:
        questions = account.all_questions()
        raise OpenQuestions([Problem(q.about, q.text) for q in questions], questions)
    stock = request["stock"]
    stock.setdefault("name", name or "Unnamed stock")
    stock["notes"] = as_notes(account.assumed)
    if stock.get("indices") and "uncertainty" not in request:
        request["uncertainty"] = {"indices": {"distribution": "lognormal", "cv": "residuals"}}
    try:
        resolved = resolve(request)[0]
    except InvalidInput as error:
        raise InvalidInput(_in_file(p, account.sources) for p in error.problems) from None
    if "model" not in request:
        stock["f_bar_ages"] = resolved.stock.f_bar_ages
        request["model"] = resolved.model[0].model_dump(exclude_defaults=True)
        account.assume(_describe(resolved))
    account.assume(f"The TAC is for {resolved.tac_year}, the year after the last catch.")
    return Imported(request=parse(Request, request), read=account.read, assumed=account.assumed)


def request_from_tables(files: Mapping[str, bytes], account: Account) -> dict[str, Any]:
    """Returns a request, as plain data, from tables or Lowestoft files."""
    findings, noaa = discover(files, account.options)
    assembly = Assembly(findings, account.options)
    request: dict[str, Any] = {"stock": assembly.stock}
    if not findings.name:
        del assembly.stock["name"]
    if noaa and assembly.ages == noaa.ages and assembly.plus_group:
        request["stock"]["f_bar_ages"] = noaa.f_bar_ages()
        request["model"] = noaa.model(assembly.years, findings.assumed)
    elif noaa:
        findings.assumed.append("The file's own model is set aside, as its ages have been changed.")
    request["uncertainty"] = {"indices": {"distribution": "lognormal", "cv": "residuals"}}
    exact = "catch and natural mortality are"
    if assembly.m_is_a_guess:
        low, high = round(USUAL_M * 0.5, 2), round(USUAL_M * 1.5, 2)
        guess = {"distribution": "uniform", "low": low, "high": high}
        request["uncertainty"]["natural_mortality"] = guess
        exact = f"natural mortality is drawn between {low} and {high}, and the catch is"
    account.read += findings.read
    account.sources |= assembly.sources
    for line in findings.assumed:
        account.assume(line)
    account.assume(
        f"Each index varies as its residuals do; {exact} exact. "
        "The risk is wider than that: add what you know under `uncertainty`."
    )
    return request


def _in_file(problem: Problem, sources: Mapping[str, str]) -> Problem:
    """A fault in the request, put down to the file that its table came from."""
    field = (problem.pointer.removeprefix("/stock/") + "/").split("/")[0]
    return Problem(sources.get(field, problem.pointer), problem.detail)


def _describe(request: Request) -> str:
    model = request.model[0]
    assert isinstance(model, Adapt)
    text = f"The model fits the last year's F at {ages_text(model.estimated_ages or [])}"
    if model.tied_ages:
        text += f", and ties {ages_text([rule.age for rule in model.tied_ages])} to it"
    if model.oldest_age:
        text += f". The oldest true age follows {ages_text(model.oldest_age.of_ages)}"
    return f"{text}. Mean F is over {ages_text(request.stock.f_bar_ages or [])}."
