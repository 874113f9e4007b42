"""Reads a request that is already written, by its user or by an earlier run."""

from collections.abc import Callable
from typing import Any

from tacrisk.errors import invalid
from tacrisk.files.estimates.named import names_estimates, with_estimates
from tacrisk.files.interface import Imported, ImportOptions, as_notes
from tacrisk.request.analysis import Request
from tacrisk.request.base import parse
from tacrisk.request.calibration import CalibrationRequest
from tacrisk.request.evaluation import EvaluationRequest, is_for_evaluation
from tacrisk.request.hindcast import HindcastRequest
from tacrisk.request.sensitivity import SensitivityRequest

_STOCK_TABLES = (
    *("catch", "natural_mortality", "catch_weight", "stock_weight", "spawning_weight"),
    *("maturity", "landings", "discards", "landings_weight", "discards_weight"),
    *("f_before_spawning", "m_before_spawning"),
)
_INDEX_TABLES = ("values", "body_weight", "weight", "cv")
# The other options would change what the request itself says.
_FOR_NAMED_FILES = {"decimal_mark", "ageless_index", "index_timing"}


def request_in(document: Any) -> Any:
    """Returns the request that a stored result or an import holds, or else the document."""
    holds = isinstance(document, dict) and "stock" not in document and "request" in document
    return document["request"] if holds else document


def _file_fields(part: Any, fields: tuple[str, ...]) -> list[str]:
    """Returns the fields whose value has a file's suffix, which a quoted number has not."""
    values = part if isinstance(part, dict) else {}
    return [field for field in fields if _is_file(values.get(field))]


def _is_file(value: Any) -> bool:
    return isinstance(value, str) and value.partition("#")[0].rpartition(".")[2][:1].isalpha()


def _indices(stock: Any) -> list[Any]:
    indices = stock.get("indices", []) if isinstance(stock, dict) else []
    return indices if isinstance(indices, list) else [indices]


def names_files(request: Any) -> bool:
    """Tells whether a request gives any of its tables or estimates as the name of a file."""
    return _names_stock_files(request) or names_estimates(request)


def _names_stock_files(request: Any) -> bool:
    stock = request.get("stock") if isinstance(request, dict) else None
    return bool(_file_fields(stock, _STOCK_TABLES)) or any(
        _is_file(index) or _file_fields(index, _INDEX_TABLES) for index in _indices(stock)
    )


def parse_request(request: dict[str, Any]) -> Request:
    """Parses a request. One for a study is known by the fields that only that study has."""
    if is_for_evaluation(request):
        return parse(EvaluationRequest, request)
    own = request.keys() - Request.model_fields.keys()
    studies = (CalibrationRequest, SensitivityRequest, HindcastRequest)
    kinds = [k for k in studies if own & k.model_fields.keys()]
    return parse(kinds[0] if kinds else Request, request)


def from_request(
    name: str, request: Any, opener: Callable[[str], bytes], options: ImportOptions
) -> Imported:
    """Imports a written request. `opener` gives the bytes of a file that it names."""
    if not isinstance(request, dict):
        raise invalid(name, "Expected a request: an object with a 'stock'.")
    has_files = names_files(request)
    given = options.model_dump(exclude_none=True).keys()
    if idle := sorted(given - (_FOR_NAMED_FILES if has_files else set())):
        flags = ", ".join(f"--{option.replace('_', '-')}" for option in idle)
        raise invalid(
            name, f"This is a request, which cannot take {flags}. Edit the request instead."
        )
    request, read = with_estimates(request, opener, options.decimal_mark)
    if not _names_stock_files(request):
        # The request has been checked. Building a validator for `Imported` would take 0.1 s more.
        return Imported.model_construct(request=parse_request(request), read=read)

    from tacrisk.files.named_tables import NamedTables

    tables = NamedTables(opener, options)
    stock = tables.fill(request["stock"], _file_fields(request["stock"], _STOCK_TABLES), "/stock")
    indices = []
    for i, index in enumerate(_indices(stock)):
        if _is_file(index):
            indices += tables.indices(index, stock)
        elif fields := _file_fields(index, _INDEX_TABLES):
            indices.append(tables.fill(index, fields, f"/stock/indices/{i}"))
        else:
            indices.append(index)
    request = parse_request({**request, "stock": {**stock, "indices": indices}})
    noted = request.stock.model_copy(
        update={"notes": request.stock.notes + as_notes(tables.account.assumed)}
    )
    request = request.model_copy(update={"stock": noted})
    return Imported(
        request=request, read=tables.account.read + read, assumed=tables.account.assumed
    )
