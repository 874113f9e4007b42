"""Makes a request that can be run from data files: the stock, a model, and its uncertainty."""

from collections.abc import Mapping
from typing import Any

from tacrisk.errors import InvalidInput, Problem, invalid
from tacrisk.files.account import Account
from tacrisk.files.assemble.stock import request_from
from tacrisk.files.discovery import discover
from tacrisk.files.drafts import Draft, stop
from tacrisk.files.formats import read_whole_format
from tacrisk.files.interface import Imported, ImportOptions, as_notes
from tacrisk.files.text import AmbiguousDecimalMark, ages_text
from tacrisk.files.written import parse_request
from tacrisk.pipeline.resolve.request import resolve
from tacrisk.request.analysis import Request
from tacrisk.request.model import Adapt


def from_data(
    files: Mapping[str, bytes], options: ImportOptions, name: str | None, draft: Draft
) -> Imported:
    """Returns the request that data files give. `name` is the stock's, where they give none."""
    account = draft.account(options)
    request = _read_or_ask(files, account, draft)
    own_stock = draft.other_fields.get("stock", {})
    if not isinstance(own_stock, Mapping):
        raise invalid("/stock", "Expected an object with named fields.")
    stock = {"name": name or "Unnamed stock", **request["stock"]}
    stock |= {"notes": as_notes(account.assumed), **own_stock}
    request = {**request, **draft.other_fields, "stock": stock}
    is_default_uncertainty = bool(stock.get("indices")) and "uncertainty" not in request
    if is_default_uncertainty:
        request["uncertainty"] = {"indices": {"distribution": "lognormal", "cv": "residuals"}}
    try:
        resolved = resolve({k: v for k, v in request.items() if k in Request.model_fields})[0]
    except InvalidInput as error:
        raise InvalidInput(_in_file(p, account.sources) for p in error.problems) from None
    if "model" not in request:
        stock["f_bar_ages"] = resolved.stock.f_bar_ages
        request["model"] = resolved.model[0].model_dump(exclude_defaults=True)
        account.assume(_describe(resolved))
    if is_default_uncertainty:
        account.assume(
            "Each index varies as its residuals do. Catch and natural mortality are taken as "
            "exact, so the true uncertainty is larger. Add what you know under `uncertainty`."
        )
    if "projection" not in request:
        account.assume(f"The TAC is for {resolved.tac_year}, the year after the stock's last.")
    return Imported(request=parse_request(request), read=account.read, assumed=account.assumed)


def request_from_tables(
    files: Mapping[str, bytes], account: Account, *, needs_index: bool = True
) -> dict[str, Any]:
    """Returns a request, as plain data, from tables or Lowestoft files."""
    discovery = discover(files, account)
    request = request_from(discovery.tables, account, needs_index=needs_index)
    if discovery.stock_name:
        request["stock"]["name"] = discovery.stock_name
    return request


def _read_or_ask(files: Mapping[str, bytes], account: Account, draft: Draft) -> dict[str, Any]:
    """Reads the files, with a guess for each open question, and then stops if there were any."""
    try:
        request = read_whole_format(files, account) or request_from_tables(files, account)
    except AmbiguousDecimalMark as error:
        (problem,) = error.problems
        choices = ("point", "comma")
        account.ask(None, "decimal_mark", problem.detail, None, choices, about=problem.pointer)
        raise stop(account, draft, None) from None
    except InvalidInput as error:
        if account.questions:
            raise stop(account, draft, error) from None
        raise
    if account.questions or (draft.has_open_marks and account.all_questions()):
        raise stop(account, draft, None)
    return request


def _in_file(problem: Problem, sources: Mapping[str, str]) -> Problem:
    """Puts a fault in the request down to the file that its table came from."""
    for start, source in sources.items():
        if start.startswith("/") and f"{problem.pointer}/".startswith(f"{start}/"):
            return Problem(source, problem.detail)
    field = (problem.pointer.removeprefix("/stock/") + "/").split("/")[0]
    return Problem(sources.get(field, problem.pointer), problem.detail)


def _describe(request: Request) -> str:
    """Returns the default model in words."""
    model = request.model[0]
    assert isinstance(model, Adapt)
    text = f"The model fits the last year's F at {ages_text(model.estimated_ages or [])}"
    if model.tied_ages:
        text += f", and ties {ages_text([rule.age for rule in model.tied_ages])} to it"
    if model.oldest_age:
        text += f". The oldest true age follows {ages_text(model.oldest_age.of_ages)}"
    return f"{text}. Mean F is over {ages_text(request.stock.f_bar_ages or [])}."
