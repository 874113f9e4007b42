"""The kinds of assessment, by the `kind` that a request gives its model."""

from typing import Any

from tacrisk.errors import invalid
from tacrisk.pipeline.assess.adapt.method import AdaptMethod
from tacrisk.pipeline.assess.method import Method
from tacrisk.pipeline.assess.supplied.method import SuppliedMethod
from tacrisk.pipeline.assess.untuned.method import LinkedMethod, UntunedMethod
from tacrisk.pipeline.assess.xsa.method import XsaMethod
from tacrisk.pipeline.data.stock_data import StockData
from tacrisk.request.model import Model

METHODS: dict[str, type[Method[Any]]] = {
    "adapt": AdaptMethod,
    "untuned": UntunedMethod,
    "linked": LinkedMethod,
    "supplied": SuppliedMethod,
    "xsa": XsaMethod,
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


def require_refits(models: list[Model], study: str) -> None:
    """Refuses a study that has to refit the assessment, if one of the models cannot be refitted."""
    for number, model in enumerate(models):
        if not method_type(model).fits_catch:
            raise invalid(
                f"/model/{number}/kind" if len(models) > 1 else "/model/kind",
                f"{study} refits the assessment to other data, which cannot be done with a model "
                f"of the kind '{model.kind}'. Use a model that tacrisk fits, or run an analysis.",
            )
