"""The kinds of assessment, by the `kind` that a request gives its model."""

from typing import Any

from tacrisk.errors import invalid
from tacrisk.pipeline.assess.adapt.method import AdaptMethod
from tacrisk.pipeline.assess.method import Method
from tacrisk.pipeline.assess.untuned.method import LinkedMethod, UntunedMethod
from tacrisk.pipeline.data.stock_data import StockData
from tacrisk.request.model import Model

METHODS: dict[str, type[Method[Any]]] = {
    "adapt": AdaptMethod,
    "untuned": UntunedMethod,
    "linked": LinkedMethod,
}


def method_type(model: Model) -> type[Method[Any]]:
    """Returns the class that assesses this kind of model. An unknown kind is refused."""
    if model.kind not in METHODS:
        known = ", ".join(METHODS)
        detail = f"There is no assessment of the kind '{model.kind}'. The kinds are: {known}."
        raise invalid("/model/kind", detail)
    return METHODS[model.kind]


def method_for(data: StockData, model: Model) -> Method[Any]:
    """Returns the model's method, applied to a stock."""
    return method_type(model)(data, model)
